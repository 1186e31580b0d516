"""A count of shares under a heading that we do not know.

The value column must not take its place unseen: values are as old as the export, so at today's
prices they give other counts than the account holds.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import median

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.names import matcher, words
from portfolio_ipm.market.records import Record
from portfolio_ipm.text import listing
from portfolio_ipm.workflows.rebalance.plan import Unit
from portfolio_ipm.workflows.rebalance.statement.headings import Columns

OTHER_FIGURES = re.compile(
    r"\b(price|cost|basis|gain|loss|change|return|yield|weights?|allocation|target|percent|pct"
    r"|dividends?|income|account|date|year|values?|rate|cusip|sedol|id|p ?e|ratio|beta)\b"
)
COUNTS = re.compile(r"\b(shares|units|quantity|qty)\b")
# Count times price gives the value to this share, as both are rounded for the file.
ROUNDING = 0.01
# Since the export, the typical position's price has moved by less than this factor.
MOVED = 2.0


def with_quantity(
    records: Sequence[Record],
    columns: Columns,
    unit: Unit | None,
    prices: Mapping[str, float],
    path: Path,
) -> tuple[Columns, list[str]]:
    """For `columns` in which no known heading says shares. Also any warning."""
    asset_called, file = matcher(prices), path.name

    def fitting(
        headings: list[str], price: Callable[[Record], float | None], factor: float
    ) -> list[str]:
        return [each for each in headings if _gives_value(records, each, columns, price, factor)]

    def in_data(row: Record) -> float | None:
        return prices.get(asset_called(row.cells[columns.name]))

    figures = [each for each in records[0].cells if _holds_numbers(records, each, columns)]
    unknown = [
        each
        for each in figures
        if COUNTS.search(words(each)) or not OTHER_FIGURES.search(words(each))
    ]
    proved = fitting(figures, lambda row: _number(row, columns.price), 1 + ROUNDING)
    likely = proved or fitting(unknown, in_data, MOVED)
    if len(found := likely if unit else proved) == 1:
        note = f"{file}: the column '{found[0]}' was read as the number of shares."
        return replace(columns, unit="shares", amount=found[0]), [note]
    named = " or ".join(f"'{each}'" for each in likely or unknown)
    if unit and not likely:
        others = [each for each in records[0].cells if each != columns.name]
        raise InputError(
            f"{path} has no column of shares, only {listing(others)}. Head one shares."
        )
    if likely:
        choose = 'set holdings.unit = "shares"' if len(likely) == 1 else "head that column shares"
        raise InputError(
            f"{path}: {named} may be the number of shares, under a heading that is not known. If "
            f"so, {choose}. If not, set holdings.unit = \"values\" to go by '{columns.value}'."
        )
    note = (
        f"{file} is read by '{columns.amount}', as no heading says shares. If {named} counts "
        f'them, head that column shares; if not, set holdings.unit = "{columns.unit}".'
    )
    return columns, [note] if unknown else []


def _holds_numbers(records: Sequence[Record], heading: str, columns: Columns) -> bool:
    if heading in (columns.name, columns.amount, columns.price) or "%" in heading:
        return False
    numbers = [row.cells[heading] for row in records if _number(row, heading)]
    return bool(numbers) and "%" not in numbers[0]


def _gives_value(
    records: Sequence[Record],
    heading: str,
    columns: Columns,
    price: Callable[[Record], float | None],
    factor: float,
) -> bool:
    ratios = [
        abs(count * each / value)
        for row in records
        if (count := _number(row, heading))
        and (each := price(row))
        and (value := _number(row, columns.value))
    ]
    return bool(ratios) and 1 / factor < median(ratios) < factor


def _number(record: Record, heading: str) -> float | None:
    try:
        return record.number(heading)
    except InputError:
        return None
