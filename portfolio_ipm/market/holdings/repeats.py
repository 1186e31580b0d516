"""Rows that give a position again: its lots below it, or a sector's sum above it."""

import math
from collections.abc import Collection, Mapping, Sequence
from itertools import takewhile

from portfolio_ipm.market.holdings.headings import Headings
from portfolio_ipm.market.holdings.names import words
from portfolio_ipm.market.holdings.product import ROUNDING
from portfolio_ipm.market.holdings.records import ExportRow
from portfolio_ipm.market.holdings.rows import is_cash
from portfolio_ipm.market.reading.cells import Holds, holds

DETAIL = r"level ?of ?detail|data ?discriminator"


def without_repeated_lots(records: Sequence[ExportRow], name: str) -> list[ExportRow]:
    """Interactive Brokers lists a position's summary, and then its lots."""
    levels = [{words(cell) for _, cell in each.filled(DETAIL)} for each in records]
    pairs = list(zip(records, levels, strict=True))
    summed = {record.cells[name] for record, level in pairs if "summary" in level}
    return [each for each, level in pairs if not ("lot" in level and each.cells[name] in summed)]


def each_once(
    named: Mapping[ExportRow, str], columns: Headings, meant: Collection[ExportRow]
) -> dict[ExportRow, str]:
    """Lots without a name add up to the position above them; or, if that is a lot with a date of
    its own, are more of it. The rows that are `meant` as assets or cash are no sector's."""

    def is_lot(row: ExportRow) -> bool:
        name = named[row]
        return bool(row.figure(columns.amount) and _dates(row)) and (not name or _is_date(name))

    records, kept = list(named), dict(named)
    for at, row in enumerate(records):
        amount = row.figure(columns.amount)
        if amount and not is_lot(row) and (lots := list(takewhile(is_lot, records[at + 1 :]))):
            total = math.fsum(each.figure(columns.amount) or 0 for each in lots)
            if _dates(row) >= _dates(lots[0]):
                kept |= dict.fromkeys(lots, named[row])
            elif math.isclose(amount, total):
                kept = {each: name for each, name in kept.items() if each not in lots}
        unexplained = not (amount or row in meant or is_cash(row, named[row], columns))
        if unexplained and _is_sum_of(row, records[at + 1 :], columns):
            del kept[row]
    return kept


def _is_sum_of(row: ExportRow, below: Sequence[ExportRow], columns: Headings) -> bool:
    members = takewhile(lambda each: each.figure(columns.amount), below)
    total = math.fsum(each.figure(columns.value) or 0 for each in members)
    value = row.figure(columns.value) if columns.unit == "shares" else None
    return bool(value and math.isclose(value, total, rel_tol=ROUNDING / 100))


def _dates(row: ExportRow) -> set[str]:
    """The headings under which it has a date."""
    return {heading for heading, cell in row.cells.items() if _is_date(cell)}


def _is_date(cell: str) -> bool:
    return holds(cell) is Holds.DATE
