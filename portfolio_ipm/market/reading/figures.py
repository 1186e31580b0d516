"""The numbers in a batch of cells."""

import io
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from portfolio_ipm.market.quotes import DAMAGED, Indices, Mask, Matrix, run_of
from portfolio_ipm.market.reading import numbers
from portfolio_ipm.market.reading.batches import DIGITS_AS_ONES, Batch, Cells

# A whole number of this many digits is a float, so dividing it by a power of ten rounds once.
EXACT_DIGITS = 15
# pandas gets a batch of so many cells, if this share of its columns is wanted, and so many bytes of
# it look plain.
PLAIN_CELLS, PLAIN_SHARE, PROBE = 10_000, 0.7, 2000
PLAIN_GAPS = ["", ".", "-", "NA", "N/A", "#N/A", "NaN", "nan", "null", "NULL", "None"]
PLAIN_CELL = r"[-+]?\d*MARK?\d*(?:[eE][-+]?\d+)?|" + "|".join(map(re.escape, PLAIN_GAPS))
PLAIN_LINE = rf'[ \t]*"?(?:{PLAIN_CELL})"?\s*'
ZERO = ord("0")


class Figures(NamedTuple):
    """Rows × columns of `values`, with NaN for a gap and DAMAGED for what is no number. `percent`
    marks the cells that had a percent sign, and `money` the columns that had a currency's."""

    values: Matrix
    percent: Mask
    money: Mask

    def columns(self, chosen: Sequence[int]) -> "Figures":
        own = run_of(np.array(chosen))
        return Figures(self.values[:, own], self.percent[:, own], self.money[own])


def parse_batches(
    batches: Iterable[tuple[Indices | slice, Batch]], height: int, columns: Sequence[int], mark: str
) -> Figures:
    """Each batch comes with its rows in the table."""
    shape, wanted = (height, len(columns)), np.array(columns)
    whole = Figures(np.empty(shape), np.zeros(shape, bool), np.zeros(len(columns), bool))
    for rows, batch in batches:
        if (plain := _plain(batch, wanted, mark)) is not None:
            whole.values[rows] = plain
            continue
        values, percent, money = _by_shape(batch.cells(wanted), mark)
        whole.values[rows] = values.reshape(-1, len(columns))
        if percent.any():  # Untouched zeros take no memory.
            whole.percent[rows] = percent.reshape(-1, len(columns))
        whole.money[np.flatnonzero(money) % len(columns)] = True
    return whole


def _plain(batch: Batch, columns: Indices, mark: str) -> Matrix | None:
    """Numbers without any dress, which pandas parses fastest: and twice as fast in one column."""
    unbroken = batch.lines[-1] - batch.lines[0] < len(batch.lines)
    most = len(columns) >= PLAIN_SHARE * batch.width > columns.max() * PLAIN_SHARE
    if not (batch.raw and unbroken and most and batch.ends.size >= PLAIN_CELLS):
        return None
    start, end = int(batch.starts[0]), int(batch.ends[-1, -1]) + 1
    signs = np.frombuffer(batch.data, np.uint8, end - start, start).copy()
    signs[batch.ends.astype(np.intp) - start] = ord("\n")
    # The cells that are not wanted become zeros, and so does a margin.
    others = batch.cells(np.setdiff1d(np.arange(batch.width), columns, assume_unique=True))
    firsts = np.append(others.starts, batch.ends[:-1, -1] + 1) - start
    sizes = np.append(others.ends, batch.starts[1:]) - start - firsts
    signs[np.repeat(firsts - sizes.cumsum() + sizes, sizes) + np.arange(sizes.sum())] = ZERO
    if (batch.starts[1:] > batch.ends[:-1, -1] + 1).any() and 0 in columns:
        return None
    line = re.compile(PLAIN_LINE.replace("MARK", re.escape(mark)).encode())
    probe = signs[:PROBE].tobytes().translate(DIGITS_AS_ONES).split(b"\n")[:-1]
    if not all(map(line.fullmatch, set(probe))):
        return None
    with suppress(ValueError):
        parsed = pd.read_csv(
            io.BytesIO(signs.data),
            sep="\1",
            header=None,
            dtype=np.float64,
            decimal=mark,
            skip_blank_lines=False,
            keep_default_na=False,
            na_values=PLAIN_GAPS,
            low_memory=False,
        ).to_numpy()
        if parsed.shape == (batch.ends.size, 1) and not np.isinf(parsed).any():
            return parsed.reshape(batch.ends.shape)[:, run_of(columns)]
    return None


def _by_shape(cells: Cells, mark: str) -> tuple[Matrix, Mask, Mask]:
    """Cells that differ only in their digits, as '$1,234.50' and '$9,876.00', go together."""
    examples, codes = cells.distinct(DIGITS_AS_ONES)
    shapes = [each.translate(DIGITS_AS_ONES) for each in examples]
    order = np.argsort(codes.astype(np.min_scalar_type(len(shapes))), kind="stable")
    values, signs = np.empty(len(codes)), np.frombuffer(cells.data, np.uint8)
    percent, money = np.zeros(len(codes), bool), np.zeros(len(codes), bool)
    for shape, own in zip(shapes, np.split(order, np.bincount(codes).cumsum()), strict=False):
        text = cells.spell(shape)
        if numbers.is_gap(text) or text in numbers.CRSP_LETTERS:
            values[own] = np.nan
        elif (plain := _undressed(text, mark)) is None:
            values[own], percent[own], money[own] = _one_by_one(cells.take(own), mark)
        else:
            starts = cells.starts[own]
            digits = [signs[at:].take(starts) for at, sign in enumerate(shape) if sign == ord("1")]
            values[own] = _from_digits(digits, plain)
            if plain.grouped:
                values[own[digits[0] == ZERO]] = DAMAGED
            for flags, flagged in ((percent, plain.percent), (money, plain.money)):
                if flagged:
                    flags[own] = True
    return values, percent, money


@lru_cache(maxsize=4096)
def _undressed(shape: str, mark: str) -> numbers.Plain | None:
    plain = numbers.undress(shape, mark)
    if plain is None or (plain.exponent and plain.percent):
        return None
    return plain if f"{plain.whole}{plain.fraction}{plain.exponent}".isascii() else None


def _from_digits(digits: list[NDArray[np.uint8]], plain: numbers.Plain) -> Matrix:
    """`digits` has, for each 1 of the shape, the cells' digits in that place."""
    if len(digits) <= EXACT_DIGITS and not plain.exponent:
        number = np.zeros(len(digits[0]))
        for digit in digits:
            number *= 10
            number += digit - ZERO
        scale = 10 ** (len(plain.fraction) + 2 * plain.percent)
        return np.asarray(number / (-scale if plain.sign else scale))
    exponent = plain.exponent or ("e-2" if plain.percent else "")
    template = np.frombuffer(f"{plain.sign}{plain.whole}.{plain.fraction}{exponent}".encode(), "u1")
    texts = np.tile(template, (len(digits[0]), 1))
    texts[:, template == ord("1")] = np.transpose(digits)
    with np.errstate(over="ignore"):
        values = texts.view(f"S{len(template)}")[:, 0].astype(np.float64)
    return np.where(np.isinf(values), DAMAGED, values)


def _one_by_one(cells: Cells, mark: str) -> tuple[Matrix, Mask, Mask]:
    texts, codes = cells.texts()
    found = [
        numbers.parse_number(text, mark)
        or numbers.Number(np.nan if numbers.is_gap(text) else DAMAGED)
        for text in texts
    ]
    values, percent, money = (np.array(each)[codes] for each in zip(*found, strict=True))
    return values, percent, money
