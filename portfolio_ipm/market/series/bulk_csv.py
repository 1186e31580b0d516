"""The fast way through a clean file: labels on the left, plain numbers in all other cells.

The first lines go through the general steps. If they show such a table, the rest is parsed in
bulk, and any surprise there sends the whole file the general way.
"""

import csv
import io
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd

from portfolio_ipm import limits
from portfolio_ipm.market.quotes import Matrix
from portfolio_ipm.market.reading.cells import Holds, holds
from portfolio_ipm.market.reading.grid import SPACE, Row, clean, find_separator, split_text
from portfolio_ipm.market.reading.numbers import is_gap, proven_mark
from portfolio_ipm.market.reading.source import Source
from portfolio_ipm.market.reading.tables import find_tables, without_margin
from portfolio_ipm.market.request import DataRequest
from portfolio_ipm.market.series.table import LEADING, Table, cut

HEAD_LINES = 16
# A batch of this many cells stays in the processor's cache, and outweighs the cost of a call.
BATCH = 200_000
HEADROOM = 1.1
GAPS = ["", ".", "NA", "N/A", "#N/A", "NaN", "nan", "null", "NULL", "None"]


def read_clean(source: Source, request: DataRequest) -> Table | None:
    head = list(islice(io.BytesIO(source.data), HEAD_LINES))
    if len(head) < HEAD_LINES or any(line.count(b'"') % 2 for line in head):
        return None
    if (text := _text(b"".join(head))) is None:
        return None
    separator = find_separator(text, source.name, request.separator)
    if separator == SPACE or not separator.isascii():
        return None
    grid = split_text(text, separator, source.name)
    blocks = find_tables(grid, request.header)
    if without_margin(grid).margin or len(blocks) != 1 or len(blocks[0].rows) < HEAD_LINES / 2:
        return None
    top = cut(blocks[0], grid)
    rows = [grid.rows[n] for n in blocks[0].rows]
    labels = _label_columns(rows)
    mark, _ = proven_mark(cell for row in rows for cell in row[labels:])
    if mark is None or mark == separator or labels >= top.width:
        return None
    start = sum(map(len, head[: top.lines[0] - 1]))
    return _read_body(replace(top, mark=mark), source.data, start, separator, labels)


def _text(data: bytes) -> str | None:
    try:
        text = data.decode("utf-8-sig").replace("\r\n", "\n")
    except UnicodeError:
        return None
    return None if "\r" in text or "\0" in text or "\ufeff" in text else text


def _label_columns(rows: list[Row]) -> int:
    """Up to the last of the first columns that may be dates, names or codes."""
    doubtful = [
        position
        for position, cells in enumerate(islice(zip(*rows, strict=False), LEADING))
        if {Holds.DATE, Holds.TEXT}.intersection(map(holds, cells))
        or all(cell.isdecimal() or is_gap(cell) for cell in cells)
    ]
    return max(doubtful, default=0) + 1


def _batches(data: bytes, start: int, width: int) -> Iterator[list[bytes]]:
    stream = io.BytesIO(data)
    stream.seek(start)
    size = BATCH * (data.find(b"\n", start) + 1 - start) // width
    while lines := stream.readlines(size):
        while lines and lines[-1].isspace() and stream.tell() == len(data):
            lines.pop()
        if lines:
            yield lines


def _read_body(top: Table, data: bytes, start: int, separator: str, labels: int) -> Table | None:
    sign, across = separator.encode(), top.width - labels
    prefixes: list[bytes] = []
    numbers = np.empty((0, across))
    for lines in _batches(data, start, top.width):
        done, height = len(prefixes), len(prefixes) + len(lines)
        limits.check_shape(height, top.width, top.source)
        rests = [line.split(sign, labels)[-1] for line in lines]
        prefixes += [line[: -len(rest) - 1] for line, rest in zip(lines, rests, strict=True)]
        if (part := _parse(rests, separator, top.mark or ".", across)) is None:
            return None
        start += sum(map(len, lines))
        if height > len(numbers):
            # Room for the rows to come, judged by those so far: joining the batches at the end
            # would need the memory twice.
            expected = min(int(HEADROOM * height * len(data) / start), limits.MOST_CELLS // across)
            numbers, smaller = np.empty((expected, across)), numbers
            numbers[:done] = smaller[:done]
        numbers[done:height] = part
    if (columns := _labels(prefixes, separator, labels)) is None:
        return None
    places = top.lines[0] + np.arange(len(prefixes))
    return replace(top, text=dict(enumerate(columns)), numbers=numbers[: len(places)], lines=places)


def _parse(rows: list[bytes], separator: str, mark: str, across: int) -> Matrix | None:
    """pandas parses one long column twice as fast as the same numbers in many.

    An infinity goes before each row. Finding them all in their places proves the rows' widths.
    """
    ending = b"" if rows[-1].endswith(b"\n") else b"\n"
    joined = b"inf\n".join([b"", *rows[:-1], rows[-1] + ending])
    if b"\0" in joined:
        return None
    # Separators become line ends; this is faster than bytes.replace.
    signs = np.frombuffer(joined, np.uint8)
    column = (signs == ord(separator)).view(np.uint8)
    column *= (ord("\n") - ord(separator)) % 256
    column += signs
    try:
        parsed = pd.read_csv(
            io.BytesIO(column.tobytes()),
            sep=separator,
            names=["value"],
            dtype=np.float64,
            decimal=mark,
            quoting=csv.QUOTE_NONE,
            skip_blank_lines=False,
            keep_default_na=False,
            na_values=GAPS,
        ).to_numpy()
    except ValueError:
        return None
    starts = np.arange(len(rows) + 1) * (across + 1)
    found = np.append(np.flatnonzero(np.isinf(parsed)), len(parsed))
    return parsed.reshape(len(rows), -1)[:, 1:] if np.array_equal(found, starts) else None


def _labels(prefixes: list[bytes], separator: str, labels: int) -> list[list[str]] | None:
    text = _text(b"\n".join(prefixes))
    if text is None or "#" in text or "//" in text:
        return None
    if '"' not in text:
        cells = text.replace(separator, "\n").split("\n")
    else:
        lines = text.split("\n")
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
        try:
            cells = [cell for row in reader for cell in row]
        except csv.Error:
            return None
    if len(cells) != labels * len(prefixes):
        return None
    cleaned = {cell: clean(cell) for cell in set(cells)}
    return [[cleaned[cell] for cell in cells[column::labels]] for column in range(labels)]
