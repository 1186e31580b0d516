"""An export cut into its sections: tables under their titles, and the loose rows between them."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise

from portfolio_ipm.market.holdings import terms
from portfolio_ipm.market.holdings.names import words
from portfolio_ipm.market.holdings.terms import heads, matching, says
from portfolio_ipm.market.reading.grid import Grid
from portfolio_ipm.market.reading.numbers import is_gap, is_number
from portfolio_ipm.market.reading.texts import Row

DATED = re.compile(
    r"(?i)[\s,(-]*(\b(as (of|at)|on|vom|per|stand|au)\b\W*(\w+ )?\d.*"
    r"|\b\d{1,4}([-./])\d\d?\5\d{2,4}\b.*"
    r"|\b(\d\d? )?(jan|feb|m[aä]r|apr|ma[iy]|ju[nl]|aug|sep|o[ck]t|nov|de[cz])\w*\W+(\d\d?\W+)?"
    r"(19|20)\d\d\b.*)"
)
ACCOUNT_TITLE = re.compile(
    r"(?i)\b(ira|roth|individual|joint|trust|401 ?\(?k|isa|sipp|tfsa|rrsp|pea|ikz?e|isk|nisa)\b"
    r"|(\.\.\.|…|\*\*|xx)-?\d{3}|口座|账户|帳戶"
    r"|\b(account|acct|depot|konto|compte|cuenta|cont[oa]|rekening|rachunek|účet)\w*(.*\d|: ?\w)"
)
# A longer text is a notice.
TITLE_WORDS = 8
# In a narrower table, a lone name is a position that lacks its amount.
WIDE = 3

IsAsset = Callable[[str], bool]


@dataclass(eq=False)
class ExportSection:
    """`header` is empty for loose rows. `rows` are positions in the grid. A section `continues`
    a table if only a title parts them. `account` is the last one that a title has named."""

    grid: Grid
    header: Row
    title: str
    account: str
    continues: bool = False
    rows: list[int] = field(default_factory=list)

    @property
    def label(self) -> str:
        return DATED.sub("", self.title)

    @property
    def top(self) -> int:
        """The row of its header, or else its first."""
        above = range(self.rows[0] - 1, -1, -1) if self.header and not self.continues else ()
        return next((n for n in above if self.grid.rows[n] is self.header), self.rows[0])


def find_sections(grid: Grid, is_asset: IsAsset) -> list[ExportSection]:
    sections = _prefixed(grid) or list(_titled(grid, is_asset))
    return [each for each in sections if each.rows]


def _prefixed(grid: Grid) -> list[ExportSection]:
    """Each row begins with its section's name and says Header, Data or Total, in either order."""
    for column in (1, 0):
        kinds = [words(row[column]) if len(row) > 2 else "" for row in grid.rows]
        if "header" in kinds and "data" in kinds:
            break
    else:
        return []
    bare = replace(grid, rows=[["", "", *row[2:]] for row in grid.rows])
    sections: list[ExportSection] = []
    account = ""
    for index, (kind, row) in enumerate(zip(kinds, bare.rows, strict=True)):
        if kind == "header":
            title = grid.rows[index][1 - column]
            again = bool(sections) and sections[-1].title == title
            sections.append(ExportSection(bare, row, title, account, again))
        elif kind == "data" and sections:
            sections[-1].rows.append(index)
            account = (len(_cells(row)) == 2 and _account(row)) or account
    return sections


def _titled(grid: Grid, is_asset: IsAsset) -> Iterator[ExportSection]:
    rows = [[] if row and row[0].startswith(("# ", "```")) else row for row in grid.rows]
    starts = _headers(rows, is_asset)
    named = grid.title if ACCOUNT_TITLE.search(grid.title) else ""
    section = ExportSection(grid, [], grid.title, named)
    for start, end in pairwise([-1, *starts, len(rows)]):
        if start >= 0:
            yield section
            used = section.header and any(_numbered(rows[n]) for n in section.rows)
            section = ExportSection(grid, rows[start], "" if used else section.title, named)
        body = [n for n in range(start + 1, end) if any(rows[n])]
        preamble = _preamble(rows, body, is_asset) if end < len(rows) else end
        for index in body:
            row, header = rows[index], section.header if index < preamble else []
            account = _account(row) if len(_cells(row)) == 1 or not header else ""
            if _is_title(row, header, is_asset) or account:
                yield section
                lone, named = _cells(row)[0], account or named
                notice = len(DATED.sub("", lone).split()) > TITLE_WORDS and not account
                kept = section.title if header or not section.header else ""
                yield ExportSection(grid, [], "", named, rows=[index])
                title = kept if notice else account or lone
                section = ExportSection(grid, header, title, named, bool(header))
            else:
                section.rows.append(index)
    yield section


