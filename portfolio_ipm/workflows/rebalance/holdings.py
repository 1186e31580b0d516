"""The holdings file: shares, values or weights, and cash."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.records import ASSET_HEADINGS, TOTALS, Record, read_records
from portfolio_ipm.models.mandate import NOT_WEIGHTS, ROUNDED
from portfolio_ipm.text import listing, percent
from portfolio_ipm.workflows.rebalance.plan import MOST_MONEY, Holdings, Unit

# In order of preference: a count of shares does not age as a value does.
HEADINGS: dict[Unit, str] = {
    "shares": r"((no|number) of )?(shares|units)( held)?|quantity|qty( quantity)?|position",
    "values": r"((market|mkt|current|position|total) )?(values?|val)( market value| [a-z]{3})?",
    "weights": r"((current|portfolio) )?(weights?|allocation)( percent| pct)?",
}
PRICE_HEADING = r"((last|current|market|close|closing) )?price|last|close"
CURRENCIES = "usd|eur|gbp|chf|jpy|cad|aud|sek|nok|dkk|pln|czk|huf|inr|hkd"
CASH = re.compile(rf"cash( (and|balance|cash|equivalents|investments))*( (?P<code>{CURRENCIES}))?")
# Stands for cash even where an asset is called CASH.
ALWAYS_CASH = "$cash"


@dataclass(frozen=True)
class Held:
    """`amounts` are shares, or else money. `quoted` are the prices according to the file."""

    amounts: dict[str, float]
    in_shares: bool
    cash: float
    quoted: dict[str, float]
    warnings: tuple[str, ...]


def read_holdings(path: Path, section: Holdings, known: Collection[str]) -> Held:
    """Names are matched to the `known` assets despite case and punctuation, as BRK.B is BRK-B."""
    records = read_records(path, "holdings.file")
    if not records:
        raise InputError(f"{path} has no rows. For an account without assets, write: cash,10000")
    headings = list(records[0].cells)
    name_heading = next((each for each in ASSET_HEADINGS if each in headings), headings[0])
    others = [each for each in headings if each != name_heading]
    unit, heading = _column(others, section.unit, path)
    value_heading, price_heading = _find(others, HEADINGS["values"]), _find(others, PRICE_HEADING)

    spellings = _spellings(known)
    rows: dict[str | None, list[float]] = defaultdict(list)
    quoted, currencies = {}, set()
    for record in records:
        name = record.cells[name_heading]
        if name not in known and _is_total(name, record, heading, last=record is records[-1]):
            continue
        if _is_cash(name, known, record, records, name_heading):
            currencies.add(_currency(name, record))
            # Brokers give cash a value, and often no quantity.
            valued = unit == "shares" and record.number(value_heading) is not None
            rows[None].append(_amount(record, name, value_heading if valued else heading))
            continue
        asset = name if name in known else spellings.get(_plain(name), name)
        rows[asset].append(amount := _amount(record, name, heading))
        if price := _quote(record, price_heading, value_heading, amount * (unit == "shares")):
            quoted[asset] = price

    if len(currencies := currencies - {""}) > 1:
        raise InputError(
            f"{path} has cash in {listing(sorted(currencies))}. Give one sum, in the currency of "
            "the prices."
        )
    warnings = []
    if repeated := [name or "cash" for name, each in rows.items() if len(each) > 1]:
        warnings.append(f"{path.name} has several rows for {listing(repeated)}; they were added.")
    cash = math.fsum(rows.pop(None)) if None in rows else None
    amounts = {str(name): math.fsum(each) for name, each in rows.items()}
    if unit == "weights":
        amounts, cash = _as_money(amounts, cash, section.total, path)
    elif section.total is not None:
        raise InputError(f"holdings.total is for weights, and {path} holds {unit}. Delete the key.")
    if cash is None:
        warnings.append(f"{path.name} has no row called cash, so the cash counts as 0.")
    amounts = {name: amount for name, amount in amounts.items() if amount}
    return Held(amounts, unit == "shares", cash or 0.0, quoted, tuple(warnings))


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", text.casefold()))


def _plain(name: str) -> str:
    return re.sub(r"(?<=\w)[-./ _](?=\w)", "-", name.casefold().lstrip("'"))


def _spellings(known: Iterable[str]) -> dict[str, str]:
    """Only those that fit a single asset."""
    fits = defaultdict(list)
    for name in known:
        fits[_plain(name)].append(name)
    return {plain: names[0] for plain, names in fits.items() if len(names) == 1}


def _find(headings: Iterable[str], pattern: str) -> str:
    return next((each for each in headings if re.fullmatch(pattern, _words(each))), "")


def _column(headings: Sequence[str], unit: Unit | None, path: Path) -> tuple[Unit, str]:
    found = {each: heading for each in HEADINGS if (heading := _find(headings, HEADINGS[each]))}
    if unit is None and found:
        return next(iter(found.items()))
    if unit in found:
        return unit, found[unit]
    if unit and not found and len(headings) == 1:
        return unit, headings[0]
    way_out = "" if unit or len(headings) != 1 else ", or say which it is with holdings.unit"
    raise InputError(
        f"{path} has no column of {unit or 'shares, values or weights'}"
        f"{f', only {listing(headings)}' if headings else ''}. "
        f"Head one {unit or 'shares, value or weight'}{way_out}."
    )


def _is_total(name: str, record: Record, heading: str, *, last: bool) -> bool:
    """A fund may have Total in its name, but it then has an amount and more words."""
    words = set(_words(name).split())
    if words & TOTALS:
        return words <= TOTALS | {"account", "grand", "portfolio"} and (
            last or record.number(heading) is None
        )
    return last and not name and record.number(heading) is None


def _is_cash(
    name: str, known: Collection[str], record: Record, records: Sequence[Record], heading: str
) -> bool:
    if name.casefold() == ALWAYS_CASH or not CASH.fullmatch(_words(name)):
        return name.casefold() == ALWAYS_CASH
    if not any(name.casefold() == each.casefold() for each in known):
        return True
    if any(each.cells[heading].casefold() == ALWAYS_CASH for each in records):
        return False
    raise InputError(
        f"{record.place}: {name} could be the asset of that name or the cash. "
        f"Give the cash a row called {ALWAYS_CASH}."
    )


def _currency(name: str, record: Record) -> str:
    named = CASH.fullmatch(_words(name))
    return ((named and named["code"]) or record.cells.get("currency", "")).upper()


def _amount(record: Record, name: str, heading: str) -> float:
    amount = record.number(heading)
    if not name or amount is None:
        lacking = f"{name} has nothing under '{heading}'" if name else "the asset has no name"
        raise InputError(f"{record.place}: {lacking}. Fill it in, or delete the row.")
    if not abs(amount) <= MOST_MONEY:
        raise InputError(f"{record.place}: {amount:g} is too large for {name}. Correct it.")
    return amount


def _quote(record: Record, price: str, value: str, shares: float) -> float | None:
    """These columns are a help, not a need: a cell that is no number is passed over."""
    try:
        worth = record.number(value)
        quote = worth / shares if worth and shares else record.number(price)
    except InputError:
        return None
    return quote if quote and 0 < quote < MOST_MONEY else None


def _as_money(
    weights: Mapping[str, float], cash: float | None, total: float | None, path: Path
) -> tuple[dict[str, float], float]:
    """Weights may be percentages without the sign. Without a cash row, the rest is cash."""
    if total is None:
        raise InputError(f"{path} holds weights. Give the account's value as holdings.total.")
    stated = math.fsum([*weights.values(), cash or 0.0])
    whole = 100 if stated > NOT_WEIGHTS else 1
    rest = 1 - stated / whole
    if rest < -ROUNDED or (rest > ROUNDED and (cash is not None or whole == 100)):
        raise InputError(
            f"The weights in {path} add up to {percent(stated / whole)}. Make them 100%, "
            "with a row for cash."
        )
    if cash is None and rest > ROUNDED:
        return {name: each * total for name, each in weights.items()}, rest * total
    scale = total / stated
    return {name: each * scale for name, each in weights.items()}, (cash or 0.0) * scale
