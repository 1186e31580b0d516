"""Where a sheet's values stand, and which of them are shown as percentages."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from portfolio_ipm import limits
from portfolio_ipm.errors import InputError

# A cell with content: its row and column counted from 1, and whether it is in percent format.
Cell = tuple[int, int, bool]


@lru_cache(maxsize=256)
def shows_percent(number_format: str) -> bool:
    """A percent sign multiplies by 100, unless it is quoted, escaped or only a width."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", number_format)


@dataclass(frozen=True)
class Placement:
    """`cells` has a row for each `Cell` that the file spells out."""

    cells: NDArray[np.signedinteger[Any]]

    @classmethod
    def of(cls, cells: Iterable[Cell]) -> Self:
        return cls(np.fromiter(chain.from_iterable(cells), np.int64).reshape(-1, 3))

    @property
    def reach(self) -> tuple[int, int]:
        rows, columns, _ = self.cells.max(axis=0, initial=0).tolist()
        return rows, columns

    def in_percent(self, rows: int, columns: int) -> Iterator[tuple[int, int]]:
        """Counted from 0, within so many rows and columns."""
        row, column, percent = self.cells.T
        chosen = (percent > 0) & (row <= rows) & (column <= columns)
        return zip(map(int, row[chosen] - 1), map(int, column[chosen] - 1), strict=True)

    def check_spread(self, source: str) -> None:
        (rows, columns), filled = self.reach, len(self.cells)
        if rows * columns > max(limits.HARMLESS_CELLS, limits.MOST_SPREAD * filled):
            backwards = self.cells[::-1, :2]
            strays = backwards[backwards.argmax(axis=0)[: 1 if rows > filled else 2]].tolist()
            far = " and ".join(dict.fromkeys(_address(*each) for each in strays))
            raise InputError(
                f"{source} reaches out to {far}, so it spans {rows * columns:,} cells for "
                f"{filled:,} values, which is past the limit. Clear the stray cells beyond "
                "the table, or copy the table to a new workbook."
            )
        limits.check_shape(rows, columns, source)


def _address(row: int, column: int) -> str:
    letters = ""
    while column:
        column, rest = divmod(column - 1, 26)
        letters = chr(ord("A") + rest) + letters
    return f"{letters}{row}"
