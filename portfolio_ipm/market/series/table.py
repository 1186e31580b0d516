"""A rectangle of data that is not yet understood, and how it is cut from a file's rows."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from portfolio_ipm import limits
from portfolio_ipm.errors import InputError
from portfolio_ipm.market.reading import numbers, tables
from portfolio_ipm.market.reading.cells import Holds, column_holds, holds, is_comment
from portfolio_ipm.market.reading.grid import SPACE, Grid
from portfolio_ipm.market.reading.texts import Row, TextColumn, shapes
from portfolio_ipm.market.series.body import Body, TextBody
from portfolio_ipm.market.vocabulary import HEADER_LABELS, SUMMARY_WORDS, key
from portfolio_ipm.spelling import option
from portfolio_ipm.text import count

# Dates, names and row numbers that look like values are sought in this many columns from the left.
LEADING = 3
# More faulty rows than this are no damage, but a sign that the table was misunderstood.
MOST_FAULTS = 12


@dataclass(frozen=True)
class Places:
    """Where the cells are in their `source`. `locate` takes a table's row and column to the line
    and column there; if the table was `rearranged`, its headings do not name those columns."""

    source: str
    unit: str
    locate: Callable[[int, int], tuple[int, int]]
    rearranged: bool = False

    def __call__(self, row: int, column: int | None = None, heading: str = "") -> str:
        line, position = self.locate(row, column or 0)
        where = f"{self.source}, {self.unit} {line}"
        if self.rearranged:
            return f"{where}, column {position}"
        return where if column is None else f"{where}, column {heading or position}"


@dataclass(frozen=True)
class Table:
    """`above` are the rows over the data, at the table's width: titles and headers. Columns of
    periods may be `spelt` anew. `faults` are rows that cannot be used, each with the message
    that refuses it. `how` collects facts for `inspect`."""

    body: Body
    height: int
    width: int
    above: list[Row]
    place: Places
    separator: str | None = None
    mark: str | None = None
    title: str = ""
    spelt: dict[int, TextColumn] = field(default_factory=dict)
    faults: Sequence[tuple[int, str]] = ()
    how: dict[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    _texts: dict[int, TextColumn] = field(default_factory=dict, repr=False)
    _held: list[Holds] = field(default_factory=list, repr=False)

    @property
    def source(self) -> str:
        return self.place.source

    @property
    def is_sheet(self) -> bool:
        return self.place.unit == "row" and bool(self.mark)

    def headings(self, column: int) -> set[str]:
        return {key(row[column]) for row in self.above[-3:] if row[column]}

    def texts(self, column: int) -> TextColumn:
        if column not in self.spelt and column not in self._texts:
            self._texts[column] = self.body.texts(column)
        return self.spelt.get(column) or self._texts[column]

    @cached_property
    def kinds(self) -> list[Holds]:
        """What each column holds."""
        self._held[:] = self._held or self._judge_columns()
        spelt = {column: column_holds(cells) for column, cells in self.spelt.items()}
        return [spelt.get(column, kind) for column, kind in enumerate(self._held)]

    def holding(self, kind: Holds) -> list[int]:
        return [column for column, each in enumerate(self.kinds) if each is kind]

    def _judge_columns(self) -> list[Holds]:
        kinds, empty = [Holds.NUMBER] * self.width, []
        for column in np.flatnonzero(~self.body.numeric()).tolist():
            sample = self.body.sample(column)
            found = {holds(each) for each in set(shapes(sample))} - {Holds.NOTHING}
            if not found:
                empty.append(column)
            elif found != {Holds.NUMBER}:
                sparse = 2 * sum(map(numbers.is_gap, sample)) >= len(sample)
                kinds[column] = column_holds(self.texts(column) if sparse else sample)
        # In a panel of assets that come and go, hundreds of columns may be empty in the sample.
        for column, values in zip(
            empty, self.body.figures(empty, ".").values.T if empty else (), strict=True
        ):
            if np.isinf(values).any():
                kinds[column] = column_holds(self.texts(column))
            elif np.isnan(values).all():
                kinds[column] = Holds.NOTHING
        return kinds

    def find_mark(self, columns: Sequence[int]) -> tuple[str, str | None]:
        """The decimal mark of these columns, and a warning if it is in doubt."""
        if self.mark:
            return self.mark, None
        return numbers.decimal_mark(self.body.examples(columns), self.separator, self.source)


def cut(block: tables.TableRows, grid: Grid) -> Table:
    rows, lines = [grid.rows[n] for n in block.rows], [grid.lines[n] for n in block.rows]
    hidden = [batch for batch in grid.hidden if lines[0] < batch.lines[0] < lines[-1]]
    above = [_uncommented(grid.rows[n], grid) for n in block.above[-tables.MOST_ABOVE :]]
    widths = Counter(map(len, rows))
    for batch in hidden:
        widths[batch.width] += len(batch.lines)
    usual = widths.most_common(1)[0][0]
    if grid.separator == SPACE:
        above = [row if usual - len(row) in (0, 1) else [" ".join(row)] for row in above]
    if above and _lacks_corner(above[-1], rows, usual):
        above[-1] = ["", *above[-1]]
    headed = len(above[-1]) if above else usual
    faults, warnings = _check_widths(block, grid, headed, usual)
    width = max(headed, *(len(grid.rows[n]) for n in block.rows if n not in faults))
    limits.check_shape(max(len(rows), sum(len(each.lines) for each in hidden)), width, grid.source)
    above, rows = ([_fitted(row, width) for row in each] for each in (above, rows))
    body, margin = TextBody(rows, lines, hidden), grid.margin
    every_line = body.lines  # Through `body`, a place would keep the whole file alive.
    unit = "line" if grid.separator else "row"
    return Table(
        body,
        len(every_line),
        width,
        above,
        Places(grid.source, unit, lambda row, column: (int(every_line[row]), column + 1 + margin)),
        separator=grid.separator,
        mark=grid.mark,
        title=tables.title_of(block, grid),
        faults=[(int(np.searchsorted(every_line, grid.lines[n])), faults[n]) for n in faults],
        warnings=(*grid.warnings, *warnings),
    )


def _fitted(row: Row, width: int) -> Row:
    return row if len(row) == width else (row + [""] * width)[:width]


def _uncommented(row: Row, grid: Grid) -> Row:
    """numpy writes its header as a comment."""
    if not is_comment(row[0]):
        return row
    first = row[0].lstrip("#/ ")
    return row[1:] if not first and grid.separator == SPACE else [first, *row[1:]]


def _lacks_corner(header: Row, rows: list[Row], usual: int) -> bool:
    """R's write.table gives the row names no heading."""
    if len(header) != usual - 1 or not header or not any(row[-1] for row in rows):
        return False
    if [row[0] for row in rows[:3]] == ["1", "2", "3"][: len(rows)]:
        return True
    named = holds(rows[0][0]) is Holds.TEXT or tables.date_column(rows[0]) == 0
    return named and bool(header[0]) and key(header[0]) not in HEADER_LABELS


