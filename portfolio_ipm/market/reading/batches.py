"""Cells as places in a text's bytes, so that numpy can work on many at once.

A Python string for each cell takes twenty times the time and the memory.
"""

import csv
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from portfolio_ipm.market.quotes import Indices
from portfolio_ipm.market.reading.texts import Row, clean

# A batch of this many cells stays in the processor's cache, and outweighs the cost of a call.
BATCH_CELLS = 100_000
# Cells are compared a word of this many bytes at a time. As many must follow the last cell.
WORD = 8
FIRST_BYTES = np.array([256**size - 1 for size in range(WORD + 1)], np.uint64)
DIGITS_AS_ONES = bytes.maketrans(b"023456789", b"111111111")
# Cells of these signs need no cleaning, unless they begin or end in a space.
BARE = bytes(sign for sign in (0, *range(32, 127)) if sign not in b"\"'")

Offsets = NDArray[Any]


class Cells(NamedTuple):
    """Each cell is `data[start:end]`. `raw` ones still have their quotation marks and padding."""

    data: bytes
    starts: Indices
    ends: Indices
    raw: bool

    def take(self, chosen: Indices) -> "Cells":
        return self._replace(starts=self.starts[chosen], ends=self.ends[chosen])

    def spell(self, cell: bytes) -> str:
        text = cell.decode(errors="replace")
        if not self.raw:
            return text
        if '"' in text:
            text = next(csv.reader([text], delimiter="\0", skipinitialspace=True))[0]
        return clean(text)

    def texts(self) -> tuple[list[str], Indices]:
        """The distinct texts, but for their dress, and each cell's position among them."""
        examples, codes = self.distinct()
        if self.raw and _is_bare(joined := b"\0".join(examples)):
            return joined.decode().split("\0"), codes
        return [*map(self.spell, examples)], codes

    def distinct(self, table: bytes | None = None) -> tuple[list[bytes], Indices]:
        """One cell of each sort, and each cell's sort. Cells are of one sort if they are equal
        once the `table` has translated them."""
        words = np.ndarray(len(self.data) - WORD + 1, "<u8", self.data, strides=1)
        lengths, sorts = self.ends - self.starts, 0
        for offset in range(0, int(lengths.max(initial=1)), WORD):
            longer = np.flatnonzero(lengths > offset) if offset else slice(None)
            word = words[self.starts[longer] + offset]
            word &= FIRST_BYTES.take(lengths[longer] - offset, mode="clip")
            if table:
                word = np.frombuffer(word.tobytes().translate(table), "<u8")
            own, found = pd.factorize(word, size_hint=WORD)
            if not offset:
                codes = own
            else:
                own, found = pd.factorize(codes[longer] * len(found) + own, size_hint=WORD)
                codes[longer] = own + sorts
            sorts += len(found)
        examples = np.full(sorts, -1)
        examples[codes] = np.arange(len(codes))
        used = examples >= 0
        chosen = self.take(examples[used])
        places = zip(chosen.starts.tolist(), chosen.ends.tolist(), strict=True)
        codes = codes if used.all() else (used.cumsum() - 1)[codes]
        return [self.data[start:end] for start, end in places], codes


def _is_bare(joined: bytes) -> bool:
    padded = b" \0" in joined or b"\0 " in joined or joined != joined.strip()
    return not padded and not joined.translate(None, BARE)


@dataclass(frozen=True)
class Batch:
    """Rows of one width: where each `starts`, where each of its cells `ends`, and its line."""

    data: bytes
    starts: Offsets
    ends: Offsets
    lines: Offsets
    raw: bool = True

    @property
    def width(self) -> int:
        return int(self.ends.shape[1])

    def cells(self, columns: Sequence[int] | Indices, rows: slice = slice(None)) -> Cells:
        """Row by row. A column past the last is empty."""
        wanted = np.asarray(columns, np.intp)
        ends = self.ends[rows].take(wanted, axis=1, mode="clip").astype(np.intp)
        starts = self.ends[rows].take(wanted - 1, axis=1, mode="clip").astype(np.intp)
        starts += 1
        starts[:, wanted == 0] = self.starts[rows, None]
        starts[:, wanted >= self.width] = ends[:, wanted >= self.width]
        return Cells(self.data, starts.ravel(), ends.ravel(), self.raw)

    def without_margin(self, margin: int) -> "Batch":
        return replace(self, starts=self.ends[:, margin - 1] + 1, ends=self.ends[:, margin:])


def batches_of(rows: Sequence[Row], lines: Sequence[int], width: int) -> Iterator[Batch]:
    """Rows that are cells already. Short ones are filled up with empty cells."""
    height = max(BATCH_CELLS // width, 1)
    for first in range(0, len(rows), height):
        own = rows[first : first + height]
        text = "".join("\0".join(row) + "\0" * (width - max(len(row), 1) + 1) for row in own)
        if text.count("\0") != len(own) * width:  # Only a sheet or a DataFrame can have these.
            spelt = [[cell.replace("\0", "\ufffd") for cell in row] for row in own]
            yield from batches_of(spelt, lines[first : first + height], width)
            continue
        data = text.encode(errors="replace") + b" " * WORD
        ends = np.flatnonzero(np.frombuffer(data, np.uint8) == 0).astype(np.uint32)
        starts = np.append(np.intp(0), ends[width - 1 : -1 : width] + 1)
        places = np.array(lines[first : first + height])
        yield Batch(data, starts, ends.reshape(-1, width), places, raw=False)
