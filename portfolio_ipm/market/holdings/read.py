"""The reader of holdings: shares, values or weights, and cash.

A model wants a number for each name, as stated (`read_weights`). Orders need the whole account, so
for them shares come before values, lots are added up and each row is judged (`read_holdings`).
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.holdings import accounts, remarks, snapshot
from portfolio_ipm.market.holdings.balances import CashLine
from portfolio_ipm.market.holdings.cash import base_currency, find_cash
from portfolio_ipm.market.holdings.currency import currency_of, one_cash_currency
from portfolio_ipm.market.holdings.headings import WEIGHTS
from portfolio_ipm.market.holdings.lots import by_asset
from portfolio_ipm.market.holdings.mending import cash_refusal
from portfolio_ipm.market.holdings.naming import Namer, description
from portfolio_ipm.market.holdings.positions import ExportTable, find_positions
from portfolio_ipm.market.holdings.quantity import check_product
from portfolio_ipm.market.holdings.records import ExportRow
from portfolio_ipm.market.holdings.request import MOST_MONEY, HoldingsRequest
from portfolio_ipm.market.holdings.sections import ExportSection
from portfolio_ipm.market.holdings.snapshot import HeldLot, RowsByAsset
from portfolio_ipm.market.holdings.weights import as_money
from portfolio_ipm.market.reading import lists
from portfolio_ipm.spelling import option
from portfolio_ipm.text import listing


@dataclass(frozen=True)
class Held:
    """`amounts` are shares, or else money. `quoted` are the prices according to the file.

    The `untraded` among them are options, bonds and the like. Currencies are those that the file
    states, as codes or signs. `how` has labelled facts on the reading, for a person to check.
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


def read_holdings(path: Path, request: HoldingsRequest, known: Mapping[str, float]) -> Held:
    """`known` are the assets with their prices. Names match despite case and punctuation."""
    namer = Namer(known, request.aliases)
    tables, loose = find_positions(path, request, known, namer)
    every = {record: name for table in tables for record, name in table.names.items()}
    chosen = accounts.chosen_accounts(list(every), request.account, path) if every else []
    rows, untraded, check, warnings = _rows(tables, chosen, known, request, namer, path)
    counted = [lot.record for lots in rows.values() for lot in lots]
    in_cash, unit = rows.pop(None, []), tables[0].columns.unit

    lines: list[CashLine] = []
    if chosen and (request.cash is None or unit == "weights"):
        snapshot.refuse_repeated_cash(in_cash, request.cash_rows)
        stated = [] if unit == "weights" else loose
        owners = set(map(accounts.owners, every))
        lines, doubts = find_cash(in_cash, stated, chosen, owners, request.cash_rows, path)
        warnings += doubts
        # A column under an unknown heading has parted the accounts, and no balance names one.
        if len(owners) == 1 and len(chosen) < len(every) and {n.record for n in lines} - {*chosen}:
            raise cash_refusal(f"{path} does not show which account its stated cash belongs to.")
    cash = math.fsum(line.amount or 0.0 for line in lines) if lines else None
    amounts = {str(name): math.fsum(lot.amount for lot in lots) for name, lots in rows.items()}
    if unit == "weights":
        amounts, cash = as_money(amounts, cash, request.total, path)
    elif request.total is not None:
        raise InputError(f"holdings.total is for weights, and {path} holds {unit}. Delete the key.")
    quoted, currencies = _prices(rows, path)
    in_rows = {lot.record for lot in in_cash}
    # Cash beside the table that names no currency is in the account's.
    usual = base_currency(loose) or _common(currencies)
    marks = [n.currency or usual * (n.record not in in_rows) for n in lines if n.amount]
    warnings += remarks.on_rows(rows, in_cash, every, known, request, lines, path.name)
    return Held(
        amounts={name: amount for name, amount in amounts.items() if amount},
        in_shares=unit == "shares",
        cash=(cash or 0.0) if request.cash is None else float(request.cash),
        quoted=quoted,
        untraded=frozenset(untraded),
        cash_currency=one_cash_currency(marks, str(path)) if request.cash is None else "",
        currencies=currencies,
        warnings=tuple(warnings),
        how=remarks.how_read(tables, counted, check, lines, in_rows, request),
        descriptions={
            str(name): text
            for name, (lot, *_) in rows.items()
            if (text := description(lot.record, lot.columns.name, str(name)))
        },
    )


def _rows(
    tables: Sequence[ExportTable],
    chosen: Sequence[ExportRow],
    known: Mapping[str, float],
    request: HoldingsRequest,
    namer: Namer,
    path: Path,
) -> tuple[RowsByAsset, set[str], str, list[str]]:
    """The rows that count, each once; what is not traded; how the check went; and warnings."""
    lots: list[tuple[str | None, HeldLot]] = []
    untraded: set[str] = set()
    checks, warnings, wanted = [], [], set(chosen)
    for table in tables:
        names = {record: name for record, name in table.names.items() if record in wanted}
        rows, others, shorts = by_asset(names, table.columns, known, request, namer)
        shares = [lot for name in rows if name and name not in others for lot in rows[name]]
        warnings += table.warnings
        if table.columns.unit == "shares":
            prices = {lot.record: known[lot.name] for lot in shares if lot.name in known}
            records = [lot.record for lot in shares]
            stated = "shares" in request.columns or request.unit == "shares"
            check, doubts = check_product(records, table.columns, prices, stated, path)
            checks.append(check)
            warnings += doubts
        lots += [(name, lot) for name, each in rows.items() for lot in each]
        untraded |= others
        warnings += shorts
        snapshot.refuse_named_subtotals(rows)
        snapshot.refuse_namesakes(rows)
        snapshot.refuse_histories(rows, table.records[0].cells, path)
    amounts: dict[ExportSection, dict[str | None, float]] = {
        record.section: defaultdict(float) for record in chosen
    }
    for name, lot in lots:
        amounts[lot.record.section][name] += lot.amount
    repeated = accounts.repeated_sections(amounts, chosen, path)
    counted: RowsByAsset = {}
    for name, lot in lots:
        if lot.record.section not in repeated:
            counted.setdefault(name, []).append(lot)
    if not request.account:
        warnings += remarks.on_sections([r for r in chosen if r.section not in repeated], path.name)
    return counted, untraded, "; ".join(filter(None, checks)), warnings


def _prices(rows: RowsByAsset, path: Path) -> tuple[dict[str, float], dict[str, str]]:
    """Each asset's price and currency, where the file has them."""
    quoted, currencies = {}, {}
    for name, lots in ((str(name), lots) for name, lots in rows.items()):
        unit = lots[0].columns.unit
        marks = {currency_of(n.record, n.columns.value or n.columns.price) for n in lots} - {""}
        if len(marks) > 1 and unit == "values":
            raise InputError(
                f"{path} values {name} in {listing(sorted(marks))}. Export the positions with "
                "their quantities."
            )
        if marks and unit != "weights":
            currencies[name] = min(marks)
        for lot in lots if len(marks) < 2 else ():
            if price := _quote(lot):
                quoted[name] = price
    return quoted, currencies


def _quote(lot: HeldLot) -> float | None:
    worth = lot.record.figure(lot.columns.value)
    counted = worth and lot.amount and lot.columns.unit == "shares"
    quote = abs(worth / lot.amount) if worth and counted else lot.record.figure(lot.columns.price)
    return quote if quote and 0 < quote < MOST_MONEY else None


def _common(currencies: Mapping[str, str]) -> str:
    marks = set(currencies.values())
    return marks.pop() if len(marks) == 1 else ""
