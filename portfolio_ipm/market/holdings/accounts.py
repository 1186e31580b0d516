"""Whose the rows are: the accounts that a column or the sections' titles name."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import combinations
from pathlib import Path

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.holdings.mending import refusal
from portfolio_ipm.market.holdings.names import words
from portfolio_ipm.market.holdings.records import ExportRow
from portfolio_ipm.market.holdings.rows import names_kind
from portfolio_ipm.market.holdings.sections import ExportSection
from portfolio_ipm.market.holdings.terms import (
    ACCOUNT,
    OTHER_VALUE,
    POSITIONS_TITLE,
    TOTAL,
    VALUE,
    matching,
    says,
)
from portfolio_ipm.market.vocabulary import month_of
from portfolio_ipm.text import listing, suggestion

# These are parts of one account.
LEDGERS = rf"cash|margin|short|{TOTAL}"
# Titles that differ only in these tell of one account at two times.
TIMES = r"(19|20)\d\d|q[1-4]|before|after|current|previous|prior|target|start|end|old|new"

# The amount of each asset; None is the cash.
SectionAmounts = Mapping[str | None, float]


def owners(record: ExportRow) -> frozenset[str]:
    names = list(in_columns(record).values()) or [_identity(record.section.account)]
    return frozenset(filter(None, names))


def _names_account(name: str, title: str) -> bool:
    """'Roth IRA' and '222' both name 'Roth IRA ...222'."""
    return bool(words(name)) and f" {words(name)} " in f" {words(title)} "


def account_names(records: Sequence[ExportRow]) -> list[str]:
    found = {owners(r): [*in_columns(r).values(), r.section.account][0] for r in records}
    return [name for name in found.values() if name]


def chosen_accounts(
    records: Sequence[ExportRow], wanted: Collection[str], path: Path
) -> list[ExportRow]:
    """The rows of the `wanted` accounts; else all, unless a column names several."""
    stated = [in_columns(each) for each in records]
    if not wanted:
        for heading in dict.fromkeys(heading for each in stated for heading in each):
            names = list(dict.fromkeys(each[heading] for each in stated if heading in each))
            if len(names) > 1:
                raise _which(f"{path} holds several accounts: {listing(names)}.", names[0])
        return list(records)
    cells = dict.fromkeys(cell for each in stated for cell in each.values())
    titles = dict.fromkeys(filter(None, (each.section.account for each in records)))
    # Under a heading that we do not know, the names themselves show the column.
    for heading in () if cells else records[0].cells:
        if {*wanted} <= {each.cells.get(heading) for each in records}:
            return [each for each in records if each.cells.get(heading) in wanted]
    chosen = set()
    for name in wanted:
        fitting = [each for each in titles if _names_account(name, each)]
        if name in cells or name in titles:
            chosen.add(name)
        elif len({_identity(each) for each in fitting}) == 1:
            chosen.update(fitting)
        elif fitting:
            raise _which(f"holdings.account: '{name}' fits {listing(fitting)}.", fitting[0])
        else:
            hint = suggestion(name, [*cells, *titles]) or "It names none, so delete the key."
            raise InputError(f"holdings.account: {path} has no account '{name}'. {hint}")
    for record in records:
        if not owners(record):
            raise InputError(f"{record.place}: the row has no account. Export one account alone.")
    pairs = zip(records, stated, strict=True)
    return [record for record, each in pairs if chosen & {*each.values(), record.section.account}]


def repeated_sections(
    amounts: Mapping[ExportSection, SectionAmounts], records: Sequence[ExportRow], path: Path
) -> set[ExportSection]:
    """Those that give an earlier one's positions again in another form, as lots or as a summary.
    The others must be different accounts, or different parts of one."""
    whose = defaultdict(set)
    for record in records:
        whose[record.section].add(owners(record))
    repeated = set()
    for one, other in combinations(amounts, 2):
        owned = frozenset() not in whose[one] | whose[other]
        if one in repeated or (owned and whose[one].isdisjoint(whose[other])):
            continue
        first, second = amounts[one], amounts[other]
        shared, alike = first.keys() & second.keys(), one.header == other.header
        titled = bool(one.label and other.label) and one.label != other.label
        if not shared and (other.continues or (titled if alike else _is_part(other, one))):
            continue
        smaller = [each for each in (other, one) if amounts[each].keys() == shared]
        if smaller and not alike and all(math.isclose(first[n], second[n]) for n in shared):
            repeated.add(smaller[0])
            continue
        if titled:
            problem = f"{path} has positions under '{one.label}' and again under '{other.label}'."
            raise _which(problem, one.label)
        raise InputError(
            f"{other.grid.place(other.top)}: a second table begins, which may be another day's. "
            "Export the positions of one account on one day."
        )
    return repeated


def _is_part(section: ExportSection, first: ExportSection) -> bool:
    """Whether a table under other headings has more positions, and not orders or awards."""
    if not section.label:
        return all(matching(each.header, f"{VALUE}|{OTHER_VALUE}") for each in (section, first))
    kinds = any(map(names_kind, [section.label, *words(section.label).split()]))
    return kinds or says(section.label, POSITIONS_TITLE)


def _which(problem: str, first: str) -> InputError:
    way_out = "Name one in holdings.account, or list those that are to count as one."
    return refusal(f"{problem} {way_out}", "account", first)


def in_columns(record: ExportRow) -> dict[str, str]:
    return {key: cell for key, cell in record.filled(ACCOUNT) if not says(cell, LEDGERS)}


def _identity(title: str) -> str:
    said = [each for each in words(title).split() if not (says(each, TIMES) or month_of(each))]
    numbers = [each for each in said if re.search(r"\d{3}", each)]
    return " ".join(numbers or said) or title
