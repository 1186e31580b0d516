"""Finding the tables among a file's titles, headers, blank lines and footers.

Each row gets a role, and the roles part the rows into tables. In a series over time the data are
the rows with numbers or dates. In a list, such as weights or groups, a row without a number may be
a position that lacks its amount, so every row is data unless it is plainly something else.
"""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from itertools import islice

from portfolio_ipm import limits
from portfolio_ipm.market import vocabulary
from portfolio_ipm.market.reading.cells import CELLS_JUDGED, Holds, holds, is_comment
from portfolio_ipm.market.reading.dates import spell_number
from portfolio_ipm.market.reading.grid import Grid
from portfolio_ipm.market.reading.numbers import is_number
from portfolio_ipm.market.reading.texts import Row, shape
from portfolio_ipm.market.vocabulary import HEADER_LABELS, key, month_label

# A header is sought in this many rows.
MOST_ABOVE = 40
# A list's header is sought in this many rows under its titles.
HEADER_ROWS = 3


class RowRole(Enum):
    BLANK = auto()
    DATA = auto()
    GAPS = auto()
    TEXT = auto()


@dataclass
class TableRows:
    """The rows of one table, and those between it and the table before."""

    above: list[int]
    rows: list[int] = field(default_factory=list)


def find_tables(grid: Grid, header: bool | None = None, *, lists: bool = False) -> list[TableRows]:
    """With `lists`, a header stays among the rows: only a list's reader can tell it from them."""
    roles = _list_roles(grid.rows) if lists else _series_roles(grid.rows)
    blocks: list[TableRows] = []
    last = -1
    for index in (n for n, role in enumerate(roles) if role is RowRole.DATA):
        if index > last + 1 or not blocks:
            between = [n for n in range(last + 1, index) if roles[n] is not RowRole.BLANK]
            texts = [grid.rows[n] for n in between if roles[n] is RowRole.TEXT]
            spaced = len(between) < index - last - 1
            parted = texts and blocks and _starts_table(texts, spaced, grid.rows[last])
            if parted or not blocks:
                blocks.append(TableRows(between))
            else:
                blocks[-1].rows += [n for n in between if not is_comment(grid.rows[n][0])]
        blocks[-1].rows.append(index)
        last = index
    if lists:
        return blocks
    for block in blocks:
        _lift_header(block, grid, header)
    return _rejoined(_without_preambles([each for each in blocks if each.rows], grid), grid)


def _list_roles(rows: list[Row]) -> list[RowRole]:
    roles = [RowRole.BLANK] * len(rows)
    if not (kept := _under_header(rows, _without_remarks(rows))):
        return roles
    roles[: kept[0]] = [RowRole.TEXT if any(row) else RowRole.BLANK for row in rows[: kept[0]]]
    for index in kept:
        roles[index] = RowRole.DATA
    return roles


def _without_remarks(rows: list[Row]) -> list[int]:
    """The rows between titles and footers, but for empty ones and comments."""
    kept = [n for n, row in enumerate(rows) if any(row) and not row[0].startswith(("# ", "```"))]
    filled = {n: sum(map(bool, rows[n])) for n in kept}
    widths = Counter(filled.values())
    usual = max(widths, key=lambda width: (width > 1, widths[width], width), default=0)
    while len(kept) > 1 and filled[kept[0]] <= usual / 2 and _is_remark(rows[kept[0]], True):
        kept.pop(0)
    while len(kept) > 1 and filled[kept[-1]] == 1 < usual and _is_remark(rows[kept[-1]]):
        kept.pop()
    return kept


def _is_remark(row: Row, title: bool = False) -> bool:
    """Prose, not an asset that lacks its number, nor a header with an empty corner."""
    if title and row[0] and not any(map(is_number, row)):
        return len(row) == 1 or " " in row[0] or ":" in row[0] or len(row[0]) > 5
    text = next(cell for cell in row if cell)
    return text.startswith("#") or ":" in text or text.count(" ") >= 2


def _under_header(rows: list[Row], kept: list[int]) -> list[int]:
    """Without rows above a header that names the assets' column, or a row of units below it."""
    for position, index in enumerate(kept[:HEADER_ROWS]):
        if any(map(is_number, row := rows[index])):
            break
        if named := [n for n, c in enumerate(row) if c.casefold() in vocabulary.ASSET_HEADINGS]:
            below = kept[position + 1 :]
            first = rows[below[0]] if below[1:] else row
            units = not any(first[named[0] : named[0] + 1]) and not any(map(is_number, first))
            return [index, *below[units:]]
    return kept


