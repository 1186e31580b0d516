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
    r"|dividends?|income|account|date|year|values?|rate|cusip|sedol|id)\b"
)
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
    """For `columns` that have values and no known heading for shares. Also any warning."""
    asset_called = matcher(prices)

    def fitting(price: Callable[[Record], float | None], factor: float) -> list[str]:
        return [each for each in unknown if _gives_value(records, each, columns, price, factor)]

    unknown = [each for each in records[0].cells if _may_count(records, each, columns)]
    proved = fitting(lambda row: _number(row, columns.price), 1 + ROUNDING)
    likely = proved or fitting(lambda row: prices.get(asset_called(row.cells[columns.name])), MOVED)
    if len(found := (likely or unknown) if unit else proved) == 1:
        note = f"{path.name}: the column '{found[0]}' was read as the number of shares."
        return replace(columns, unit="shares", amount=found[0]), [] if unit else [note]
    named = listing([f"'{each}'" for each in likely or unknown])
    if unit:
        among = f" that can be told among {named}" if unknown else ""
        raise InputError(f"{path} has no column of shares{among}. Head one shares.")
    if likely:
        raise InputError(
            f"{path}: {named} looks like the number of shares, under a heading that is not known. "
            f"If it is, set holdings.unit = \"shares\". To go by '{columns.value}' at "
            f'today\'s prices, set it to "values".'
        )
    note = (
        f"{path.name} is read by '{columns.value}', as no heading says shares. If {named} counts "
        'them, set holdings.unit = "shares"; if not, "values".'
    )
    return columns, [note] if unknown else []


def _may_count(records: Sequence[Record], heading: str, columns: Columns) -> bool:
    if heading in (columns.name, columns.value, columns.price) or "%" in heading:
        return False
    numbers = [row.cells[heading] for row in records if _number(row, heading)]
    return bool(numbers) and "%" not in numbers[0] and not OTHER_FIGURES.search(words(heading))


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
