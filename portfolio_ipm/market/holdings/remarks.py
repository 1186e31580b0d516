"""What a person should know of how a file was read: warnings, and the facts to check."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from portfolio_ipm.market.holdings.accounts import account_names
from portfolio_ipm.market.holdings.balances import CashLine
from portfolio_ipm.market.holdings.mending import with_line
from portfolio_ipm.market.holdings.names import words
from portfolio_ipm.market.holdings.naming import rows_called
from portfolio_ipm.market.holdings.positions import ExportTable
from portfolio_ipm.market.holdings.records import ExportRow
from portfolio_ipm.market.holdings.request import HoldingsRequest
from portfolio_ipm.market.holdings.rows import flow, may_be_cash, names_kind
from portfolio_ipm.market.holdings.snapshot import HeldLot, RowsByAsset
from portfolio_ipm.text import listing, suggestion


def on_sections(records: Sequence[ExportRow], file: str) -> Iterator[str]:
    titles = [*dict.fromkeys(r.section.label for r in records if not names_kind(r.section.label))]
    names = account_names(records)
    if len(names := names if len(names) > 1 else [each for each in titles if each]) > 1:
        added = listing(names, most=len(names))
        yield f"{file}: {added} were added up. holdings.account picks among them."


def on_rows(
    rows: RowsByAsset,
    in_cash: Sequence[HeldLot],
    every: Mapping[ExportRow, str],
    known: Collection[str],
    request: HoldingsRequest,
    cash: Sequence[CashLine],
    file: str,
) -> Iterator[str]:
    called = {entry: rows_called(entry, every) for entry in request.cash_rows}
    labels = {words(each.label) for each in cash}
    unused = (each for each in called if not called[each] and words(each) not in labels)
    for entry in unused if request.cash is None else ():
        hint = suggestion(entry, dict.fromkeys(every.values()))
        yield f"holdings.cash_rows: {file} has no row '{entry}'. {hint}".strip()
    listed = {record for records in called.values() for record in records}
    found = [lot for lot in in_cash if request.cash is None and lot.record not in listed]
    taken = [lot.name for lot in found if lot.name and "cash" not in words(lot.name).split()]
    if taken:
        yield f"{file}: {listing(list(dict.fromkeys(taken)))} counted as cash."
    repeated = [name for name, each in rows.items() if name and len(each) > 1]
    balances = [lot for lot in found if not flow(lot.record)]
    if len(balances) > len(set(taken)) + max(len(account_names([n.record for n in found])), 1):
        repeated.append("cash")
    if repeated:
        yield f"{file} has several rows for {listing(repeated)}; they were added."
    if not cash and request.cash is None:
        yield (
            f"{file} has no row called cash, so the cash counts as 0. holdings.cash_rows can name "
            "its row or label, and holdings.cash can state it."
        )
    for name, (lot, *_) in rows.items():
        unsure = request.cash is None and name == lot.name and name not in known
        if unsure and may_be_cash(lot.record, lot.name, lot.columns):
            note = f"If {name} is cash that orders can spend, list it in holdings.cash_rows."
            yield with_line(note, "cash_rows", [*request.cash_rows, lot.name])


def how_read(
    tables: Sequence[ExportTable],
    counted: Sequence[ExportRow],
    check: str,
    cash: Sequence[CashLine],
    cash_rows: Collection[ExportRow],
    request: HoldingsRequest,
) -> dict[str, str]:
    def headed(role: str) -> str:
        names = (t.records[0].spelt[getattr(t.columns, role)] for t in tables)
        return "column " + listing([f"'{each}'" for each in dict.fromkeys(names)])

    stated = [
        f"row '{each.label}'"
        if each.record in cash_rows
        else f"'{each.label}' in {_at(each.record)}"
        for each in cash
    ]
    facts = {
        "Positions": listing(list(_spans(counted))),
        "Accounts": listing(account_names(counted)),
        "Asset": headed("name"),
        tables[0].columns.unit.capitalize(): headed("amount"),
        "Check": check,
        "Cash": listing([*dict.fromkeys(stated)]) or "none in the file",
    }
    if request.cash is not None:
        facts["Cash"] = "holdings.cash"
    return {label: fact for label, fact in facts.items() if fact}


def _spans(records: Sequence[ExportRow]) -> Iterator[str]:
    tables: list[list[ExportRow]] = []
    for record in sorted(records, key=lambda each: (each.section.grid.title, each.line)):
        last = tables[-1][-1].section if tables else None
        if last and (last is record.section or record.section.continues):
            tables[-1].append(record)
        else:
            tables.append([record])
    for first, *rest in tables:
        yield _at(first, rest[-1].line if rest else None)


def _at(record: ExportRow, last: int | None = None) -> str:
    grid = record.section.grid
    noun, sheet = ("line", "") if grid.separator else ("row", f" of sheet '{grid.title}'")
    return f"{noun}s {record.line} to {last}{sheet}" if last else f"{noun} {record.line}{sheet}"
