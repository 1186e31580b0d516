"""The holdings file: shares, values or weights, and cash."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.holdings import rows as row
from portfolio_ipm.market.holdings import scope
from portfolio_ipm.market.holdings.currency import currency_of, one_cash_currency
from portfolio_ipm.market.holdings.headings import Headings, figure, find_columns
from portfolio_ipm.market.holdings.names import ALWAYS_CASH, matcher, says_cash, words
from portfolio_ipm.market.holdings.quantity import short_by_value, with_quantity
from portfolio_ipm.market.holdings.request import MOST_MONEY, NOT_WEIGHTS, ROUNDED, HoldingsRequest
from portfolio_ipm.market.reading.records import NamedRow, read_records
from portfolio_ipm.text import listing, percent


@dataclass(frozen=True)
class Held:
    """`amounts` are shares, or else money. `quoted` are the prices according to the file.

    The `untraded` among them are options, bonds and the like. Currencies are those that the file
    states, as codes or signs.
    """

    amounts: dict[str, float]
    in_shares: bool
    cash: float
    quoted: dict[str, float]
    untraded: frozenset[str]
    cash_currency: str
    currencies: dict[str, str]
    warnings: tuple[str, ...]


def read_holdings(path: Path, section: HoldingsRequest, known: Mapping[str, float]) -> Held:
    """`known` are the assets with their prices. Names match despite case and punctuation."""
    records, columns = _positions(path, section, known)
    warnings: list[str] = []
    if records and columns.unit != "shares" and section.unit != columns.unit:
        columns, warnings = with_quantity(records, columns, section.unit, known, path)
    rows, untraded, shorts = _by_asset(records, columns, known)
    scope.refuse_histories(rows, records[0].cells if records else (), path)
    scope.refuse_repeated_cash(rows)
    warnings += [*shorts, *_remarks(rows, columns, known, path.name)]

    in_cash, shares = rows.pop(None, []), columns.unit == "shares"
    cash = math.fsum(amount for _, amount in in_cash) if in_cash else None
    stated = (
        currency_of(record, _cash_heading(record, columns), record.cells[columns.name])
        for record, amount in in_cash
        if amount
    )
    amounts, quoted, currencies = {}, {}, {}
    for name, lots in ((str(name), lots) for name, lots in rows.items()):
        amounts[name] = math.fsum(amount for _, amount in lots)
        marks = {currency_of(record, columns.value or columns.price) for record, _ in lots} - {""}
        if len(marks) > 1 and columns.unit == "values":
            raise InputError(
                f"{path} values {name} in {listing(sorted(marks))}. Use the currency of the prices."
            )
        if marks and columns.unit != "weights":
            currencies[name] = min(marks)
        for record, amount in lots if len(marks) < 2 else ():
            if price := _quote(record, columns.price, columns.value, amount * shares):
                quoted[name] = price
    if columns.unit == "weights":
        amounts, cash = _as_money(amounts, cash, section.total, path)
    elif section.total is not None:
        raise InputError(
            f"holdings.total is for weights, and {path} holds {columns.unit}. Delete the key."
        )
    return Held(
        amounts={name: amount for name, amount in amounts.items() if amount},
        in_shares=shares,
        cash=cash or 0.0,
        quoted=quoted,
        untraded=frozenset(untraded),
        cash_currency=one_cash_currency(stated, str(path)),
        currencies=currencies,
        warnings=tuple(warnings),
    )


def _positions(
    path: Path, section: HoldingsRequest, known: Collection[str]
) -> tuple[list[NamedRow], Headings]:
    """The rows that count, each once."""
    records = read_records(path, "holdings.file")
    if not records:
        raise InputError(f"{path} has no rows. For an account without assets, write: cash,10000")
    records = scope.first_table(records)
    scope.refuse_trades(records, path)
    columns = find_columns(records, section.unit, path)
    records = [
        each
        for each in records
        if each.cells[columns.name] in known
        or not row.is_total(each, columns, last=each is records[-1])
    ]
    records = scope.one_account(records, section.account, path) if records else []
    return scope.without_repeated_lots(records, columns.name), columns


def _by_asset(
    records: Sequence[NamedRow], columns: Headings, known: Mapping[str, float]
) -> tuple[scope.Rows, set[str], list[str]]:
    """Also the names of what is no shares, labelled so that none passes for an asset; warnings."""
    asset_called, types = matcher(known), defaultdict[str, set[str]](set)
    for record in records:
        types[record.cells[columns.name]] |= row.types_of(record)
    rows: scope.Rows = defaultdict(list)
    untraded, shorts = set(), []
    for record in records:
        name = record.cells[columns.name]
        asset = asset_called(name)
        if _is_cash(record, columns, asset in known, types):
            amount = _amount(record, name or "cash", _cash_heading(record, columns), cash=True)
            rows[None].append((record, row.signed(amount, record, columns)))
            continue
        if record.number(columns.amount) is None and record.number(columns.value) == 0:
            continue
        amount = row.signed(_amount(record, name, columns.amount), record, columns)
        if kind := row.other_kind(record, columns, asset in known, types[name]):
            untraded.add(asset := f"{name.removesuffix(f' ({kind})')} ({kind})")
        elif columns.unit == "shares" and short_by_value(record, columns, amount, known.get(asset)):
            amount = row.signed(-amount, record, columns)
            shorts.append(f"{record.place}: {name} was read as short, as its value is negative.")
        rows[asset].append((record, amount))
    return dict(rows), untraded, shorts


def _remarks(
    rows: scope.Rows, columns: Headings, known: Collection[str], file: str
) -> Iterable[str]:
    names = [record.cells[columns.name] for record, _ in rows.get(None, [])]
    taken = [name for name in names if name and "cash" not in words(name).split()]
    if taken:
        yield f"{file}: {listing(taken)} counted as cash."
    repeated = [name for name, each in rows.items() if name and len(each) > 1]
    if len(names) > len(set(taken)) + 1:
        repeated.append("cash")
    if repeated:
        yield f"{file} has several rows for {listing(repeated)}; they were added."
    if not names:
        yield f"{file} has no row called cash, so the cash counts as 0."
    for name, lots in rows.items():
        if name and name not in known and row.may_be_cash(lots[0][0], columns):
            yield f"If {name} is cash that orders can spend, rename it to cash in {file}."


def _is_cash(record: NamedRow, columns: Headings, known: bool, names: Iterable[str]) -> bool:
    name = record.cells[columns.name]
    if not known or name.casefold() == ALWAYS_CASH:
        return row.is_cash(record, columns)
    if not says_cash(name) or any(n.casefold() == ALWAYS_CASH for n in names):
        return False
    raise InputError(
        f"{record.place}: {name} could be the asset of that name or the cash. "
        f"Give the cash a row called {ALWAYS_CASH}."
    )


def _cash_heading(record: NamedRow, columns: Headings) -> str:
    """Brokers give cash a value, and often no quantity."""
    valued = columns.unit == "shares" and record.number(columns.value) is not None
    return columns.value if valued else columns.amount


def _amount(record: NamedRow, name: str, heading: str, *, cash: bool = False) -> float:
    amount = record.number(heading)
    if not name or amount is None:
        lacking = f"{name} has nothing under '{heading}'" if name else "the asset has no name"
        way_out = "" if cash else " If the row is cash, name it cash."
        raise InputError(f"{record.place}: {lacking}. Fill it in.{way_out}")
    if not abs(amount) <= MOST_MONEY:
        raise InputError(f"{record.place}: {amount:g} is too large for {name}. Correct it.")
    return amount


def _quote(record: NamedRow, price: str, value: str, shares: float) -> float | None:
    worth = figure(record, value)
    quote = abs(worth / shares) if worth and shares else figure(record, price)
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
