"""What a single row stands for: a total, cash, a short position, or something other than shares."""

import re
from collections.abc import Collection

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.holdings.headings import SIDES, Headings, filled
from portfolio_ipm.market.holdings.names import CASH, CODES, says_cash, words
from portfolio_ipm.market.reading.lists import NamedRow
from portfolio_ipm.market.reading.numbers import is_gap
from portfolio_ipm.market.vocabulary import TOTALS

# Fidelity's row for trades and transfers that have not reached the cash row yet.
PENDING = "pending activity"
# Fidelity stars the core position. On another symbol, stars are a footnote.
CORE = re.compile(r"([A-Z]{3}XX|FCASH|CORE)\*\*")
DESCRIPTION = r"((security|investment) )?(description|name)|security|product"
SWEEP = re.compile(r"held in (money market|fcash)|\bsweep\b|core position|settlement fund")
TYPE = r"((asset|security|instrument|product|investment|sec) ?)?(type|class|category)"

SIDE = r"(position )?(side|direction)|long ?(or )?short|l s|position( type)?"
# Here Long and Short speak of time.
TERM = r".*(term|period|gain|tax|duration|maturity|horizon|holding).*"

DERIVATIVES = {
    "option": r"(equity |stock |index )?(options?|opt|calls?|puts?)|equity and index options|fop",
    "future": r"futures?|fut",
    "warrant": r"warrants?|war",
    "CFD": r"cfds?",
}
OPTION_TERMS = r"strike( price)?|put ?(or )?call|call ?(or )?put|option type"
# AAPL230120C00150000, -AAPL230120C150 and AAPL 01/20/2023 150.00 C
OPTION_SYMBOL = re.compile(r"-?[A-Z.]+\d? *\d{6}[CP][\d.]+|\S+ \d\d/\d\d/\d+ [\d.]+ [CP]")
BOND = r"((corporate|government|municipal|treasury) )?(bonds?|bills?|notes?)|fixed income|cds?"
BOND_TERMS = r"coupon( rate)?|maturity( date)?"
# Bonds are counted by face value, which comes in multiples of this.
FACE = 1000
LABELLED = re.compile(rf".* \(({'|'.join(DERIVATIVES)}|bond)\)")


def is_total(record: NamedRow, columns: Headings, known: Collection[str], last: bool) -> bool:
    """A fund may have Total in its name, but it then has an amount and more words."""
    name = record.cells[columns.name]
    if name in known:
        return False
    said = set(words(name).split())
    if said & TOTALS:
        return said <= TOTALS | {"account", "grand", "portfolio", "positions"} and (
            last or record.number(columns.amount) is None
        )
    return (
        last and not name and not is_cash(record, columns) and is_gap(record.cells[columns.amount])
    )


def is_cash(record: NamedRow, columns: Headings) -> bool:
    """For a name that is no known asset. A fund that has to be sold first is no cash."""
    name = record.cells[columns.name]
    if says_cash(name) or words(name) == PENDING:
        return True
    described = [words(cell) for _, cell in filled(record, DESCRIPTION)]
    # Under a bare Type, Cash only says that shares were not bought on margin.
    types = [words(cell) for heading, cell in filled(record, TYPE) if heading != "type"]
    if is_gap(name) or re.fullmatch(CODES, words(name)):
        return any(map(CASH.fullmatch, described + types))
    core = bool(CORE.fullmatch(name))
    if columns.unit == "shares" and not is_gap(record.cells[columns.amount]):
        return core and record.number(columns.value) == record.number(columns.amount)
    uncounted = columns.unit == "shares" and any(map(CASH.fullmatch, described + types))
    return uncounted or core or any(map(SWEEP.search, described))


def may_be_cash(record: NamedRow, columns: Headings) -> bool:
    """A currency, or a money market fund: in the US their symbols have five letters and end XX."""
    text = words(" ".join(cell for _, cell in filled(record, f"{DESCRIPTION}|{TYPE}")))
    name = words(record.cells[columns.name])
    return bool(re.fullmatch(rf"[a-z]{{3}}xx|{CODES}|.*\bcash\b.*", name)) or "money market" in text


def signed(amount: float, record: NamedRow, columns: Headings) -> float:
    """Brokers write a short position as Short 50, as -50, or as Short -50."""
    sides = dict(filled(record, SIDE))
    sides.pop(columns.amount, None)
    for heading, cell in sides.items():
        side = SIDES.get(words(cell))
        if side is None and (words(heading).startswith("position") or words(cell) == "cash"):
            continue
        if side is None or (side > 0 > amount):
            raise InputError(
                f"{record.place}: {amount:g} with '{cell}' under '{heading}' is unclear. "
                "Write Long and a positive amount, or Short."
            )
        return side * abs(amount)
    for heading, cell in record.cells.items():
        said = words(cell) == "short" and heading != columns.name
        if said and amount > 0 and not re.fullmatch(TERM, words(heading)):
            raise InputError(
                f"{record.place}: '{cell}' under '{heading}' may be a short position or a holding "
                "period. Rename the column to 'side' or to 'term'."
            )
    return amount


def other_kind(record: NamedRow, columns: Headings, known: bool, listed: Collection[str]) -> str:
    """'option', 'bond' and the like, or '' for shares. `known` says that the name is an asset's;
    `listed` are the types under which the file lists that name."""
    name, types = record.cells[columns.name], types_of(record)
    if not known and (labelled := LABELLED.fullmatch(name)):
        return labelled[1]
    for kind, pattern in DERIVATIVES.items():
        if any(re.fullmatch(pattern, each) for each in types):
            return kind
    terms = [cell for _, cell in filled(record, OPTION_TERMS) if words(cell).strip("0 ")]
    if terms or (not known and OPTION_SYMBOL.fullmatch(name)):
        return "option"
    bonds = [(key, cell) for key, cell in filled(record, TYPE) if re.fullmatch(BOND, words(cell))]
    if not bonds or re.search(r"\b(etfs?|funds?)\b", words(" ".join(record.cells.values()))):
        return ""
    if not known or any(filled(record, BOND_TERMS)) or set(listed) - types:
        return "bond"
    # A fund of bonds is often filed under bonds, and is then told by its count alone.
    if columns.unit == "shares" and (record.number(columns.amount) or 1) % FACE == 0:
        raise InputError(
            f"{record.place}: '{bonds[0][1]}' may mean a bond issued by {name}, or shares of a "
            "fund. Give a bond a name of its own; for a fund, write 'bond fund'."
        )
    return ""


def types_of(record: NamedRow) -> set[str]:
    return {words(cell) for _, cell in filled(record, TYPE)}
