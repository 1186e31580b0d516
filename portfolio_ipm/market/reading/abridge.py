"""A long text without the insides of its runs of like rows, which are set aside in batches.

Titles, headers, footers and flaws are all where a run begins or ends. So what is left shows the
whole structure of the file, and is short enough to be judged cell by cell.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from portfolio_ipm import limits
from portfolio_ipm.market.quotes import Indices, Mask
from portfolio_ipm.market.reading.batches import DIGITS_AS_ONES, WORD, Batch, Cells, Offsets
from portfolio_ipm.market.reading.cells import CELLS_JUDGED, Holds, holds, is_comment

# This many rows stay at each end of a run, and about as many in between, as a sample of it.
KEPT = 12
# The text is scanned in pieces of this many bytes, which stay in the processor's cache.
PIECE = 2**20
NEWLINE, RETURN, QUOTE, BLANK, TAB = b'\n\r" \t'
ODD = -1


class Abridged(NamedTuple):
    """`lines` has the number that each line of the `text` has in the file. A few of the `hidden`
    rows are in the text too, as a sample."""

    text: bytes
    lines: list[int]
    hidden: list[Batch]


class TextPiece(NamedTuple):
    """Lines that are not empty: where they start, their numbers, where all of their cells end, and
    the position there of each line's first cell. Lines of one sort are alike, unless it is ODD."""

    starts: Offsets
    lines: Offsets
    ends: Offsets
    firsts: Offsets
    sorts: Offsets


