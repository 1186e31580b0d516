"""A count of shares, told by price and value: under a heading that we do not know, or unsigned.

The value column must not take its place unseen: values are as old as the export, so at today's
prices they give other counts than the account holds.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import median

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.holdings.headings import Headings, figure
from portfolio_ipm.market.holdings.names import matcher, words
from portfolio_ipm.market.holdings.request import HeldIn
from portfolio_ipm.market.reading.lists import NamedRow
from portfolio_ipm.text import listing

OTHER_FIGURES = re.compile(
    r"\b(price|cost|basis|gain|loss|change|return|yield|weights?|allocation|target|percent|pct"
    r"|dividends?|income|account|date|year|values?|rate|cusip|sedol|id|p ?e|ratio|beta)\b"
)
COUNTS = re.compile(r"\b(shares|units|quantity|qty)\b")
# Count times price gives the value to this share, as both are rounded for the file.
ROUNDING = 0.01
# Any of the three may also be rounded to two decimals.
HALF_CENT = 0.005
# A share; an option on 100 shares; a bond priced in percent, or a share in pence.
MULTIPLIERS = (1, 100, 0.01)
# Since the export, the typical position's price has moved by less than this factor.
MOVED = 2.0

Price = Callable[[NamedRow], float | None]
Triples = list[tuple[float, float, float]]


def with_quantity(
    records: Sequence[NamedRow],
    columns: Headings,
    unit: HeldIn | None,
    prices: Mapping[str, float],
    path: Path,
) -> tuple[Headings, list[str]]:
    """For `columns` in which no known heading says shares. Also any warning."""
    asset_called, file = matcher(prices), path.name

    def fitting(price: Price, factor: float) -> list[str]:
        return [
            each for each in unknown if _mostly_fits(_rows(records, each, columns, price), factor)
        ]

    def in_file(row: NamedRow) -> float | None:
        """At a price of 1, a cost gives the value as well as a count does."""
        price = figure(row, columns.price)
        return None if price and _near(price, 1 + ROUNDING) else price

    def in_data(row: NamedRow) -> float | None:
        return prices.get(asset_called(row.cells[columns.name]))

    figures = [each for each in records[0].cells if _holds_numbers(records, each, columns)]
    unknown = [
        each
        for each in figures
        if COUNTS.search(words(each)) or not OTHER_FIGURES.search(words(each))
    ]
    exact = [each for each in figures if _always_fits(_rows(records, each, columns, in_file))]
    proved = [each for each in exact if each in unknown]
    likely = proved or exact or fitting(in_file, 1 + ROUNDING) or fitting(in_data, MOVED)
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


def short_by_value(record: NamedRow, columns: Headings, count: float, price: float | None) -> bool:
    """Some exports give a short position its sign in the value alone. `price` is the data's.

    A negative figure of another size is a loss, under a heading such as Value +/-.
    """
    value = figure(record, columns.value) or 0
    if not value < 0 < count:
        return False
    if quoted := figure(record, columns.price):
        return _gives(count, abs(quoted), -value)
    if price and _near(count * price / -value, MOVED):
        raise InputError(
            f"{record.place}: a count of {count:g} with a negative '{columns.value}' is unclear. "
            "For a short position, make the count negative; if it is a loss, head the column gain."
        )
    return False


def _holds_numbers(records: Sequence[NamedRow], heading: str, columns: Headings) -> bool:
    if heading in (columns.name, columns.amount, columns.price) or "%" in heading:
        return False
    numbers = [row.cells[heading] for row in records if figure(row, heading)]
    return bool(numbers) and "%" not in numbers[0]


def _always_fits(rows: Triples) -> bool:
    """Some row bears the column out, and none speaks against it."""
    return any(_near(count * price / value, 1 + ROUNDING) for count, price, value in rows) and all(
        any(_gives(count, price * each, value) for each in MULTIPLIERS)
        for count, price, value in rows
    )


def _mostly_fits(rows: Triples, factor: float) -> bool:
    return bool(rows) and _near(median(count * each / value for count, each, value in rows), factor)


def _rows(records: Sequence[NamedRow], heading: str, columns: Headings, price: Price) -> Triples:
    """Count, price and value without their signs, where the last two are known."""
    return [
        (abs(figure(row, heading) or 0), abs(each), abs(value))
        for row in records
        if (each := price(row)) and (value := figure(row, columns.value))
    ]


def _gives(count: float, price: float, value: float) -> bool:
    return abs(count * price - value) <= ROUNDING * value + HALF_CENT * (count + price + 1)


def _near(ratio: float, factor: float) -> bool:
    return 1 / factor < ratio < factor
