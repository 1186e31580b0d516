"""A rectangle of data, cut from a file or a DataFrame but not yet understood."""

import datetime as dt
import io
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest

import numpy as np
import pandas as pd

from portfolio_ipm import limits
from portfolio_ipm.errors import InputError
from portfolio_ipm.extras import require
from portfolio_ipm.market.quotes import Indices, Matrix, run_of
from portfolio_ipm.market.reading import tables
from portfolio_ipm.market.reading.cells import Holds, holds
from portfolio_ipm.market.reading.grid import SPACE, Grid, Row
from portfolio_ipm.market.reading.source import Source
from portfolio_ipm.market.vocabulary import HEADER_LABELS, SUMMARY_WORDS, key
from portfolio_ipm.spelling import option
from portfolio_ipm.text import count

# Dates, names and row numbers that look like values are sought in this many columns from the left.
LEADING = 3


@dataclass(frozen=True)
class Table:
    """A column is either in `text`, or already parsed in `numbers`, which has the last columns.

    `above` are the rows over the data, at the table's width: titles and headers. `lines` says where
    each row is in the file; in a table that had an asset in each row, they are the file's columns,
    and `transposed` has the lines. `how` collects facts for `inspect`.
    """

    source: str
    width: int
    above: list[Row]
    text: dict[int, Sequence[str]]
    lines: Indices
    numbers: Matrix | None = None
    separator: str | None = None
    mark: str | None = None
    title: str = ""
    transposed: Sequence[int] = ()
    margin: int = 0
    how: dict[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def place(self, row: int, column: int | None = None, heading: str = "") -> str:
        line, position = int(self.lines[row]), None if column is None else column + 1 + self.margin
        if self.transposed:
            line, position, heading = self.transposed[column or 0], line, ""
        where = f"{self.source}, {'line' if self.separator else 'row'} {line}"
        return where if position is None else f"{where}, column {heading or position}"

    def take(self, rows: list[int]) -> "Table":
        text = {column: [cells[row] for row in rows] for column, cells in self.text.items()}
        numbers = None if self.numbers is None else self.numbers[rows]
        return replace(self, text=dict(text), numbers=numbers, lines=self.lines[rows])

    def parsed(self, columns: Sequence[int]) -> Matrix:
        assert self.numbers is not None
        return self.numbers[:, run_of(np.array(columns) - self.width + self.numbers.shape[1])]

    def spelt(self, column: int) -> Sequence[str]:
        """Any column as text."""
        if column in self.text:
            return self.text[column]
        texts = map(repr, self.parsed([column])[:, 0].tolist())
        return [each.removesuffix(".0").replace(".", self.mark or ".") for each in texts]


def cut(block: tables.TableRows, grid: Grid) -> Table:
    rows = [grid.rows[n] for n in block.rows]
    above = [_uncommented(grid.rows[n], grid) for n in block.above[-tables.MOST_ABOVE :]]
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
        title=tables.title_of(block, grid),
        margin=grid.margin,
        warnings=(*grid.warnings, *warnings),
    )


def _uncommented(row: Row, grid: Grid) -> Row:
    """numpy writes its header as a comment."""
    if not tables.is_comment(row):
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


def _check_widths(block: tables.TableRows, grid: Grid, headed: int, usual: int) -> tuple[str, ...]:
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


def parquet_table(source: Source) -> Table:
    require("parquet", f"Reading {source.name}", "pyarrow")
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(source.data))
        limits.check_shape(file.metadata.num_rows, file.metadata.num_columns, source.name)
        groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
        limits.check_bytes(sum(each.total_byte_size for each in groups), f"Unpacked, {source.name}")
        frame = file.read().to_pandas()
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"Cannot read the Parquet file {source.name}: {error} Fetch or save it again."
        ) from error
    return frame_table(frame, source.name)


def frame_table(frame: pd.DataFrame, source: str) -> Table:
    """The index becomes the first columns, and each level of the column names a row above."""
    if frame.empty:
        raise InputError(f"{source} is empty.")
    limits.check_shape(*frame.shape, source)
    index = frame.index
    levels = [] if isinstance(index, pd.RangeIndex) and not index.name else range(index.nlevels)
    text = {level: _texts(index.get_level_values(level)) for level in levels}
    above = [
        [*[""] * len(text), *_texts(frame.columns.get_level_values(level))]
        for level in range(frame.columns.nlevels)
    ]
    above[-1][: len(text)] = [str(index.names[level] or "") for level in levels]
    floats = np.array([pd.api.types.is_float_dtype(each) for each in frame.dtypes])
    values = np.zeros(frame.shape)
    values[:, floats] = frame.iloc[:, floats].to_numpy(np.float64, na_value=np.nan)
    # An infinite value is refused by name, like any other text.
    for column in np.flatnonzero(~floats | np.isinf(values).any(axis=0)).tolist():
        text[len(levels) + column] = _texts(pd.Index(frame.iloc[:, column]))
    lines = np.arange(1, len(frame) + 1)
    return Table(source, len(above[0]), above, text, lines, values)


def _texts(values: pd.Index) -> Sequence[str]:
    try:
        codes, distinct = pd.factorize(values)
    except TypeError:
        return [str(each) for each in values]
    spelt = [*map(_text, distinct), ""]
    return [spelt[code] for code in codes.tolist()]


def _text(value: object) -> str:
    if isinstance(value, dt.date):
        return value.isoformat().removesuffix("T00:00:00")
    return str(value).strip()
