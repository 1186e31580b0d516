"""The cells under a table's header: still text, or parsed already."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from portfolio_ipm.market.quotes import DAMAGED, Indices, Mask
from portfolio_ipm.market.reading.batches import DIGITS_AS_ONES, Batch, batches_of
from portfolio_ipm.market.reading.cells import Holds, holds, spread
from portfolio_ipm.market.reading.figures import Figures, parse_batches
from portfolio_ipm.market.reading.texts import Row, TextColumn


class Body(Protocol):
    def sample(self, column: int) -> Sequence[str]:
        """Some cells from top to bottom, of the same rows in every column."""

    def texts(self, column: int) -> TextColumn: ...

    def cell(self, row: int, column: int) -> str: ...

    def numeric(self) -> Mask:
        """The columns that hold numbers at a glance."""

    def examples(self, columns: Sequence[int]) -> Iterator[str]:
        """A cell of each shape that is yet to be parsed, the likeliest first."""

    def figures(self, columns: Sequence[int], mark: str) -> Figures: ...


class TextBody:
    """Rows that are `shown` as cells, all of one width; and rows `hidden` in batches, of which a
    few may be shown too."""

    def __init__(self, shown: list[Row], lines: Sequence[int], hidden: Sequence[Batch] = ()):
        bounds = [batch.lines[end] + past for batch in hidden for end, past in ((0, 0), (-1, 1))]
        apart = np.flatnonzero(np.searchsorted(bounds, lines, "right") % 2 == 0).tolist()
        own = batches_of([shown[n] for n in apart], [lines[n] for n in apart], len(shown[0]))
        batches = [*own, *hidden]
        self.lines = np.sort(np.concatenate([batch.lines for batch in batches]), kind="stable")
        self._batches = [(self._rows(batch), batch) for batch in batches]
        self._sample = spread(shown)

    def _rows(self, batch: Batch) -> Indices | slice:
        first, last = np.searchsorted(self.lines, batch.lines[[0, -1]].astype(self.lines.dtype))
        if last - first < len(batch.lines):
            return slice(first, last + 1)
        return np.searchsorted(self.lines, batch.lines)

    def sample(self, column: int) -> Sequence[str]:
        return [row[column] for row in self._sample]

    def texts(self, column: int) -> TextColumn:
        codes = np.empty(len(self.lines), np.int32)
        found: list[str] = []
        for rows, batch in self._batches:
            texts, own = batch.cells([column]).texts()
            codes[rows] = own + len(found)
            found += texts
        return TextColumn.coded(found, codes)

    def cell(self, row: int, column: int) -> str:
        places = (
            (each, np.flatnonzero(each.lines == self.lines[row])) for _, each in self._batches
        )
        batch, at = next((each, int(own[0])) for each, own in places if len(own))
        return batch.cells([column], slice(at, at + 1)).texts()[0][0]

    def numeric(self) -> Mask:
        probes = (self._sample[row] for row in (0, len(self._sample) // 2, -1))
        found = [[holds(cell) is Holds.NUMBER for cell in row] for row in probes]
        return np.asarray(np.all(found, axis=0))

    def examples(self, columns: Sequence[int]) -> Iterator[str]:
        yield from (row[column] for column in columns for row in self._sample)
        for cells in (batch.cells(columns) for _, batch in self._batches):
            yield from map(cells.spell, cells.distinct(DIGITS_AS_ONES)[0])

    def figures(self, columns: Sequence[int], mark: str) -> Figures:
        return parse_batches(self._batches, len(self.lines), columns, mark)


@dataclass(frozen=True)
class ParsedBody:
    """A column is either in `text`, or in `numbers`, which start at the column `first`. `damage`
    gives the text of a cell that is no number, or that differs in its percent sign."""

    text: dict[int, TextColumn]
    numbers: Figures
    first: int
    damage: Callable[[int, int], str]

    def sample(self, column: int) -> Sequence[str]:
        return [self.cell(row, column) for row in spread(range(len(self.numbers.values)))]

    def texts(self, column: int) -> TextColumn:
        if column in self.text:
            return self.text[column]
        values = self.numbers.values[:, column - self.first]
        if (values == DAMAGED).any():
            return TextColumn.of(self.cell(row, column) for row in range(len(values)))
        _, firsts, codes = np.unique(values, return_index=True, return_inverse=True)
        return TextColumn.coded([self.cell(row, column) for row in firsts.tolist()], codes)

    def cell(self, row: int, column: int) -> str:
        if column in self.text:
            return self.text[column][row]
        value = float(self.numbers.values[row, column - self.first])
        if value == DAMAGED:
            return self.damage(row, column)
        return "" if np.isnan(value) else repr(value).removesuffix(".0")

    def numeric(self) -> Mask:
        values = self.numbers.values
        finite = np.isfinite(values[[0, len(values) // 2, -1]]).all(axis=0)
        found = np.append(np.zeros(self.first, bool), finite)
        found[list(self.text)] = False
        return found

    def examples(self, columns: Sequence[int]) -> Iterator[str]:
        return (cell for c in columns if c in self.text for cell in self.text[c].distinct)

    def figures(self, columns: Sequence[int], mark: str) -> Figures:
        if not self.text.keys() & set(columns):
            return self.numbers.columns([column - self.first for column in columns])
        own = np.maximum(np.array(columns) - self.first, 0)
        found = Figures(*(each.take(own, axis=-1) for each in self.numbers))
        for position, column in enumerate(columns):
            if (cells := self.text.get(column)) is not None:
                rows = [[cell] for cell in cells.distinct]
                parsed = TextBody(rows, range(len(rows))).figures([0], mark)
                found.values[:, position] = parsed.values[cells.codes, 0]
                found.percent[:, position] = parsed.percent[cells.codes, 0]
                found.money[position] = parsed.money[0]
        return found
