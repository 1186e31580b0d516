"""Each row as an amount of an asset, of something that is not traded, or of cash."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.holdings import rows as row
from portfolio_ipm.market.holdings.headings import Headings
from portfolio_ipm.market.holdings.mending import cash_refusal, refusal
from portfolio_ipm.market.holdings.names import ALWAYS_CASH, says_cash
from portfolio_ipm.market.holdings.naming import Namer, identifiers, rows_called
from portfolio_ipm.market.holdings.product import multiplier, triples
from portfolio_ipm.market.holdings.quantity import short_by_value
from portfolio_ipm.market.holdings.records import ExportRow
from portfolio_ipm.market.holdings.request import MOST_MONEY, HoldingsRequest
from portfolio_ipm.market.holdings.snapshot import HeldLot, RowsByAsset
from portfolio_ipm.market.holdings.terms import DEBT, says
from portfolio_ipm.market.reading.cells import Holds, holds


def by_asset(
    names: Mapping[ExportRow, str],
    columns: Headings,
    known: Mapping[str, float],
    request: HoldingsRequest,
    namer: Namer,
) -> tuple[RowsByAsset, set[str], list[str]]:
    """Also the names of what is no shares, labelled so that none passes for an asset; warnings."""
    types = defaultdict[str, set[str]](set)
    for record, name in names.items():
        types[name] |= row.types_of(record)
    listed = {record for entry in request.cash_rows for record in rows_called(entry, names)}
    marked = bool(listed) or any(name.casefold() == ALWAYS_CASH for name in types)
    contracts = dict(_contracts(names, columns))
    rows: RowsByAsset = defaultdict(list)
    untraded, shorts = set(), []
    for record, name in names.items():
        asset, confirmed = name, bool(namer.aliased(record))
        if record in listed or _is_cash(record, name, columns, name in known, marked or confirmed):
            replaced = request.cash is not None and columns.unit != "weights"
            amount = 0.0 if replaced else _cash(record, name, columns)
            rows[None].append(HeldLot(record, columns, name, amount))
            continue
        if record.number(columns.amount) is None and record.number(columns.value) == 0:
            continue
        amount = row.signed(
            _amount(record, name, columns, name in known, request.cash_rows), record, columns
        )
        if says(record.section.label, row.SHORT_TITLE):
            amount = -abs(amount)
        kind = row.other_kind(record, name, name in known, types[name])
        if kind := kind or (contracts.get(record, "") if name in known else ""):
            untraded.add(asset := f"{name.removesuffix(f' ({kind})')} ({kind})")
        elif columns.unit == "shares":
            if name in known and not confirmed:
                row.refuse_bond_or_fund(record, name, columns)
            if short_by_value(record, columns, amount, known.get(name)):
                amount = row.signed(-amount, record, columns)
                shorts.append(
                    f"{record.place}: {name} was read as short, as its value is negative."
                )
        rows[asset].append(HeldLot(record, columns, name, amount))
    return dict(rows), untraded, shorts


def cash_heading(record: ExportRow, columns: Headings) -> str:
    """Brokers give cash a value, and often no quantity."""
    valued = columns.unit == "shares" and record.number(columns.value) is not None
    return columns.value if valued else columns.amount


def _contracts(
    names: Mapping[ExportRow, str], columns: Headings
) -> Iterator[tuple[ExportRow, str]]:
    """Options and bonds that only their multipliers give away, among rows of shares.

    A share in pence has a bond's multiplier, but no coupon in its name and no twin without it.
    """
    rows = triples(list(names), columns.amount, columns.price, columns.value)
    factors = {record: multiplier(*each) for record, each in rows.items()}
    shares = {names[record] for record, each in factors.items() if each == 1}
    for record, factor in factors.items() if shares and columns.unit == "shares" else ():
        if factor == 100:
            yield record, "option"
        elif factor == 0.01 and (names[record] in shares or "%" in record.cells[columns.name]):
            yield record, "bond"


def _is_cash(record: ExportRow, name: str, columns: Headings, known: bool, settled: bool) -> bool:
    if not known or name.casefold() == ALWAYS_CASH:
        return row.is_cash(record, name, columns)
    if not says_cash(name) or settled:
        return False
    cell = record.cells[columns.name] or name
    raise refusal(
        f"{record.place}: {name} could be the asset of that name or the cash. If it is the asset, "
        f'set holdings.aliases = {{ "{cell}" = "{name}" }}; if the cash, holdings.cash_rows.',
        "cash_rows",
        [cell],
    )


def _cash(record: ExportRow, name: str, columns: Headings) -> float:
    heading = cash_heading(record, columns)
    if (amount := record.number(heading)) is None:
        raise cash_refusal(f"{record.place}: {name or 'cash'} has nothing under '{heading}'.")
    _check_size(record, name or "cash", amount)
    if sign := -1 if says(name, DEBT) else row.flow(record):
        # A deposit that is negative has been reversed.
        return amount if sign > 0 else -abs(amount)
    return row.signed(amount, record, columns)


def _amount(
    record: ExportRow, name: str, columns: Headings, known: bool, listed: Sequence[str]
) -> float:
    amount = record.number(columns.amount)
    if name and amount is not None:
        _check_size(record, name, amount)
        return amount
    lacking = f"{name} has nothing under '{columns.amount}'" if name else "the asset has no name"
    problem = f"{record.place}: {lacking}."
    label = name or next(iter(identifiers(record)), "")
    if (
        label
        and not known
        and holds(label) is not Holds.DATE
        and record.figure(columns.value) is not None
    ):
        way_out = "If the row is cash, list it in holdings.cash_rows."
        raise refusal(f"{problem} {way_out}", "cash_rows", [*listed, label])
    raise InputError(f"{problem} Export the positions with their symbols and quantities.")


def _check_size(record: ExportRow, name: str, amount: float) -> None:
    if not abs(amount) <= MOST_MONEY:
        raise InputError(
            f"{record.place}: {amount:g} is too large for {name}. Export the positions again."
        )
