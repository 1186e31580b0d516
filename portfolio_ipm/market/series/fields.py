"""Which of an asset's columns to take, and what to say of the others."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.vocabulary import QuoteField, field_of, is_probability, key
from portfolio_ipm.spelling import option
from portfolio_ipm.text import listing, suggestion

# What the values show columns to be.
Roles = Mapping[int, QuoteField]

# Headings are tried as fields only if some of this many are; that spares a wide table the work.
PROBE = 12
PORTFOLIO_WORDS = {"value", "totalreturn", "totalreturns"}
ADJUSTED_SIGN = r"(?i)(?<!un)adj(?!.*(open|high|low|vol))"
UNADJUSTED = (QuoteField.CLOSE, QuoteField.PRICE, QuoteField.QUOTE, QuoteField.WITHIN)


@dataclass(frozen=True)
class Pick:
    """The column with an asset's values, and the one with its unadjusted close. `asset` is empty
    if the header does not name it, and `field` if the table has only the one."""

    asset: str
    column: int
    close: int
    field: str = ""


def is_export(headings: list[str]) -> bool:
    """Whether these are one asset's fields. LOW, OPEN and NAV are tickers too, and Value, Low and
    High are portfolios."""
    if len(headings) > 3 * PROBE and all(field_of(each) is None for each in headings[:PROBE]):
        return False
    known = {key(each): field for each in headings if (field := field_of(each)) is not None}
    unknown = [each for each in headings if key(each) not in known]
    best = min(known.values(), default=None)
    if best is None or (len(known) == 1 and not unknown):
        return best not in (None, QuoteField.OTHER)
    if len(known) == 1:
        # One column that was not renamed when tables were merged, or that pandas numbered.
        beside = all(each.isupper() or key(each).startswith(tuple(known)) for each in unknown)
        return best <= QuoteField.CLOSE and not (beside and len(unknown) > 1)
    traded = bool(known.keys() & {"high", "volume", "prc"})
    if best <= QuoteField.CLOSE or (all(map(str.isupper, headings)) and not traded):
        return best <= QuoteField.CLOSE
    if best is QuoteField.OTHER or known.keys() & PORTFOLIO_WORDS:
        return bool(known.keys() & {"open", "volume", "change", "price", "nav"})
    return True


def ranks_of(fields: Mapping[int, str], seen: Roles) -> dict[int, QuoteField]:
    """What the columns hold. A heading that we know counts for more than what is `seen`, unless it
    is as vague as Value or Return."""
    ranks = {c: rank for c, field in fields.items() if (rank := field_of(field)) is not None}
    headed = set(ranks.values())
    vague = {(QuoteField.PRICE, QuoteField.VOLUME), (QuoteField.RETURN, QuoteField.TOTAL_RETURN)}
    for column in fields.keys() & seen.keys():
        if column not in ranks:
            ranks[column] = QuoteField.OTHER if seen[column] in headed else seen[column]
        elif (ranks[column], seen[column]) in vague:
            ranks[column] = seen[column]
    return ranks


def choose_field(
    asset: str,
    fields: Mapping[int, str],
    wanted: str | None,
    source: str,
    seen: Roles | None = None,
) -> Pick:
    """`wanted` is the `value_column`."""
    ranks = ranks_of(fields, seen or {})
    closes = [c for c, rank in ranks.items() if rank is QuoteField.CLOSE]
    if wanted:
        best = [c for c, field in fields.items() if field.casefold() == wanted.strip().casefold()]
        if not best:
            raise InputError(
                f"{option('value_column')}: {source} has no column of numbers called '{wanted}'. "
                f"{suggestion(wanted, fields.values())}"
            )
    else:
        top = min(ranks.values(), default=QuoteField.OTHER)
        best = [c for c in fields if ranks.get(c) is top]
        if top >= QuoteField.OTHER:
            best = [column for column in fields if column not in ranks] or list(fields)
        if len(names := dict.fromkeys(fields[column] for column in best)) != 1:
            which = f"the close: {' or '.join(names)}" if top is QuoteField.WITHIN else ""
            several = f" If they are assets, name them with {option('assets')}." if which else ""
            raise InputError(
                f"{source} has the columns {listing(list(fields.values()), 8)}, and it is not "
                f"clear which holds {which or 'the prices or returns'}. "
                f"Name it with {option('value_column')}.{several}"
            )
    column = best[0]
    close = closes[0] if closes and ranks.get(column) is QuoteField.ADJUSTED else column
    return Pick(asset, column, close, fields[column])


def passed_over(source: str, fields: Mapping[int, str], pick: Pick, seen: Roles) -> Iterator[str]:
    """Warnings of columns beside a field that we chose, which would have changed the result."""
    ranks = ranks_of(fields, seen)
    if ranks.get(pick.column) not in UNADJUSTED:
        return
    for column in (c for c, rank in ranks.items() if rank is QuoteField.TOTAL_RETURN):
        yield (
            f"{source} was read from {pick.field}, a price, which leaves out dividends and other "
            f"income. For the total return, give {option('value_column', fields[column])}."
        )
    unknown = [each for c, each in fields.items() if field_of(each) is None and c != pick.column]
    if adjusted := [each for each in unknown if re.search(ADJUSTED_SIGN, each)]:
        yield (
            f"{source} was read from {pick.field}, not {listing(adjusted, 3)}. If one of those has "
            f"prices adjusted for splits and dividends, name it with {option('value_column')}."
        )


def income_note(fields: Mapping[int, str], pick: Pick, seen: Roles) -> Iterator[str]:
    """That a total return was taken, where there is a price too."""
    ranks = ranks_of(fields, seen)
    total = ranks.get(pick.column) is QuoteField.TOTAL_RETURN or "tot" in key(pick.field)
    prices = [fields[column] for column, rank in ranks.items() if rank in UNADJUSTED]
    if prices and (total or (key(pick.field) == "ret" and QuoteField.QUOTE in ranks.values())):
        yield f"{pick.field} is a total return; {prices[0]}, which leaves out income, was not used."


def unweighted(source: str, fields: Mapping[int, str], pick: Pick) -> Iterator[str]:
    for each in (name for name in fields.values() if is_probability(name) and name != pick.field):
        yield (
            f"{source}: {each} was left out, so scenarios are equally likely. To weight them, name "
            f"the file in {option('probabilities')} too."
        )
