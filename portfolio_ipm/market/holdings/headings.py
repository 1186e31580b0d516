"""Which column of a holdings file holds what."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.holdings.names import words
from portfolio_ipm.market.holdings.request import HeldIn
from portfolio_ipm.market.reading.lists import NamedRow, WantedColumn, asset_heading
from portfolio_ipm.market.reading.numbers import is_gap
from portfolio_ipm.text import listing

# In order of preference: a count of shares does not age as a value does.
AMOUNTS: dict[HeldIn, str] = {
    "shares": r"((no|number) of )?(shares|units)( held)?|quantity|qty( quantity)?|position",
    "values": r"((market|mkt|current|position|total) ?)?(values?|val)"
    r"( market value|( in)? [a-z]{3})?",
    "weights": r"((current|portfolio) )?(weights?|allocation)( percent| pct)?",
}
WEIGHTS = WantedColumn(
    ("weight|allocation", "value|amount", "current$"),
    r"^(no\.? of |number of )?(shares|quantity|qty|units|stück|anzahl)\b",
    "It needs weights or market values: multiply each number of shares by its price.",
)
PRICE = r"((last|current|market|mark|share|close|closing) ?)?price|last|close"
SYMBOL = r"(ticker|stock|security) symbol|symbol (cusip|isin|ticker)"
SIDES = {"long": 1, "l": 1, "short": -1, "s": -1}


@dataclass(frozen=True)
class Headings:
    """Each is '' where the file has no such column. `amount` is counted in `unit`."""

    name: str
    unit: HeldIn
    amount: str
    value: str
    price: str


def find_columns(records: Sequence[NamedRow], unit: HeldIn | None, path: Path) -> Headings:
    """If shares are wanted and only values have a known heading, it gives those, for
    `with_quantity` to find the shares by."""
    headings = list(records[0].cells)
    # A symbol beats a column such as Security or Name, which then holds a description.
    symbols = [each for each in ("ticker", "symbol") if each in headings]
    name = (symbols or matching(headings, SYMBOL) or [asset_heading(headings)])[0]
    # Position heads a count in one export, and Long or Short in the next.
    others = [each for each in headings if each != name]
    others = [h for h in others if not any(words(row.cells[h]) in SIDES for row in records)]
    unit, amount = _amounts(others, unit, path)
    value, price = ([*matching(others, each), ""][0] for each in (AMOUNTS["values"], PRICE))
    return Headings(name, unit, amount, value, price)


def matching(headings: Iterable[str], pattern: str) -> list[str]:
    return [each for each in headings if re.fullmatch(pattern, words(each))]


def filled(record: NamedRow, pattern: str) -> Iterator[tuple[str, str]]:
    """The headings that fit the pattern, with their cells, unless those are gaps."""
    for heading in matching(record.cells, pattern):
        if not is_gap(record.cells[heading]):
            yield heading, record.cells[heading]


def figure(record: NamedRow, heading: str) -> float | None:
    """For a column that is a help, not a need: a cell that is no number is passed over."""
    try:
        return record.number(heading)
    except InputError:
        return None


def _amounts(headings: Sequence[str], unit: HeldIn | None, path: Path) -> tuple[HeldIn, str]:
    found = {each: fit[0] for each in AMOUNTS if (fit := matching(headings, AMOUNTS[each]))}
    if unit is None and found:
        return next(iter(found.items()))
    if unit in found:
        return unit, found[unit]
    if unit == "shares" and "values" in found:
        return "values", found["values"]
    if unit and not found and len(headings) == 1:
        return unit, headings[0]
    way_out = "" if unit or len(headings) != 1 else ", or say which it is with holdings.unit"
    raise InputError(
        f"{path} has no column of {unit or 'shares, values or weights'}"
        f"{f', only {listing(headings)}' if headings else ''}. "
        f"Head one {unit or 'shares, value or weight'}{way_out}."
    )
