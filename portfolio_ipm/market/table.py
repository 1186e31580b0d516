"""A rectangle of data, cut from a file but not yet understood."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from portfolio_ipm.market.grid import Row

Matrix = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Table:
    """Each column is either in `text`, or already parsed in the same column of `numbers`.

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
    how: dict[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def place(self, row: int, column: int | None = None, heading: str = "") -> str:
        line, position = int(self.lines[row]), None if column is None else column + 1
        if self.turned:
            line, position, heading = self.turned[column or 0], line, ""
        where = f"{self.source}, {'line' if self.separator else 'row'} {line}"
        return where if position is None else f"{where}, column {heading or position}"

    def take(self, rows: Indices) -> "Table":
        chosen = rows.tolist()
        text: dict[int, Sequence[str]] = {
            column: [cells[row] for row in chosen] for column, cells in self.text.items()
        }
        numbers = None if self.numbers is None else self.numbers[rows]
        return replace(self, text=text, numbers=numbers, lines=self.lines[rows])
