"""The rows of a table that are positions or cash, apart from its totals and notes."""

import math
import re
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

from portfolio_ipm.market.holdings import terms
from portfolio_ipm.market.holdings.headings import Headings
from portfolio_ipm.market.holdings.mending import with_line
from portfolio_ipm.market.holdings.names import words
from portfolio_ipm.market.holdings.naming import ISIN, TICKER, Namer, rows_called
from portfolio_ipm.market.holdings.product import ROUNDING
from portfolio_ipm.market.holdings.records import ExportRow
from portfolio_ipm.market.holdings.repeats import each_once, without_repeated_lots
from portfolio_ipm.market.holdings.request import HoldingsRequest
from portfolio_ipm.market.holdings.rows import is_cash, is_total
from portfolio_ipm.market.holdings.sections import WIDE
from portfolio_ipm.market.holdings.snapshot import COST
from portfolio_ipm.market.reading.numbers import is_gap, is_number


def sifted(
    records: Sequence[ExportRow],
    columns: Headings,
    known: Collection[str],
    request: HoldingsRequest,
    namer: Namer,
) -> tuple[dict[ExportRow, str], list[ExportRow], list[str]]:
    """The rows that count with their names, the other rows, and any warning."""
    records = without_repeated_lots(records, columns.name)
    named = dict(zip(records, namer.names(records, columns.name, columns.amount), strict=True))
    listed = {row for entry in request.cash_rows for row in rows_called(entry, named)}
    named = each_once(named, columns, listed | {row for row in named if named[row] in known})
    records = list(named)
    lasts = {row.section: row for row in records if _has_figures(row)}
    kept: dict[ExportRow, str] = {}
    remarks, warnings, sums = [], [], [0.0, 0.0]
    half = sum(row.figure(columns.value or columns.amount) or 0 for row in records) / 2
    facts = set(_facts(records, columns))
    for row, name in named.items():
        last, other = row is lasts.get(row.section), name not in known and row not in listed
        fact, figured = other and row in facts and not terms.means_cash(name), row.section in lasts
        fact |= other and _is_reported(row, columns)
        if _is_watched(row, columns):
            warnings.append(f"{row.place}: {name} has no quantity and no cost, so it is not held.")
        elif any(words(cell) == "unvested" for _, cell in row.filled(".*(status|type|vest).*")):
            warnings.append(f"{row.place}: {name} is unvested, so it is not held.")
        elif fact or (row not in listed and _is_note(row, name, columns, not other, figured)):
            remarks.append(row)
        elif other and _is_sum(row, name, columns, last, [*sums, half]):
            remarks.append(row)
            sums[0] = 0.0
        elif other and name and _is_bare_value(row, name, columns, request.cash is not None):
            note = f"{row.place}: {name} has no quantity, and is not counted. It may be cash."
            if request.cash is None:
                warnings.append(with_line(note, "cash_rows", [*request.cash_rows, name]))
        else:
            kept[row] = name
            sums = [each + (row.figure(columns.value or columns.amount) or 0) for each in sums]
    return kept, remarks, warnings


def _facts(records: Sequence[ExportRow], columns: Headings) -> Iterator[ExportRow]:
    """Below an empty line or a title, labels with their figures that pay the headings no heed."""
    apart = False
    for above, row in pairwise(records):
        cells, width = list(row.cells.values()), sum(map(bool, row.section.header))
        texts = cells[: sum(map(bool, cells))]
        apart = apart or row.line > above.line + 1
        packed = all(texts) and len(texts) <= max(WIDE, width / 2) and width > WIDE
        valued = row.figure(columns.amount) and row.figure(columns.value)
        apart = apart and packed and not valued and not re.fullmatch(rf"{TICKER}|{ISIN}", texts[0])
        if apart:
            yield row


def _is_reported(row: ExportRow, columns: Headings) -> bool:
    """A figure under a later title such as Annual income, and not under the heading of values."""
    titled = row.section.continues and terms.says(row.section.label, terms.FIGURES_TITLE)
    return titled and bool(columns.value) and row.figure(columns.value) is None


def _is_bare_value(row: ExportRow, name: str, columns: Headings, cash_stated: bool) -> bool:
    """Accrued interest, or cash under a name that we do not know."""
    uncounted = is_gap(row.cells.get(columns.amount, "")) and row.figure(columns.value) is not None
    unnamed = cash_stated or is_gap(row.cells[columns.name])
    return uncounted and unnamed and not is_cash(row, name, columns)


def _is_sum(row: ExportRow, name: str, columns: Headings, last: bool, sums: list[float]) -> bool:
    """`sums` are of the values since the last total, of all above, and of all the others."""
    summing = terms.says(name, terms.ANY_TOTAL)
    if not summing and is_cash(row, name, columns):
        return False
    if is_total(row, name, columns, last):
        return True
    value = row.figure(columns.value or columns.amount) or math.inf
    uncounted = columns.unit == "shares" and is_gap(row.cells[columns.amount])
    adds_up = any(math.isclose(value, each, rel_tol=ROUNDING / 100) for each in sums)
    labelled = summing and bool(columns.value) and len(name.split()) <= WIDE
    return adds_up and (labelled or not name or (uncounted and is_gap(row.cells[columns.name])))


def _is_note(row: ExportRow, name: str, columns: Headings, known: bool, figured: bool) -> bool:
    """A footnote, a row of units, or a fact whose number stands under another heading.

    `figured` says that the row's section has numbers. Under a title such as Footnotes it has none,
    and an A there is a mark and no asset.
    """
    if any(is_number(row.cells.get(each, "")) for each in (columns.amount, columns.value)):
        return False
    texts = [cell for cell in row.cells.values() if cell]
    prose = any(":" in cell or cell.count(" ") >= 2 for cell in texts)
    wide = sum(map(bool, row.section.header)) > WIDE
    if known:
        return prose and wide and len(texts) <= 2 and row.section.continues and not figured
    if _has_figures(row):
        return wide and len(texts) <= WIDE and (prose or not name or terms.means_cash(texts[0]))
    return not name or prose or (wide and len(texts) <= 2)


def _is_watched(row: ExportRow, columns: Headings) -> bool:
    """Yahoo's portfolios also list what is only quoted."""
    costs = terms.matching(row.cells, COST)
    lots = costs and terms.matching(row.cells, "trade date") and not columns.value
    empty = all(is_gap(row.cells.get(each, "")) for each in (columns.amount, *costs, "trade date"))
    return bool(lots and empty and row.figure(columns.price))


def _has_figures(row: ExportRow) -> bool:
    return any(map(is_number, row.cells.values()))
