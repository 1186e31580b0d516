"""The cash: in the rows of the positions, or stated above them or in a section of its own."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from portfolio_ipm.market.holdings import terms
from portfolio_ipm.market.holdings.accounts import in_columns, owners
from portfolio_ipm.market.holdings.currency import agree, currency_of
from portfolio_ipm.market.holdings.lots import cash_heading
from portfolio_ipm.market.holdings.mending import cash_refusal
from portfolio_ipm.market.holdings.names import CODES, words
from portfolio_ipm.market.holdings.records import ExportRow
from portfolio_ipm.market.holdings.sections import DATED
from portfolio_ipm.market.holdings.snapshot import DATE, HeldLot
from portfolio_ipm.market.holdings.terms import heads, means_cash, says
from portfolio_ipm.market.reading.numbers import OTHER_MARK, is_gap, is_number, parse_number

WHOLE = (
    r"(total|ending|closing) cash( balance| value)?|(cash|cash and cash equivalents) total"
    r"|endbarsaldo|tresorerie de cloture|efectivo final|liquidita finale"
)
FREE = (
    r"available cash|cash available( to invest)?|(amount )?available to invest|可用(资金|余额)"
    r"|tillgangligt for kop|saldo disponi(bile|ble|vel)"
)
# A line for all currencies together.
COMBINED = (
    rf"base (currency )?summary|basiswahrung\w*|.* (devise|divisa|valuta) (de |di )?base"
    rf"|(combined|{terms.TOTAL})( in)?( ({CODES}))?"
)
SECTION = r"cash (balances|positions?|report|summary|holdings|accounts?)"
# Of several figures, the headings of the one to take, the best first, and of those to pass over.
BALANCES = (
    r"(current|ending|closing) (total|balance)|total|gesamt",
    terms.VALUE,
    "balance|amount|saldo",
)
NO_BALANCE = (
    r".*\b(prior|previous|start\w*|opening|beginning|change|percent|pct|weight|allocation|rate"
    r"|withdraw\w*|buying|price|gain|number|id)\b.*"
)
# Money is priced at 1, or at a rate of exchange near it.
ABOVE_PAR = 2.0
INLINE = re.compile(r"([^\d:：]+?)(?:[:：] *| +)([^\s\d]{0,4} ?\d.*)")


class CashLine(NamedTuple):
    """The lowest `rank` is the surest. `amount` is None if a row has several that it might be."""

    record: ExportRow
    label: str
    amount: float | None
    currency: str
    rank: tuple[int, bool] = (0, False)


def find_cash(
    lots: Sequence[HeldLot],
    loose: Sequence[ExportRow],
    chosen: Sequence[ExportRow],
    accounts: Collection[frozenset[str]],
    listed: Collection[str],
    path: Path,
) -> tuple[list[CashLine], list[str]]:
    """What adds up to the cash of the `chosen` rows' accounts, among all the file's `accounts`;
    and any warning. An account's rows of cash beat what is stated elsewhere. `listed` are the
    labels of holdings.cash_rows."""
    balances = [row for row in loose if not _is_movement(row)]
    stated = [line for row in balances for line in _lines(row, chosen[0].mark, listed)]
    wanted, several = list(dict.fromkeys(map(owners, chosen))), len(accounts) > 1
    owned = {each: [n for n in stated if owners(n.record) & each] for each in accounts}
    # A total at the end of the file is not the last account's.
    if sum(map(bool, owned.values())) == 1 < len(accounts):
        owned = {each: [n for n in lines if n.rank[0]] for each, lines in owned.items()}
    overall = [line for line in stated if not any(line in each for each in owned.values())]
    # Where both name their accounts in a column, such a line is another account's.
    if any(chosen[0].filled(terms.ACCOUNT)):
        overall = [line for line in overall if not in_columns(line.record)]
    found: list[CashLine] = []
    warnings: list[str] = []
    labels, unfunded = set(), False
    for account in wanted:
        own = [lot for lot in lots if owners(lot.record) == account]
        rows = [_of_row(lot) for lot in own]
        lines = owned[account] or ([] if several else overall)
        if lines and own and all(map(_is_security, own)):
            rows += _surest(lines, several, path)
        elif rows:
            warnings += _disagreement(rows, lines, path)
        unfunded |= not (rows or lines)
        if rows or lines:
            labels.add("" if rows else min(lines, key=lambda line: line.rank).label)
            found += rows or [each for each in _surest(lines, several, path) if each not in found]
    unsure = several and overall and unfunded and (found or len(wanted) < len(accounts))
    if unsure or len(labels) > 1:
        raise cash_refusal(f"{path} does not show which account its stated cash belongs to.")
    return found or _surest(overall, False, path), warnings


def base_currency(loose: Sequence[ExportRow]) -> str:
    for record in loose:
        cells = [cell for cell in record.cells.values() if cell]
        if len(cells) == 2 and says(cells[0], rf"(base |account |basis)?({terms.CURRENCY})"):
            return cells[1].upper() if says(cells[1], CODES) else ""
    return ""


def _of_row(lot: HeldLot) -> CashLine:
    currency = currency_of(lot.record, cash_heading(lot.record, lot.columns), lot.name)
    return CashLine(lot.record, lot.name or "cash", lot.amount, currency)


def _is_movement(record: ExportRow) -> bool:
    dated = any(record.filled(DATE))
    return dated and bool(terms.matching(record.cells, f"amount|{terms.ACTION}"))


def _is_security(lot: HeldLot) -> bool:
    """A fund that counts as cash, and by its price is no part of a stated balance."""
    priced = (lot.record.figure(lot.columns.price) or 0) > ABOVE_PAR
    return priced and not (means_cash(lot.name) or says(lot.name, CODES))


def _disagreement(rows: list[CashLine], lines: list[CashLine], path: Path) -> Iterator[str]:
    amounts = [each.amount or 0.0 for each in rows]
    total, sure = math.fsum(amounts), [each for each in lines if each.amount and each.rank[0] < 2]
    if sure and not any(
        abs((n.amount or 0) - each) < 1 for n in sure for each in (total, *amounts)
    ):
        yield (
            f"{path.name}: the rows of cash give {total:,.2f}, which counts, and '{sure[0].label}' "
            f"on line {sure[0].record.line} is {sure[0].amount:,.2f}. holdings.cash overrules both."
        )


def _surest(lines: list[CashLine], several: bool, path: Path) -> list[CashLine]:
    """One line for each currency. Among several accounts, a total may be that of them all."""
    ranks = [(max(each.rank[0], several), each.rank[1]) for each in lines]
    by_amount = defaultdict(list)
    for line, rank in zip(lines, ranks, strict=True):
        if rank == min(ranks):
            by_amount[line.amount].append(line)
    kept = [max(each, key=lambda line: bool(line.currency)) for each in by_amount.values()]
    marks = [each.currency for each in kept]
    one = all(agree(a, b) or not (a and b) for a in marks for b in marks)
    repeats = any(len({n.currency for n in each} - {""}) > 1 for a, each in by_amount.items() if a)
    if None in by_amount or repeats or (len(kept) > 1 and one):
        raise cash_refusal(f"{kept[-1].record.place}: several amounts may be the cash.")
    return kept


def _lines(record: ExportRow, mark: str, listed: Collection[str]) -> Iterator[CashLine]:
    """A label before its amount, in one cell or in two; a heading over it; or a title over both."""
    cells = [(heading, cell) for heading, cell in record.cells.items() if not is_gap(cell)]
    texts = [cell for _, cell in cells if not is_number(cell)]
    apart = not any(says(each, COMBINED) for each in texts)
    codes = " ".join(each for each in texts if says(each, f"{CODES}|{COMBINED}"))

    def line(label: str, rank: int, figures: list[tuple[str, str]]) -> CashLine:
        heading, cell = figures[0]
        number = parse_number(cell, mark) or parse_number(cell, OTHER_MARK[mark])
        amount = number.value if number and len({each for _, each in figures}) == 1 else None
        currency = currency_of(record, heading, f"{label} {codes} {cell}")
        known = currency if apart or says(currency, CODES) else ""
        return CashLine(record, label.rstrip(": "), amount, known, (rank, apart))

    for at, (heading, cell) in enumerate(cells):
        inline = None if "%" in cell else INLINE.fullmatch(cell)
        if is_number(cell):
            if (rank := _rank(heading, listed)) is not None and "%" not in heading + cell:
                yield line(record.spelt[heading], rank, [(heading, cell)])
        elif (rank := _rank(cell, listed)) is not None:
            if figures := _balances(cells[at + 1 :]):
                yield line(cell, rank, figures)
        elif inline and is_number(inline[2]) and (rank := _rank(inline[1], listed)) is not None:
            yield line(inline[1], rank, [(heading, inline[2])])
    title = record.section.label
    if codes and (means_cash(title) or says(title, SECTION)):
        plain = [each for each in cells if not heads(each[0], terms.ACCOUNT)]
        if (figures := _balances(plain)) and all(_is_filler(cell) for _, cell in plain):
            yield line(title, 1, figures)


def _rank(label: str, listed: Collection[str]) -> int | None:
    label = DATED.sub("", label)
    bare = terms.UNIT.sub("", words(label))
    ranked = (
        says(bare, WHOLE),
        means_cash(label) or words(label) in map(words, listed),
        says(bare, FREE),
    )
    return ranked.index(True) if any(ranked) else None


def _balances(cells: Sequence[tuple[str, str]]) -> list[tuple[str, str]]:
    """The figures up to the next label that may be the balance."""
    figures = []
    for heading, cell in cells:
        if not _is_filler(cell):
            break
        if is_number(cell) and "%" not in heading + cell and not says(heading, NO_BALANCE):
            figures.append((heading, cell))
    named = ([each for each in figures if heads(each[0], pattern)] for pattern in BALANCES)
    return next(filter(None, named), figures)


def _is_filler(cell: str) -> bool:
    return is_number(cell) or says(cell, f"{CODES}|{COMBINED}|")