def _series_roles(rows: list[Row]) -> list[RowRole]:
    roles = [_role(row) for row in rows]
    # After an empty row, one that begins with Date or Year is a header, though it has 7203 in it.
    for index in (n for n in range(1, len(rows)) if roles[n - 1] is RowRole.BLANK):
        first = next(filter(None, rows[index]), "")
        if key(first) in vocabulary.PERIOD_WORDS and not first.isupper():
            roles[index] = RowRole.TEXT
    # A row of text that is labelled or dated like the data beside it is data with gaps or faults.
    for index in [n for n, role in enumerate(roles) if role in (RowRole.TEXT, RowRole.GAPS)]:
        beside = [
            n for n in (index - 1, index + 1) if 0 <= n < len(rows) and roles[n] is RowRole.DATA
        ]
        if any(_alike(rows[index], rows[n], n < index) for n in beside):
            roles[index] = RowRole.DATA
    return roles


def _alike(row: Row, data: Row, follows: bool) -> bool:
    label, dated = shape(row[0]), date_column(data)
    if follows and dated is not None and date_column(row) == dated:
        return True
    return "1" in label and shape(data[0]).rstrip("1") == label.rstrip("1")


def _role(row: Row) -> RowRole:
    first = next(filter(None, row), "")
    if not first or (first.startswith(("---", ":--", "===")) and not "".join(row).strip("-:= ")):
        return RowRole.BLANK
    if is_comment(row[0]) or row[0].casefold() == "date":
        return RowRole.TEXT
    for cell in row[:-CELLS_JUDGED:-1]:
        if cell[-1:].isdecimal() and holds(cell) is Holds.NUMBER:
            return RowRole.DATA
    found = [holds(cell) for cell in islice(filter(None, row), CELLS_JUDGED)]
    if Holds.NUMBER in found:
        return RowRole.DATA
    dated = found[0] is Holds.DATE or (month_label(first) is not None and not first.isupper())
    if dated and first == row[0] and found[1:2] != [Holds.DATE]:
        return RowRole.DATA if len(row) > 1 else RowRole.TEXT
    if found[1:] == [Holds.NOTHING] * (CELLS_JUDGED - 1) and Holds.NUMBER in map(holds, row):
        return RowRole.DATA
    if Holds.TEXT in found[1:] or Holds.DATE in found[1:]:
        return RowRole.TEXT
    return RowRole.GAPS if len(found) > 1 or found[0] is Holds.NOTHING else RowRole.TEXT


def _starts_table(texts: list[Row], spaced: bool, previous: Row) -> bool:
    """Whether rows of text amid data head a new table, or are faults and remarks within one."""
    if all(is_comment(row[0]) and not any(row[1:]) for row in texts):
        return False
    names = sum(holds(cell) in (Holds.TEXT, Holds.DATE) for row in texts for cell in row[1:])
    if not names:
        return spaced and date_column(previous) is None
    headed = key(texts[-1][0]) in HEADER_LABELS or (names > 1 and not texts[-1][0])
    return spaced or headed or (names > 1 and date_column(previous) is None)


def date_column(row: Row) -> int | None:
    for column, cell in enumerate(row[:CELLS_JUDGED]):
        compact = column == 0 and len(cell) in (6, 8) and cell.isdecimal() and spell_number(cell)
        if compact or holds(cell) is Holds.DATE:
            return column
    return None


