"""A rectangle of data, cut from a file but not yet understood."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from portfolio_ipm.market.arrays import Indices, Matrix, run_of
from portfolio_ipm.market.reading.grid import Row

# Dates, names and row numbers that look like values are sought in this many columns from the left.
LEADING = 3


@dataclass(frozen=True)
class Table:
    """A column is either in `text`, or already parsed in `numbers`, which has the last columns.

    `above` are the rows over the data, at the table's width: titles and headers. `lines` says where
    each row is in the file; in a table that was `turned`, which had an asset in each row, they are
    the file's columns, and `turned` has the lines. `how` collects facts for `inspect`.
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
    turned: Sequence[int] = ()
    margin: int = 0
    how: dict[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def place(self, row: int, column: int | None = None, heading: str = "") -> str:
        line, position = int(self.lines[row]), None if column is None else column + 1 + self.margin
        if self.turned:
            line, position, heading = self.turned[column or 0], line, ""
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
