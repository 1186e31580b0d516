"""Sums of cash that a file states outside its positions: above them, or in a section."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from portfolio_ipm.market.holdings import terms
from portfolio_ipm.market.holdings.currency import SIGNS, currency_of
from portfolio_ipm.market.holdings.names import CODES, words
from portfolio_ipm.market.holdings.records import ExportRow
from portfolio_ipm.market.holdings.sections import DATED
from portfolio_ipm.market.holdings.terms import heads, means_cash, says
from portfolio_ipm.market.reading.numbers import OTHER_MARK, is_gap, is_number, parse_number

WHOLE = (
    r"(total|ending|closing) cash( balance| value)?|(cash|cash and cash equivalents) total"
    r"|endbarsaldo|tresorerie de cloture|efectivo final|liquidita finale"
)
FREE = (
    r"available cash|cash available( to invest)?|(amount )?available to invest|settled cash"
    r"|可用(资金|余额)"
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
CLOSING = r"(closing|ending) balance"
DEBIT = r"s|soll|dr|debit"
INLINE = re.compile(r"([^\d:：]+?)( *[:：] *| +)([^\s\d:：]{0,4} ?\d.*)")
CUT_OFF = r"\d{2,3}(\.\d+)?( ?[^\d\s]{1,4})?"
# No mark and no round sum: an account may have this number.
NUMBER_LIKE = r"(?!\d+000$)\d{8,}"
# The rank of a label that holdings.cash_rows names.
LISTED = -1


class CashLine(NamedTuple):
    """The lowest `rank` is the surest. `amount` is None if a row has several that it might be."""

    record: ExportRow
    label: str
    amount: float | None
    currency: str
    rank: tuple[int, bool] = (0, False)


def stated_lines(record: ExportRow, mark: str, listed: Collection[str]) -> Iterator[CashLine]:
    """A label before its amount, in one cell or in two; a heading over it; or a title over both."""
    cells, title = _whole_cells(record), record.section.label
    of_cash = means_cash(title) or says(title, SECTION)
    texts = [cell for _, cell in cells if not is_number(cell)]
    apart = not any(says(each, COMBINED) for each in texts)
    codes = " ".join(each for each in texts if says(each, f"{CODES}|{COMBINED}"))

    def line(label: str, rank: int, figures: list[tuple[str, str]]) -> CashLine:
        heading, cell = figures[0]
        number = parse_number(cell, mark) or parse_number(cell, OTHER_MARK[mark])
        amount = number.value if number and len({each for _, each in figures}) == 1 else None
        after = dict(pairwise(cells)).get(figures[0], ("", ""))[1]
        if amount and (says(after, DEBIT) or says(label, terms.DEBT)):
            amount = -abs(amount)
        # A dash that stands apart may be no minus.
        if re.fullmatch(rf"{NUMBER_LIKE}|[-–] .*", cell):
            amount = None
        currency = currency_of(record, heading, f"{label} {codes} {cell}")
        currency = currency or after * (after in SIGNS)
        known = currency if apart or says(currency, CODES) else ""
        return CashLine(record, label.rstrip(": "), amount, known, (rank, apart))

    for at, (heading, cell) in enumerate(cells):
        inline = None if "%" in cell else INLINE.fullmatch(cell)
        if is_number(cell):
            if (rank := _rank(heading, listed)) is not None and "%" not in heading + cell:
                yield line(record.spelt[heading], rank, [(heading, cell)])
        elif (rank := 0 if of_cash and says(cell, CLOSING) else _rank(cell, listed)) is not None:
            figures = _balances(cells[at + 1 :])
            if rank > 0 and says(title, terms.FIGURES_TITLE) and title != record.section.account:
                figures = [each for each in figures if heads(each[0], "|".join(BALANCES[1:]))]
            if figures:
                yield line(cell, rank, figures)
        elif inline and is_number(inline[3]) and (rank := _rank(inline[1], listed)) is not None:
            # In a title such as Cash 55123456, the figure is the account's number.
            titled = not inline[2].strip() and re.fullmatch(r"([-–] ?)?\d{5,}(?<!00)", inline[3])
            if not titled:
                yield line(inline[1], rank, [(heading, inline[3])])
    if codes and of_cash:
        plain = [each for each in cells if not heads(each[0], terms.ACCOUNT)]
        if (figures := _balances(plain)) and all(_is_filler(cell) for _, cell in plain):
            yield line(title, 1, figures)


def debts(rows: Sequence[ExportRow]) -> Iterator[str]:
    """The labels of loans that are not 0."""
    for record in rows:
        for label, amount in pairwise(filter(None, record.cells.values())):
            if says(label, terms.DEBT) and is_number(amount) and re.search("[1-9]", amount):
                yield label


def _whole_cells(record: ExportRow) -> list[tuple[str, str]]:
    """With their headings. The commas of an unquoted 'Cash: $6,000.00' have cut it in two."""
    cells: list[tuple[str, str]] = []
    for heading, cell in record.cells.items():
        cut = cells and record.section.grid.separator == "," and INLINE.fullmatch(cells[-1][1])
        if cut and re.search(r"(?<![\d.])\d{1,3}$", cut[3]) and re.fullmatch(CUT_OFF, cell):
            cells[-1] = cells[-1][0], f"{cells[-1][1]},{cell}"
        elif not is_gap(cell):
            cells.append((heading, cell))
    return cells


def _rank(label: str, listed: Collection[str]) -> int | None:
    label = DATED.sub("", label)
    if words(label) in map(words, listed):
        return LISTED
    bare = terms.UNIT.sub("", words(label))
    ranked = (
        says(bare, WHOLE),
        means_cash(label),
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