def abridge(data: bytes, separator: str, source: str) -> Abridged:
    """`data` is UTF-8, and the `separator` ASCII. A space stands for any run of blanks."""
    pieces = list(_pieces(data, ord(separator), source))
    hide = _insides(np.concatenate([[ODD], *(piece.sorts for piece in pieces)], dtype=np.int32)[1:])
    hidden: list[Batch] = []
    for piece in pieces:
        own, hide = np.split(hide, [len(piece.lines)])
        for a, b in np.flatnonzero(np.diff(own, prepend=False, append=False)).reshape(-1, 2):
            ends = piece.ends[piece.firsts[a] : piece.firsts[b]].reshape(b - a, -1)
            hidden.append(Batch(data, piece.starts[a:b], ends, piece.lines[a:b]))
    texts: list[bytes] = []
    lines: list[int] = []
    start, line = 0, 1
    step, seen = max(sum(len(batch.lines) for batch in hidden) // KEPT, 2 * KEPT), 1
    for batch in hidden:
        texts.append(data[start : batch.starts[0]])
        lines += range(line, batch.lines[0])
        for row in range(-seen % step, len(batch.lines), step):
            texts.append(data[batch.starts[row] : batch.ends[row, -1] + 1])
            lines.append(int(batch.lines[row]))
        start, line = int(batch.ends[-1, -1]) + 1, int(batch.lines[-1]) + 1
        seen += len(batch.lines)
    texts.append(data[start:])
    lines += range(line, line + texts[-1].count(b"\n") + 2)
    return Abridged(b"".join(texts), lines, hidden)


def _insides(sorts: Offsets) -> Mask:
    hide = np.zeros(len(sorts), bool)
    edges = np.flatnonzero(np.diff(sorts, prepend=ODD - 1, append=ODD - 1))
    long = (np.diff(edges) > 4 * KEPT) & (sorts[edges[:-1]] != ODD)
    for start, end in zip(edges[:-1][long], edges[1:][long], strict=True):
        hide[start + KEPT : end - KEPT] = True
    return hide


def _pieces(data: bytes, separator: int, source: str) -> Iterator[TextPiece]:
    start, line, cells = 0, 1, 0
    # The last line or so is not scanned, so that a word's bytes follow every cell that is.
    last = data.rfind(b"\n", 0, max(len(data) - WORD, 0)) + 1
    while start < last:
        end = data.find(b"\n", min(start + PIECE, last - 1)) + 1
        signs = np.frombuffer(data, np.uint8, end - start, start)
        quoted = data.find(b'"', start, end) >= 0
        ends, lasts, open_ended = _cell_ends(signs, separator, quoted)
        starts = np.append(0, ends[lasts[:-1]] + 1)
        lines, widths = line + np.arange(len(lasts), dtype=np.int32), np.diff(lasts, prepend=-1)
        line, cells = line + len(lasts), cells + len(ends)
        limits.check_shape(line - 1, cells // (line - 1), source)
        empty = ends[lasts] - starts <= (signs[starts] == RETURN)
        if empty.any():
            ends = np.delete(ends, lasts[empty])
            starts, lines, widths, open_ended = (
                each[~empty] for each in (starts, lines, widths, open_ended)
            )
        starts += start
        ends += start
        firsts = np.append(0, widths.cumsum())
        sorts = np.where(open_ended, ODD, _sorts(data, starts, ends, firsts))
        starts32, ends32, firsts32 = (each.astype(np.uint32) for each in (starts, ends, firsts))
        yield TextPiece(starts32, lines, ends32, firsts32, sorts.astype(np.int32))
        start = end


def _cell_ends(signs: Offsets, separator: int, quoted: bool) -> tuple[Indices, Indices, Mask]:
    """Where cells end, which of those end a line, and which lines leave a quotation open."""
    parting = signs == NEWLINE
    line_ends = np.flatnonzero(parting)
    between = _blanks(signs, line_ends) if separator == BLANK else signs == separator
    open_ended = np.zeros(len(line_ends), bool)
    if quoted:
        quotes = signs == QUOTE
        inside = np.logical_xor.accumulate(quotes)
        if (open_ended := np.diff(inside[line_ends], prepend=False)).any():
            quotes[line_ends[open_ended]] = True
            inside = np.logical_xor.accumulate(quotes)
        between &= ~inside
    parting |= between
    ends = np.flatnonzero(parting)
    return ends, np.searchsorted(ends, line_ends), open_ended


def _blanks(signs: Offsets, line_ends: Indices) -> Mask:
    """The last blank before each cell but a line's first."""
    blank = (signs == BLANK) | (signs == TAB)
    ending = (signs == NEWLINE) | (signs == RETURN)
    last: Mask = np.append(blank[:-1] & ~(blank | ending)[1:], False)
    starts = np.append(0, line_ends[:-1] + 1)
    if len(indented := starts[blank[starts]]):
        places = np.flatnonzero(last | ending)
        last[places[np.searchsorted(places, indented)]] = False
    return last


def _sorts(data: bytes, starts: Indices, ends: Indices, firsts: Indices) -> Indices:
    """A line's width and what its first cell holds, if it is surely a row of data.

    It is if it has a number among its first cells, or a date and then a gap.
    """
    widths, firsts = np.diff(firsts), firsts[:-1]
    first = _held(Cells(data, starts, ends[firsts], True), labels=True)
    sure = first == Holds.NUMBER.value
    for column in range(1, CELLS_JUDGED):
        if not len(rows := np.flatnonzero(~sure & (widths > column) & (first != ODD))):
            break
        at = firsts[rows] + column
        held = _held(Cells(data, ends[at - 1] + 1, ends[at], True))
        lacking = (first[rows] == Holds.DATE.value) & (held == Holds.NOTHING.value) & (column == 1)
        sure[rows] = (held == Holds.NUMBER.value) | lacking
    return np.where(sure, widths * (len(Holds) + 1) + first, ODD)


def _held(cells: Cells, labels: bool = False) -> Indices:
    """The value of each cell's `Holds`. Among `labels`, comments and headings are ODD."""
    examples, codes = cells.distinct(DIGITS_AS_ONES)
    held = [
        ODD if labels and (is_comment(text) or text.casefold() == "date") else holds(text).value
        for text in map(cells.spell, examples)
    ]
    return np.array(held, np.intp)[codes]
