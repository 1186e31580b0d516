"""The rows of a section under their headings, which may be blank or repeated."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.holdings import terms
from portfolio_ipm.market.holdings.sections import ExportSection
from portfolio_ipm.market.reading import lists
from portfolio_ipm.market.reading.numbers import (
    OTHER_MARK,
    is_gap,
    is_number,
    parse_number,
    proven_mark,
)
from portfolio_ipm.market.vocabulary import CURRENCY_CODES

PIECES = re.compile(r"(?i)(?<=\d) ?(stk|st|stück|shares?|shs|pcs|szt|ks|株|股|口)\.?$")


@dataclass(frozen=True, kw_only=True, eq=False)
class ExportRow(lists.NamedRow):
    """`cells` has every column of the file. A blank third heading is '#3', and one that repeats
    an earlier is 'currency #3'. `spelt` gives each as holdings.columns would name it."""

    section: ExportSection
    line: int
    spelt: Mapping[str, str] = field(repr=False)

    # Two lots may be alike in every cell.
    __eq__, __hash__ = object.__eq__, object.__hash__

    def number(self, heading: str) -> float | None:
        try:
            return super().number(heading)
        except InputError:
            # One export may write 125,67 beside USD 10053.60.
            other = parse_number(self.cells[heading], OTHER_MARK[self.mark])
            if other and other.money:
                return other.value
            raise InputError(
                f"{self.place}, column '{heading}': '{self.cells[heading][:40]}' is not a number "
                "like the others. Export the positions again, and do not save them from a "
                "spreadsheet."
            ) from None

    def figure(self, heading: str) -> float | None:
        """For a column that is a help, not a need: a cell that is no number is passed over."""
        try:
            return self.number(heading)
        except InputError:
            other = parse_number(self.cells[heading], OTHER_MARK[self.mark])
            return other.value if other else None

    def filled(self, pattern: str) -> Iterator[tuple[str, str]]:
        """The headings that fit the pattern, with their cells, unless those are gaps."""
        for heading in terms.matching(self.cells, pattern):
            if not is_gap(self.cells[heading]):
                yield heading, self.cells[heading]


def records_of(sections: list[ExportSection]) -> list[ExportRow]:
    """For sections of one grid that have the same header."""
    grid, owners = sections[0].grid, [(each, n) for each in sections for n in each.rows]
    width = max(len(sections[0].header), *(len(grid.rows[n]) for _, n in owners))
    header, *rows = (
        row + [""] * (width - len(row))
        for row in (sections[0].header, *(grid.rows[n] for _, n in owners))
    )
    rows = [[PIECES.sub("", cell) for cell in row] for row in rows]
    spelt = _headings(header, rows)
    proven = proven_mark(cell for row in (*rows, *grid.rows) for cell in row)[0]
    own = proven_mark(cell for row in rows for cell in row)[0]
    lines = [grid.lines[n] for _, n in owners]
    body = replace(grid, rows=rows, lines=lines, mark=grid.mark or own or proven)
    return [
        ExportRow(each.place, each.cells, each.mark, section=section, line=line, spelt=spelt)
        for each, (section, _), line in zip(
            lists.named_rows(body, list(spelt), first=0), owners, lines, strict=True
        )
    ]


def refuse_split_numbers(section: ExportSection) -> None:
    """An unquoted 1,200 pushes a whole number past the last heading."""
    grid, last = section.grid, max((n for n, c in enumerate(section.header) if c), default=None)
    if last is None or grid.separator != ",":
        return
    rows = {n: grid.rows[n] for n in section.rows}
    ends = {n: max(at for at, cell in enumerate(row) if cell) for n, row in rows.items()}
    widths = Counter(ends.values())
    for index, row in rows.items():
        end = ends[index]
        column = end < len(section.header) and 2 * widths[end] > len(ends)
        if end > last and row[end].isdecimal() and (not column or row[end - 1].isdecimal()):
            raise InputError(
                f"{grid.place(index)} has more cells than the header, so a comma may have split a "
                "number. Export the positions as a workbook, or with semicolons."
            )


def _headings(header: list[str], rows: list[list[str]]) -> dict[str, str]:
    names = [" ".join(cell.split()) for cell in header]
    keys = [name.casefold() for name in names]
    spelt = [
        n if n and keys.count(n.casefold()) == 1 else f"#{at}" for at, n in enumerate(names, 1)
    ]
    for at, key in enumerate(keys):
        cells = [row[at] for row in rows if row[at]]
        if not cells or not all(re.fullmatch(CURRENCY_CODES, cell) for cell in cells):
            continue
        # One heading may span a currency and its amount.
        spans = keys[at + 1 : at + 2] == [""] and any(is_number(row[at + 1]) for row in rows)
        if spans and key and not terms.heads(key, f"{terms.CURRENCY}|{terms.NAME}"):
            keys[at : at + 2] = "currency", key
            spelt[at : at + 2] = f"#{at + 1}", spelt[at]
        elif not key and at:
            keys[at] = "currency"
    found: dict[str, str] = {}
    for at, (key, name) in enumerate(zip(keys, spelt, strict=True), 1):
        while not key or key in found:
            key = f"{key} #{at}".strip()
        found[key] = name
    return found