def _headers(rows: list[Row], is_asset: IsAsset) -> list[int]:
    """A row of known headings; or, set apart from any table above, texts over numbers."""
    filled = [n for n, row in enumerate(rows) if any(row)]
    found: list[int] = []
    for position, index in enumerate(filled):
        row, cells = rows[index], _cells(rows[index])
        if _numbered(row) or (len(cells) < 2 and row[0] and (found or not _heads_names(row))):
            continue
        known, above = len(matching(cells, terms.HEADING)), filled[position - 1]
        # Cost is a heading as well as a symbol.
        judged = cells if found and known < 2 else cells[:1]
        if any(is_asset(cell) and not heads(cell, terms.HEADING) for cell in judged):
            continue
        # A row of units may follow a header.
        if found[-1:] == [above] == [index - 1] and known < len(
            matching(rows[above], terms.HEADING)
        ):
            continue
        below = next(
            (r for n in filled[position + 1 : position + 4] if _numbered(r := rows[n])), []
        )
        over = [not is_gap("".join(row[n : n + 1])) for n, c in enumerate(below) if is_number(c)]
        apart = not found or above < index - 1 or len(_cells(rows[above])) == 1
        covers = 2 * sum(over) > len(over) and 2 * len(cells) >= len(_cells(below))
        covers = covers or (not found and len(row) == len(below) and _heads_names(row))
        fact = len(cells) == 2 and (cells[0].endswith(":") or (_account(row) and known < 2))
        if not fact and (known > 1 or (apart and covers and (len(cells) > 1 or not found))):
            found.append(index)
    return found


def _heads_names(row: Row) -> bool:
    return len(row) > 1 and heads(row[0], terms.SYMBOL)


def _preamble(rows: list[Row], body: list[int], is_asset: IsAsset) -> int:
    """Where the titles and facts that lead up to the next header begin."""
    short: list[int] = []
    for index in reversed(body):
        cells = _cells(rows[index])
        if len(cells) > WIDE or is_asset(cells[0]):
            break
        short.append(index)
    accounts = [n for n in short if _account(rows[n])]
    titles = [n for n in short if len(_cells(rows[n])) == 1 and not _numbered(rows[n])]
    return next(iter(accounts[-1:] + titles), len(rows))


def _is_title(row: Row, header: Row, is_asset: IsAsset) -> bool:
    text, *others = _cells(row)
    if others or is_number(text) or is_asset(text):
        return False
    prose = text.startswith("#") or ":" in text or text.count(" ") >= 2
    return not header or prose or len(_cells(header)) >= WIDE or says(text, terms.SECURITIES)


def _account(row: Row) -> str:
    """From a title such as 'Roth IRA ...222', or from a label and a number."""
    text, *others = _cells(row)
    if others:
        return others[0] if len(others) == 1 and heads(text, terms.ACCOUNT) else ""
    text = DATED.sub("", text)
    label = re.sub(r"[\d.,]{4,}.*", "", text)
    figure = heads(label, f"{terms.SUMMARY}|{terms.MONEY}|{terms.ANY_TOTAL}")
    if figure or len(text.split()) > TITLE_WORDS or not ACCOUNT_TITLE.search(text):
        return ""
    return re.sub(r"(?i)^(positions|holdings) for (account )?", "", text)


def _cells(row: Row) -> Row:
    return [cell for cell in row if cell]


def _numbered(row: Row) -> bool:
    return any(map(is_number, row))
