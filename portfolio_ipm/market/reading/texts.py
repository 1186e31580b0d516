"""The text of a cell, and a column of texts that has each distinct one once."""

import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from portfolio_ipm.market.quotes import Indices, Mask

Row = list[str]
Codes = NDArray[np.int32]

ONES = str.maketrans("023456789", "111111111")
FORMULA_STARTS = ("'=", "'+", "'-", "'@")
# Pairs are counted in a table of flags where it has at most this many for each row.
DENSE = 16


def clean(cell: str) -> str:
    """Without padding, and without the dress that keeps a spreadsheet from changing text."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).replace("\u00a0", " ").replace("\u200b", "")
    cell = cell.strip()
    if cell.startswith(FORMULA_STARTS):
        return cell[1:]
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def shape(cell: str) -> str:
    """A table has few shapes among its many cells, so each is judged once."""
    return cell.translate(ONES)


def shapes(cells: Sequence[str]) -> Row:
    found = shape("\0".join(cells)).split("\0")
    return found if len(found) == len(cells) else [*map(shape, cells)]


def unmerged(cells: Sequence[str]) -> Row:
    """A merged cell's text in each of the empty cells that follow it."""
    last = ""
    return [last := cell or last for cell in cells]


@dataclass(frozen=True)
class TextColumn(Sequence[str]):
    """The `distinct` texts in the order in which they come, and each row's position among them.

    A long table has millions of rows, but only thousands of dates and names to judge.
    """

    distinct: list[str]
    codes: Codes

    @staticmethod
    def of(cells: Iterable[str]) -> "TextColumn":
        texts = list(cells)
        distinct = list(dict.fromkeys(texts))
        if len(distinct) == len(texts):
            return TextColumn(distinct, np.arange(len(texts), dtype=np.int32))
        positions = {text: position for position, text in enumerate(distinct)}
        return TextColumn(distinct, np.fromiter(map(positions.__getitem__, texts), np.int32))

    @staticmethod
    def coded(texts: Sequence[str], codes: NDArray[Any]) -> "TextColumn":
        """From `texts` that may be repeated, unused or in any order."""
        once = TextColumn.of(texts)
        positions, used = pd.factorize(once.codes[codes])
        return TextColumn([once.distinct[n] for n in used.tolist()], positions.astype(np.int32))

    def __len__(self) -> int:
        return len(self.codes)

    def __iter__(self) -> Iterator[str]:
        return map(self.distinct.__getitem__, self.codes)

    @overload
    def __getitem__(self, rows: int) -> str: ...
    @overload
    def __getitem__(self, rows: slice) -> Row: ...
    def __getitem__(self, rows: int | slice) -> str | Row:
        if isinstance(rows, slice):
            return [self.distinct[code] for code in self.codes[rows].tolist()]
        return self.distinct[int(self.codes[rows])]

    def take(self, rows: Indices) -> "TextColumn":
        return TextColumn.coded(self.distinct, self.codes[rows])

    def where(self, test: Callable[[str], bool]) -> Mask:
        return np.fromiter(map(test, self.distinct), bool, len(self.distinct))[self.codes]

    def shapes(self) -> "TextColumn":
        found = TextColumn.of(shapes(self.distinct))
        return TextColumn(found.distinct, found.codes[self.codes])

    def map(self, change: Callable[[str], str]) -> "TextColumn":
        changed = TextColumn.of(map(change, self.distinct))
        return TextColumn(changed.distinct, changed.codes[self.codes])

    def joined(self, other: "TextColumn", between: str) -> "TextColumn":
        """Each row's two texts as one."""
        codes, pairs = pd.factorize(self._pairs(other))
        ours, theirs = (each.tolist() for each in np.divmod(pairs, len(other.distinct)))
        texts = (
            f"{self.distinct[a]}{between}{other.distinct[b]}"
            for a, b in zip(ours, theirs, strict=True)
        )
        return TextColumn.coded([*texts], codes)

    def count_pairs(self, other: "TextColumn") -> int:
        """How many rows the two columns together tell apart."""
        possible = len(self.distinct) * len(other.distinct)
        if possible > DENSE * len(self):
            return len(pd.unique(self._pairs(other)))
        seen = np.zeros(possible, bool)
        seen[self._pairs(other)] = True
        return int(np.count_nonzero(seen))

    def unmerged(self) -> "TextColumn":
        filled = np.where(self.where(bool), np.arange(len(self)), 0)
        return self.take(np.maximum.accumulate(filled))

    def _pairs(self, other: "TextColumn") -> NDArray[np.int64]:
        pairs = self.codes.astype(np.int64)
        pairs *= len(other.distinct)
        pairs += other.codes
        return pairs
