"""Finding the tables among a file's titles, headers, blank lines and footers."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import islice, zip_longest

import numpy as np

from portfolio_ipm import limits
from portfolio_ipm.errors import InputError
from portfolio_ipm.market.reading.cells import Holds, holds, shape
from portfolio_ipm.market.reading.dates import spell_number
from portfolio_ipm.market.reading.grid import SPACE, Grid, Row
from portfolio_ipm.market.reading.numbers import is_gap
from portfolio_ipm.market.reading.vocabulary import (
    ASSET_WORDS,
    FACT_WORDS,
    PERIOD_WORDS,
    SUMMARY_WORDS,
    key,
    month_label,
)
from portfolio_ipm.market.series.table import Table
from portfolio_ipm.spelling import option
from portfolio_ipm.text import count

# A row is judged on this many of its cells, and a header is sought in this many rows.
CELLS_JUDGED = 12
MOST_ABOVE = 40
HEADER_LABELS = PERIOD_WORDS | FACT_WORDS | set(ASSET_WORDS)


class Role(Enum):
    BLANK = auto()
    DATA = auto()
    GAPS = auto()
    TEXT = auto()


@dataclass
class Block:
    """The rows of one table, and those between it and the table before."""

    above: list[int]
    rows: list[int] = field(default_factory=list)


def find_blocks(grid: Grid, header: bool | None = None) -> list[Block]:
    roles = _roles(grid.rows)
    blocks: list[Block] = []
    last = -1
    for index in (n for n, role in enumerate(roles) if role is Role.DATA):
        between = [n for n in range(last + 1, index) if roles[n] is not Role.BLANK]
        texts = [grid.rows[n] for n in between if roles[n] is Role.TEXT]
        spaced = len(between) < index - last - 1
        if not blocks or (texts and _starts_table(texts, spaced, grid.rows[last])):
            blocks.append(Block(between))
        elif between:
            blocks[-1].rows += [n for n in between if not _is_comment(grid.rows[n])]
        blocks[-1].rows.append(index)
        last = index
    for block in blocks:
        _lift_header(block, grid, header)
    return _rejoined(_without_preambles([each for each in blocks if each.rows], grid), grid)


def _roles(rows: list[Row]) -> list[Role]:
    roles = [_role(row) for row in rows]
    # A row of text that is labelled or dated like the data beside it is data with gaps or faults.
    for index in [n for n, role in enumerate(roles) if role in (Role.TEXT, Role.GAPS)]:
        beside = [n for n in (index - 1, index + 1) if 0 <= n < len(rows) and roles[n] is Role.DATA]
        if any(_alike(rows[index], rows[n], n < index) for n in beside):
            roles[index] = Role.DATA
    return roles


def _alike(row: Row, data: Row, follows: bool) -> bool:
    label, dated = shape(row[0]), _date_column(data)
    if follows and dated is not None and _date_column(row) == dated:
        return True
    return "1" in label and shape(data[0]).rstrip("1") == label.rstrip("1")


def _role(row: Row) -> Role:
    first = next(filter(None, row), "")
    if not first or (first.startswith(("---", ":--", "===")) and not "".join(row).strip("-:= ")):
        return Role.BLANK
    if _is_comment(row) or row[0].casefold() == "date":
        return Role.TEXT
    for cell in row[:-CELLS_JUDGED:-1]:
        if cell[-1:].isdecimal() and holds(cell) is Holds.NUMBER:
            return Role.DATA
    found = [holds(cell) for cell in islice(filter(None, row), CELLS_JUDGED)]
    if Holds.NUMBER in found:
        return Role.DATA
    dated = found[0] is Holds.DATE or (month_label(first) is not None and not first.isupper())
    if dated and first == row[0] and found[1:2] != [Holds.DATE]:
        return Role.DATA if len(row) > 1 else Role.TEXT
    if found[1:] == [Holds.NOTHING] * (CELLS_JUDGED - 1) and Holds.NUMBER in map(holds, row):
        return Role.DATA
    if Holds.TEXT in found[1:] or Holds.DATE in found[1:]:
        return Role.TEXT
    return Role.GAPS if len(found) > 1 or found[0] is Holds.NOTHING else Role.TEXT


def _is_comment(row: Row) -> bool:
    return row[0].startswith(("#", "//")) and not is_gap(row[0]) and not row[0][1:].isdecimal()


def _starts_table(texts: list[Row], spaced: bool, previous: Row) -> bool:
    """Whether rows of text amid data head a new table, or are faults and remarks within one."""
    if all(_is_comment(row) and not any(row[1:]) for row in texts):
        return False
    names = sum(holds(cell) in (Holds.TEXT, Holds.DATE) for row in texts for cell in row[1:])
    if not names:
        return spaced and _date_column(previous) is None
    headed = key(texts[-1][0]) in HEADER_LABELS or (names > 1 and not texts[-1][0])
    return spaced or headed or (names > 1 and _date_column(previous) is None)


def _date_column(row: Row) -> int | None:
    for column, cell in enumerate(row[:CELLS_JUDGED]):
        compact = column == 0 and len(cell) in (6, 8) and cell.isdecimal() and spell_number(cell)
        if compact or holds(cell) is Holds.DATE:
            return column
    return None


def _lift_header(block: Block, grid: Grid, header: bool | None) -> None:
    """Move up the first rows if, though they have numbers, they are names (7203) or facts."""
    rows = [grid.rows[n] for n in block.rows[:MOST_ABOVE]]
    body = grid.rows[block.rows[len(block.rows) // 2]]
    dated = _date_column(body)
    lifted = 0
    for index, row in enumerate(rows[:-1]):
        if dated is not None and _date_column(row) == dated:
            break
        if key(row[0]) in HEADER_LABELS:
            lifted = index + 1
        elif dated is None:
            break
    headed = any(2 * sum(map(bool, grid.rows[n][1:])) >= max(len(body) - 1, 1) for n in block.above)
    headed = headed or (len(body) == 1 and bool(block.above))
    if not (lifted or headed) and header is not False and len(rows) > 1:
        undated = dated is not None and _date_column(rows[0]) != dated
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


def _without_preambles(blocks: list[Block], grid: Grid) -> list[Block]:
    """Facts such as 'Shares outstanding, 120' over a table are not a table themselves."""
    kept: list[Block] = []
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
            kept.append(Block(carried + block.above, block.rows))
            carried = []
    return kept


def _rejoined(blocks: list[Block], grid: Grid) -> list[Block]:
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


def _continues(first: Block, second: Block, grid: Grid) -> bool:
    """Whether the second has other dates than the first, written the same way."""
    ours, theirs = grid.rows[first.rows[-1]], grid.rows[second.rows[0]]
    if not _date_column(ours) == _date_column(theirs) == 0:
        return False
    dates = {grid.rows[n][0] for n in second.rows}
    alike = holds(ours[0]) is Holds.DATE or len(ours[0]) == len(theirs[0])
    return alike and dates.isdisjoint(grid.rows[n][0] for n in first.rows)


def title_of(block: Block, grid: Grid) -> str:
    lone = [row for n in block.above if len(row := [*filter(None, grid.rows[n])]) == 1]
    return lone[-1][0] if lone and key(lone[-1][0]) not in HEADER_LABELS else grid.title


def cut(block: Block, grid: Grid) -> Table:
    rows = [grid.rows[n] for n in block.rows]
    above = [_uncommented(grid.rows[n], grid) for n in block.above[-MOST_ABOVE:]]
    lines = [grid.lines[n] for n in block.rows]
    usual = Counter(map(len, rows)).most_common(1)[0][0]
    if grid.separator == SPACE:
        above = [row if usual - len(row) in (0, 1) else [" ".join(row)] for row in above]
    if above and _lacks_corner(above[-1], rows, usual):
        above[-1] = ["", *above[-1]]
    width = max(max(map(len, rows)), len(above[-1]) if above else 0)
    limits.check_shape(len(rows), width, grid.source)
    warnings = _check_widths(block, grid, len(above[-1]) if above else usual, usual)
    above = [(row + [""] * width)[:width] for row in above]
    text: dict[int, Sequence[str]] = dict(enumerate(zip_longest(*rows, fillvalue="")))
    text |= {column: [""] * len(rows) for column in range(len(text), width)}
    return Table(
        grid.source,
        width,
        above,
        text,
        np.array(lines),
        separator=grid.separator,
        mark=grid.mark,
        title=title_of(block, grid),
        margin=grid.margin,
        warnings=(*grid.warnings, *warnings),
    )


def _uncommented(row: Row, grid: Grid) -> Row:
    """numpy writes its header as a comment."""
    if not _is_comment(row):
        return row
    first = row[0].lstrip("#/ ")
    return row[1:] if not first and grid.separator == SPACE else [first, *row[1:]]


def _lacks_corner(header: Row, rows: list[Row], usual: int) -> bool:
    """R's write.table gives the row names no heading."""
    if len(header) != usual - 1 or not header or not any(row[-1] for row in rows):
        return False
    if [row[0] for row in rows[:3]] == ["1", "2", "3"][: len(rows)]:
        return True
    named = holds(rows[0][0]) is Holds.TEXT or _date_column(rows[0]) == 0
    return named and bool(header[0]) and key(header[0]) not in HEADER_LABELS


def _check_widths(block: Block, grid: Grid, headed: int, usual: int) -> tuple[str, ...]:
    """A cell too many or too few moves every later number of its row to another asset."""
    short = []
    for index in block.rows:
        row = grid.rows[index]
        if len(row) == usual:
            continue
        extra = any(holds(cell) is Holds.NUMBER for cell in row[max(headed, usual) :])
        if extra or (grid.separator == SPACE and any(row[1:])):
            raise InputError(
                f"{grid.place(index)} has {count(len(row), 'cell')} where most rows have {usual}. "
                "Mark each gap, put cells that hold the separator in quotation marks, or name "
                f"the separator with {option('separator')}."
            )
        if 1 < len(row) < min(headed, usual) and key(row[0]) not in SUMMARY_WORDS:
            short.append(index)
    if not short:
        return ()
    more = f", like {count(len(short) - 1, 'other row')}" if short[1:] else ""
    return (
        f"{grid.place(short[0])} has too few cells{more}; the last columns count as gaps. "
        "Check that nothing is cut off or left out.",
    )
