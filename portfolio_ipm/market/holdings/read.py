"""The reader of holdings: shares, values or weights, and cash.

A model wants a number for each name, as stated (`read_weights`). Orders need the whole account, so
for them shares come before values, lots are added up and each row is judged (`read_holdings`).
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.holdings import rows as row
from portfolio_ipm.market.holdings import snapshot
from portfolio_ipm.market.holdings.currency import currency_of, one_cash_currency
from portfolio_ipm.market.holdings.headings import WEIGHTS, Headings, figure, find_columns
from portfolio_ipm.market.holdings.names import ALWAYS_CASH, matcher, says_cash, words
from portfolio_ipm.market.holdings.quantity import short_by_value, with_quantity
from portfolio_ipm.market.holdings.request import MOST_MONEY, HoldingsRequest
from portfolio_ipm.market.holdings.weights import as_money
from portfolio_ipm.market.reading import lists
from portfolio_ipm.market.reading.lists import NamedRow
from portfolio_ipm.market.reading.numbers import is_number
from portfolio_ipm.market.vocabulary import heads_trades
from portfolio_ipm.spelling import option
from portfolio_ipm.text import listing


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
    how: dict[str, str] = field(default_factory=dict)
    descriptions: dict[str, str] = field(default_factory=dict)


def read_weights(path: str | Path) -> dict[str, float]:
    """Weights or amounts of money, as the file states them."""
    return lists.read_values(path, option("current"), WEIGHTS)


def read_holdings(path: Path, section: HoldingsRequest, known: Mapping[str, float]) -> Held:
    """`known` are the assets with their prices. Names match despite case and punctuation."""
    records, columns = _positions(path, section, known)
    warnings: list[str] = []
    if records and columns.unit != "shares" and section.unit != columns.unit:
        columns, warnings = with_quantity(records, columns, section.unit, known, path)
    rows, untraded, shorts = _by_asset(records, columns, known)
    snapshot.refuse_histories(rows, records[0].cells if records else (), path)
    snapshot.refuse_repeated_cash(rows)
    warnings += [*shorts, *_remarks(rows, columns, known, path.name)]

    in_cash, shares = rows.pop(None, []), columns.unit == "shares"
    cash = math.fsum(amount for _, amount in in_cash) if in_cash else None
    funded = [record for record, amount in in_cash if amount]
    stated = (currency_of(r, _cash_heading(r, columns), r.cells[columns.name]) for r in funded)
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
        amounts, cash = as_money(amounts, cash, section.total, path)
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
    grid, height = lists.cut_list(lists.open_list(path, key := "holdings.file"))
    if any(map(is_number, header := grid.rows[0])):
        raise InputError(f"{grid.place(0)}: {key} needs a first row that names the columns.")
    records = lists.named_rows(grid, header, first=1)[: height - 1]
    if not records:
        raise InputError(f"{path} has no rows. For an account without assets, write: cash,10000")
    # Trades may follow the positions. Any other second table may hold positions too.
    if grid.rows[height:] and (heads_trades(header) or not heads_trades(grid.rows[height])):
        raise InputError(
            f"{grid.place(height)}: a second table begins. Keep one, with the positions of one "
            "account on one day."
        )
    snapshot.refuse_trades(records, path)
    columns = find_columns(records, section.unit, path)
    last = records[-1]
    records = [each for each in records if not row.is_total(each, columns, known, each is last)]
    records = snapshot.one_account(records, section.account, path) if records else []
    return snapshot.without_repeated_lots(records, columns.name), columns


def _by_asset(
    records: Sequence[NamedRow], columns: Headings, known: Mapping[str, float]
) -> tuple[snapshot.RowsByAsset, set[str], list[str]]:
    """Also the names of what is no shares, labelled so that none passes for an asset; warnings."""
    asset_called, types = matcher(known), defaultdict[str, set[str]](set)
    for record in records:
        types[record.cells[columns.name]] |= row.types_of(record)
    rows: snapshot.RowsByAsset = defaultdict(list)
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
    rows: snapshot.RowsByAsset, columns: Headings, known: Collection[str], file: str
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
