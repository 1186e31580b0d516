"""Parsing a table's columns of numbers."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from portfolio_ipm.market.arrays import Mask, Matrix
from portfolio_ipm.market.reading.cells import spread
from portfolio_ipm.market.reading.numbers import (
    GAP_NUMBERS,
    OTHER_MARK,
    decimal_mark,
    is_gap,
    parse_number,
    proven_mark,
)
from portfolio_ipm.market.series.table import Table


@dataclass(frozen=True)
class Values:
    """Rows × chosen columns. `percent` marks the cells that had a percent sign, and `bad` those
    that are no number; each is None if no cell is."""

    numbers: Matrix
    percent: Mask | None = None
    bad: Mask | None = None
    money: bool = False


def find_mark(table: Table, columns: list[int]) -> tuple[str, str | None]:
    """The decimal mark of the columns of numbers, and a warning if it is in doubt."""
    texts = [table.text[column] for column in columns if column in table.text]
    if table.mark or not texts:
        return table.mark or ".", None
    proven, _ = proven_mark(cell for cells in texts for cell in spread(cells))
    if proven:
        return proven, None
    distinct = dict.fromkeys(cell for cells in texts for cell in cells)
    return decimal_mark(list(distinct), table.separator, table.source)


def parse_columns(table: Table, columns: list[int], mark: str) -> Values:
    shape = (len(table.lines), len(columns))
    ready = [position for position, column in enumerate(columns) if column not in table.text]
    if len(ready) == len(columns):
        return Values(_without_marks(table.parsed(columns)))
    numbers = np.empty(shape)
    if ready:
        numbers[:, ready] = table.parsed([columns[position] for position in ready])
    percent, bad, money = np.zeros(shape, bool), np.zeros(shape, bool), False
    for position, column in enumerate(columns):
        if (cells := table.text.get(column)) is None:
            continue
        if (plain := _plain(cells, mark)) is not None:
            numbers[:, position] = plain
            continue
        parsed = {cell: parse_number(cell, mark) for cell in set(cells)}
        found = [parsed[cell] for cell in cells]
        numbers[:, position] = [each.value if each else math.nan for each in found]
        percent[:, position] = [bool(each and each.percent) for each in found]
        wrong = {cell for cell, each in parsed.items() if not each and not is_gap(cell)}
        bad[:, position] = [cell in wrong for cell in cells]
        money = money or any(each and each.money for each in parsed.values())
    masks = (each if each.any() else None for each in (percent, bad))
    return Values(_without_marks(numbers), next(masks), next(masks), money)


def _without_marks(numbers: Matrix) -> Matrix:
    if not np.fmin.reduce(numbers, axis=None) <= max(GAP_NUMBERS):
        return numbers
    return np.where(np.isin(numbers, GAP_NUMBERS), np.nan, numbers)


def _plain(cells: Sequence[str], mark: str) -> Matrix | None:
    """The whole column at once, if every cell is empty or a number as Python writes them."""
    joined = "\t".join(cells)
    if OTHER_MARK[mark] in joined or "_" in joined:
        return None
    texts = cells if mark == "." else joined.replace(mark, ".").split("\t")
    with suppress(ValueError):
        numbers = np.array([float(cell or "nan") for cell in texts])
        if len(numbers) == len(cells) and not np.isinf(numbers).any():
            return numbers
    return None