def _lift_header(block: TableRows, grid: Grid, header: bool | None) -> None:
    """Move up the first rows if, though they have numbers, they are names (7203) or facts."""
    rows = [grid.rows[n] for n in block.rows[:MOST_ABOVE]]
    body = grid.rows[block.rows[len(block.rows) // 2]]
    dated = date_column(body)
    lifted = 0
    for index, row in enumerate(rows[:-1]):
        if dated is not None and date_column(row) == dated:
            break
        if key(row[0]) in HEADER_LABELS or (
            dated is not None and key(row[0]) in vocabulary.SUMMARY_WORDS
        ):
            lifted = index + 1
        elif dated is None:
            break
    headed = any(2 * sum(map(bool, grid.rows[n][1:])) >= max(len(body) - 1, 1) for n in block.above)
    headed = headed or (len(body) == 1 and bool(block.above))
    if not (lifted or headed) and header is not False and len(rows) > 1:
        undated = dated is not None and date_column(rows[0]) != dated
        lifted = int(bool(header) or _are_names(rows[0], rows[1:], undated))
    block.above += block.rows[:lifted]
    del block.rows[:lifted]


def _are_names(row: Row, below: list[Row], lacks_date: bool) -> bool:
    under = [
        (cell, [other[column] for other in below[:5] if column < len(other)])
        for column, cell in enumerate(row)
    ]
    pairs = [(cell, cells) for cell, cells in under if Holds.NUMBER in map(holds, cells)]
    numbers = [cell for cell, _ in pairs if holds(cell) is Holds.NUMBER]
    if not all(map(str.isdecimal, numbers)):
        return sum(holds(cell) is Holds.TEXT for cell, _ in pairs) > len(numbers)
    if lacks_date or any(holds(cell) is Holds.TEXT for cell, _ in pairs):
        return True
    if len(set(numbers)) < max(len(numbers), 2):
        return False
    # pandas numbers unnamed columns from 0. Stock codes are long, and far from the prices below.
    return numbers == [str(n) for n in range(len(numbers))] or all(
        len(cell) > 3 and (cell[0] == "0" or not _near(cell, cells[0]))
        for cell, cells in pairs
        if cell
    )


def _near(code: str, cell: str) -> bool:
    whole = re.match(r"\d*", re.sub(r"[ ,.'](?=\d{3}(\D|$))", "", cell, count=1))
    return code.isdecimal() and whole is not None and 0.5 < int(whole[0] or 0) / int(code) < 2


def _without_preambles(blocks: list[TableRows], grid: Grid) -> list[TableRows]:
    """Facts such as 'Shares outstanding, 120' over a table are not a table themselves."""
    kept: list[TableRows] = []
    carried: list[int] = []
    for index, block in enumerate(blocks):
        rows = [grid.rows[n] for n in block.rows[:MOST_ABOVE]]
        longer = any(len(later.rows) > len(block.rows) for later in blocks[index + 1 : index + 9])
        narrow = all(sum(map(bool, row)) <= 2 for row in rows) and len(rows) < MOST_ABOVE
        labels = {shape(row[0]) for row in rows}
        varied = all(holds(label) is Holds.TEXT and not month_label(label) for label in labels)
        if longer and (len(rows) == 1 or (varied and (narrow or not block.above))):
            carried += block.above + block.rows
        elif len(rows) > 1 or not kept or any(rows[0][1:]):
            kept.append(TableRows(carried + block.above, block.rows))
            carried = []
    return kept


def _rejoined(blocks: list[TableRows], grid: Grid) -> list[TableRows]:
    """A header that is repeated, as on each page, does not start a new table."""
    kept = blocks[:1]
    for block in blocks[1:]:
        last = kept[-1]
        headers = [grid.rows[n] for n in last.above]
        if block.above and grid.rows[block.above[-1]] in headers:
            adjacent = block.rows[0] - last.rows[-1] - 1 == len(block.above)
            repeated = adjacent and all(grid.rows[n] in headers for n in block.above)
            if repeated or _continues(last, block, grid):
                last.rows += block.rows
                continue
        kept.append(block)
    return kept


def _continues(first: TableRows, second: TableRows, grid: Grid) -> bool:
    """Whether the second has other dates than the first, written the same way."""
    ours, theirs = grid.rows[first.rows[-1]], grid.rows[second.rows[0]]
    if not date_column(ours) == date_column(theirs) == 0:
        return False
    dates = {grid.rows[n][0] for n in second.rows}
    alike = holds(ours[0]) is Holds.DATE or len(ours[0]) == len(theirs[0])
    return alike and dates.isdisjoint(grid.rows[n][0] for n in first.rows)


def title_of(block: TableRows, grid: Grid) -> str:
    lone = [row for n in block.above if len(row := [*filter(None, grid.rows[n])]) == 1]
    return lone[-1][0] if lone and key(lone[-1][0]) not in HEADER_LABELS else grid.title


def without_margin(grid: Grid) -> Grid:
    """A title may stand in the margin, and is kept."""
    margin = limits.MOST_COLUMNS
    for row in grid.rows:
        filled = (column for column, cell in enumerate(row) if cell)
        first, second = next(filled, margin), next(filled, None)
        if second is not None or (first < len(row) and is_number(row[first])):
            margin = min(margin, first)
        if not margin:
            return grid
    if margin == limits.MOST_COLUMNS:
        return grid
    rows = [[*filter(None, row)] if any(row[:margin]) else row[margin:] for row in grid.rows]
    hidden = [batch.without_margin(margin) for batch in grid.hidden if batch.width > margin]
    return replace(grid, rows=rows, margin=margin, hidden=hidden)
