"""The fast way through a clean file: labels on the left, plain numbers in all other cells.

The first lines go through the general steps. If they show such a table, the rest is parsed in
bulk, and any surprise there sends the whole file the general way.
"""

import csv
import io
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from portfolio_ipm.market import limits
from portfolio_ipm.market.cells import Holds, holds
from portfolio_ipm.market.grid import SPACE, Row, clean, first_lines, split_text
from portfolio_ipm.market.numbers import proven_mark
from portfolio_ipm.market.table import Matrix, Table
from portfolio_ipm.market.tables import cut, find_blocks

HEAD_LINES = 16
# Dates, tickers and row numbers are looked for in this many columns, which therefore stay text.
LABEL_COLUMNS = 3
# A batch of this many characters stays in the processor's cache while it is rearranged.
BATCH = 2**21
GAPS = ["", ".", "NA", "N/A", "#N/A", "NaN", "nan", "null", "NULL", "None"]


def read_clean(text: str, separator: str, source: str, header: bool | None) -> Table | None:
    head = list(first_lines(text, HEAD_LINES + 1))
    if len(head) <= HEAD_LINES or separator == SPACE or any(s.count('"') % 2 for s in head):
        return None
    grid = split_text("\n".join(head[:-1]), separator, source)
    blocks = find_blocks(grid, header)
    if len(blocks) != 1 or len(blocks[0].rows) < HEAD_LINES / 2:
        return None
    top = cut(blocks[0], grid)
    rows = [grid.rows[n] for n in blocks[0].rows]
    labels = _label_columns(rows)
    mark, _ = proven_mark(cell for row in rows for cell in row[labels:])
    mark = mark or ("." if separator == "," else None)
    if mark in (None, separator) or labels >= top.width:
        return None
    first = int(top.lines[0])
    start = sum(len(line) + 1 for line in head[: first - 1])
    prefixes: list[str] = []
    parts: list[Matrix] = []
    for lines in _batches(text, start):
        limits.check_shape(len(prefixes) + len(lines), top.width, source)
        if (part := _parse(lines, separator, mark or ".", labels, top.width, prefixes)) is None:
            return None
        parts.append(part)
    columns = _labels(prefixes, separator, labels)
    if columns is None:
        return None
    numbers = np.zeros((len(prefixes), top.width))
    np.concatenate(parts, out=numbers[:, labels:])
    lines_read = np.arange(first, first + len(prefixes))
    return replace(top, text=dict(enumerate(columns)), numbers=numbers, lines=lines_read, mark=mark)


def _label_columns(rows: list[Row]) -> int:
    """Up to the last of the first columns that may be something other than values."""
    doubtful = [
        column
        for row in rows
        for column, cell in enumerate(row[:LABEL_COLUMNS])
        if holds(cell) in (Holds.DATE, Holds.TEXT) or cell.isdecimal()
    ]
    return max(doubtful, default=0) + 1


def _batches(text: str, start: int) -> Iterator[list[str]]:
    stop = len(text)
    while text[stop - 1] == "\n":
        stop -= 1
    while start < stop:
        end = text.find("\n", min(start + BATCH, stop), stop)
        end = stop if end < 0 else end
        yield text[start:end].split("\n")
        start = end + 1


def _parse(
    lines: list[str], separator: str, mark: str, labels: int, width: int, prefixes: list[str]
) -> Matrix | None:
    """pandas parses one long column twice as fast as the same numbers in many."""
    rests = [line.split(separator, labels)[-1] for line in lines]
    prefixes += [line[: -len(rest) - 1] for line, rest in zip(lines, rests, strict=True)]
    data = "\n".join([*rests, ""]).encode()
    signs = np.frombuffer(data, np.uint8)
    breaks = signs == ord("\n")
    ends = np.flatnonzero(breaks | (signs == ord(separator)))
    across = width - labels
    if len(ends) != across * len(lines) or not breaks[ends[across - 1 :: across]].all():
        return None
    column = signs.copy()
    column[ends] = ord("\n")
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
    if len(parsed) != len(ends) or np.isinf(parsed).any():
        return None
    return parsed.reshape(len(lines), across)


def _labels(prefixes: list[str], separator: str, labels: int) -> list[list[str]] | None:
    distinct = list(dict.fromkeys(prefixes))
    try:
        rows = list(csv.reader(distinct, delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return None
    if len(rows) != len(distinct) or any(len(row) != labels for row in rows):
        return None
    if any(row[0].startswith(("#", "//")) for row in rows):
        return None
    cells = dict(zip(distinct, rows, strict=True))
    return [[clean(cells[each][column]) for each in prefixes] for column in range(labels)]
