"""What a table's values say about their kind.

A column is a *level* if its values are positive and each is close to the one before. Prices are
levels. So is the return on cash, which is small and stands beside columns that change sign.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from portfolio_ipm.market.quotes import DAMAGED, Mask, Matrix, Quotes, column_medians
from portfolio_ipm.text import listing

SAMPLE_ROWS = 128
# A price typically moves by less than this in a period. Positive returns jump about far more.
SMOOTH = 0.35
# A level that moves less still may have a few negative cells, which are then faults, not signs.
STEADY, STRAY_SHARE = 0.12, 0.02
# Levels below this may be penny stocks or interest.
SMALL_LEVEL = 0.1
# The largest median size of a yearly return as a fraction, and how it shrinks with the period:
# 20% a month, 12% a week, 7% a day.
YEARLY_SIZE, SIZE_POWER = 0.5, 0.36
# How one value follows another is judged only on this many rows or more.
ENOUGH_ROWS = 12
# Successive returns differ by 1.4 times their size, and cumulative ones by less than this.
CUMULATIVE = 0.7
# Growth factors lie this near 1 in the median column, and within this factor of it in all. They
# cross their median in half the periods; a price seldom does.
FACTOR_BAND, WIDEST_FACTOR, FACTOR_CROSSINGS = 0.15, 2.0, 0.35


@dataclass(frozen=True)
class Evidence:
    """By column: the median `size` of its values, the median `move` of their logarithm, and
    whether it is `signed` or a `level`."""

    quotes: Quotes
    per_year: float | None
    size: Matrix
    move: Matrix
    signed: Mask
    level: Mask

    @property
    def known(self) -> Mask:
        return self.size > 0

    @property
    def short(self) -> bool:
        return len(self.quotes.values) < ENOUGH_ROWS

    @property
    def jumpy(self) -> bool:
        """Whether a third of the columns move more than a price does in an ordinary period."""
        return bool(3 * (self.move > STEADY).sum() >= self.known.sum())

    @property
    def largest_fraction(self) -> float:
        """No market's typical return is larger. Without dates, the periods may be months."""
        return float(YEARLY_SIZE / min(self.per_year or 12, 365) ** SIZE_POWER)

    def named(self, columns: Mask) -> str:
        return listing([self.quotes.assets[column] for column in np.flatnonzero(columns)], 3)

    def are_growth_factors(self) -> bool:
        values = self.quotes.values[:SAMPLE_ROWS, self.known]
        off = np.log(self.size[self.known])
        if self.signed.any() or not len(off) or abs(np.median(off)) > FACTOR_BAND:
            return False
        if np.abs(off).max() > math.log(WIDEST_FACTOR):
            return False
        if self.short or self.per_year == 1:
            # Crossings say little here. An index starts at 1, and a few days' exchange rates keep
            # to one side of it.
            across = ((values < 1).any(axis=0) & (values > 1).any(axis=0)).any()
            return bool((across or (self.per_year or 1) <= 1) and not (values[0] == 1).all())
        above = values > column_medians(values)
        return bool((above[1:] != above[:-1]).mean() > FACTOR_CROSSINGS)

    def are_cumulative(self) -> bool:
        values = self.quotes.values[:SAMPLE_ROWS, self.signed]
        if len(values) < 2 * ENOUGH_ROWS or not values.size:
            return False
        steps, sizes = (column_medians(np.abs(each)) for each in (np.diff(values, axis=0), values))
        return bool((steps < CUMULATIVE * sizes).all())


def weigh(quotes: Quotes) -> Evidence:
    if quotes.damaged:
        quotes = replace(quotes, values=np.where(quotes.values == DAMAGED, np.nan, quotes.values))
    sample, before = _sample(quotes.values)
    with np.errstate(all="ignore"):
        size = column_medians(np.where(sample == 0, np.nan, np.abs(sample)))
        moves = np.abs(np.log(np.where(before > 0, sample / before, np.nan)))
        move = column_medians(np.where(np.isfinite(moves), moves, np.nan))
        # Where no two positive values are neighbours, their range stands in for a move.
        top, bottom = (f.reduce(np.where(sample > 0, sample, np.nan)) for f in (np.fmax, np.fmin))
        move = np.where(np.isnan(move), np.log(top / bottom), move)
    negative, positive = (sample < 0).sum(axis=0), (sample > 0).sum(axis=0)
    stray = (negative <= np.maximum(STRAY_SHARE * positive, 1)) & (positive > negative)
    stray &= (negative == 0) | ((move < STEADY) & (size >= SMALL_LEVEL))
    level = stray & (move <= SMOOTH) & (len(sample) > 1)
    return Evidence(quotes, quotes.per_year, size, move, (negative > 0) & ~level, level)


def _sample(values: Matrix) -> tuple[Matrix, Matrix]:
    """Values from top to bottom, and the value before each."""
    rows = np.arange(0, len(values), max(len(values) // SAMPLE_ROWS, 1))
    sample, before = values[rows], values[rows - 1]
    before[0] = np.nan
    # A column with many gaps may have none of its values in those rows: every Sunday, say.
    for column in np.flatnonzero((np.isnan(sample) | np.isnan(before)).mean(axis=0) > 0.5):
        own = values[~np.isnan(values[:, column]), column]
        rows = np.arange(0, len(own), max(math.ceil(len(own) / len(sample)), 1))
        sample[:, column] = before[:, column] = np.nan
        sample[: len(rows), column] = own[rows]
        before[1 : len(rows), column] = own[rows[1:] - 1]
    return sample, before
