"""Which column of a holdings file holds what."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.holdings import terms
from portfolio_ipm.market.holdings.mending import refusal
from portfolio_ipm.market.holdings.names import words
from portfolio_ipm.market.holdings.naming import Namer
from portfolio_ipm.market.holdings.product import fitting
from portfolio_ipm.market.holdings.records import ExportRow
from portfolio_ipm.market.holdings.request import HeldIn, HoldingsRequest
from portfolio_ipm.market.holdings.terms import matching
from portfolio_ipm.market.reading.lists import WantedColumn
from portfolio_ipm.text import listing

WEIGHTS = WantedColumn(
    ("weight|allocation", "value|amount", "current$"),
    r"^(no\.? of |number of )?(shares|quantity|qty|units|stück|anzahl)\b",
    "It needs weights or market values: multiply each number of shares by its price.",
)
SIDES = {"long": 1, "l": 1, "short": -1, "s": -1}


@dataclass(frozen=True)
class Headings:
    """Each is '' where the file has no such column. `amount` is counted in `unit`."""

    name: str
    unit: HeldIn
    amount: str
    value: str
    price: str


def find_columns(
    records: Sequence[ExportRow], request: HoldingsRequest, namer: Namer, path: Path
) -> Headings:
    """If no known heading says shares, it gives the values or no amount at all, for
    `with_quantity` to find the shares by."""
    stated = {
        key: _stated(records, key, each, namer, path) for key, each in request.columns.items()
    }
    name = stated.get("asset") or namer.column(records)
    others = [each for each in records[0].cells if each != name and each not in stated.values()]
    others = [h for h in others if not any(words(row.cells[h]) in SIDES for row in records)]

    def headed(key: str, *patterns: str) -> list[str]:
        found = [each for pattern in patterns for each in matching(others, pattern)]
        found.sort(key=lambda each: not any(row.cells[each] for row in records))
        return [stated[key]] if key in stated else found

    counts = headed("shares", terms.SHARES, terms.POSITION)
    values, prices = headed("value", terms.VALUE, terms.OTHER_VALUE), headed("", terms.PRICE)
    # In order of preference: a count of shares does not age as a value does.
    amounts: dict[HeldIn, list[str]] = {
        "shares": counts,
        "values": values,
        "weights": headed("", terms.WEIGHT),
    }
    unit = request.unit or next((each for each in amounts if amounts[each]), "values")
    value, price = [*values, ""][0], [*prices, ""][0]
    if unit == "shares" and counts:
        count, price = _count(records, counts, prices or [""], value, name, bool(stated), path)
        return Headings(name, unit, count, value, price)
    used = [each for each in others if any(row.cells[each] for row in records)]
    if request.unit and not any(amounts.values()) and len(used) == 1:
        return Headings(name, unit, used[0], value, price)
    if amounts[unit]:
        return Headings(name, unit, amounts[unit][0], value, price)
    if request.unit in (None, "shares"):
        return Headings(name, "values", value, value, price)
    raise lacking(records, name, unit, path)


def lacking(records: Sequence[ExportRow], name: str, unit: HeldIn | None, path: Path) -> InputError:
    others = [h for h in records[0].cells if h != name and any(row.cells[h] for row in records)]
    only = f", only {listing(others)}" if others else ""
    problem = f"{path} has no column of {unit or 'shares, values or weights'}{only}."
    if not (likely := likeliest(records, others)):
        return InputError(f"{problem} Export the account's positions with their quantities.")
    if unit == "weights" or (unit and matching(others, terms.SHARES)):
        meant = "shares" if matching(others, terms.SHARES) else "values"
        return refusal(f"{problem} Set holdings.unit to what it holds.", "unit", meant)
    key = "value" if unit == "values" else "shares"
    other = "" if unit else " If it holds money, write value for shares, or set holdings.unit."
    message = f"{problem} Name it in holdings.columns, if this guess is right.{other}"
    return refusal(message, "columns", spelt(records[0], asset=name, **{key: likely}))


def likeliest(records: Sequence[ExportRow], headings: Sequence[str]) -> str:
    """A guess at the count, for the user to confirm: in most rows, whole, and not too large."""

    def oddity(heading: str) -> tuple[bool, int, bool, float]:
        figures = [each for row in records if (each := row.figure(heading))]
        known = terms.heads(heading, terms.HEADING) and not terms.heads(heading, terms.SHARES)
        return (
            known,
            -min(len(figures), len(records) * 2 // 3 + 1),
            any(each % 1 for each in figures),
            max(map(abs, figures)),
        )

    return min((h for h in headings if any(r.figure(h) for r in records)), key=oddity, default="")


def spelt(record: ExportRow, **columns: str) -> dict[str, str]:
    return {key: record.spelt[heading] for key, heading in columns.items()}


def heading_called(record: ExportRow, text: str) -> str:
    """The heading for an entry of holdings.columns, or ''."""
    if re.fullmatch(r"#[1-9]\d{0,5}", text := "".join(text.casefold().split())):
        return "".join(list(record.cells)[int(text[1:]) - 1 :][:1])
    return next((h for h, s in record.spelt.items() if "".join(s.casefold().split()) == text), "")


def _stated(records: Sequence[ExportRow], key: str, text: str, namer: Namer, path: Path) -> str:
    if heading := heading_called(records[0], text):
        return heading
    name = namer.column(records)
    others = [each for each in records[0].cells if each != name]
    same = [each for each in others if each == text.casefold()]
    guess = [*same, *matching(others, terms.VALUE) * (key == "value"), likeliest(records, others)][
        0
    ]
    columns = spelt(records[0], asset=name, **({key: guess} if guess and key != "asset" else {}))
    choices = listing(list(records[0].spelt.values()), most=20)
    problem = "several columns" if same else "no column"
    message = f"holdings.columns: {path} has {problem} '{text}'. The choices are {choices}."
    raise refusal(message, "columns", columns)


def _count(
    records: Sequence[ExportRow],
    counts: list[str],
    prices: list[str],
    value: str,
    name: str,
    stated: bool,
    path: Path,
) -> tuple[str, str]:
    """The count and the price that give the value most often; else the first of each."""
    fits = {(c, p): len(fitting(records, c, p, value)) for c in counts for p in prices}
    count, price = best = max(fits, key=fits.__getitem__)
    rivals = [each for each in counts if each.startswith(f"{count} #")]
    if terms.heads(count, terms.POSITION) and not stated:
        rivals += matching(records[0].cells, "volume")
        if len(records) > 1 and all(r.figure(count) == n for n, r in enumerate(records, 1)):
            others = [
                each for each in records[0].cells if each not in (count, name, value, *prices)
            ]
            rivals += filter(None, [likeliest(records, others)])
    for rival in () if fits[best] else rivals:
        if any(row.cells[rival] != row.cells[count] for row in records):
            raise refusal(
                f"{path}: '{count}' or '{rival}' may be the number of shares. Name the right one "
                "in holdings.columns.",
                "columns",
                spelt(records[0], asset=name, shares=count if "#" in rival else rival),
            )
    return count, price