def _check_widths(
    block: tables.TableRows, grid: Grid, headed: int, usual: int
) -> tuple[dict[int, str], tuple[str, ...]]:
    """A cell too many or too few moves every later number of its row to another asset."""
    faults, short = {}, []
    for index in block.rows:
        row = grid.rows[index]
        if len(row) == usual:
            continue
        extra = any(holds(cell) is Holds.NUMBER for cell in row[max(headed, usual) :])
        if extra or (grid.separator == SPACE and any(row[1:])):
            faults[index] = (
                f"{grid.place(index)} has {count(len(row), 'cell')} where most rows have {usual}. "
                "Mark each gap, put cells that hold the separator in quotation marks, or name "
                f"the separator with {option('separator')}."
            )
            if len(faults) > MOST_FAULTS:
                raise InputError(faults[min(faults)])
        elif 1 < len(row) < min(headed, usual) and key(row[0]) not in SUMMARY_WORDS:
            short.append(index)
    if not short:
        return faults, ()
    first, last = (grid.lines[short[end]] for end in (0, -1))
    hidden = (each for each in grid.hidden if first < each.lines[0] < last)
    alike = [batch.lines for batch in hidden if batch.width < min(headed, usual)]
    others = len(np.unique(np.concatenate([[grid.lines[n] for n in short], *alike]))) - 1
    more = f", like {count(others, 'other row')}" if others else ""
    return faults, (
        f"{grid.place(short[0])} has too few cells{more}; the last columns count as gaps. "
        "Check that nothing is cut off or left out.",
    )
