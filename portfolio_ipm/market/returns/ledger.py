"""Every gain and loss that a table shows, also in the rows that its gaps keep from a model.

A model needs rows in which all assets have a return for the same period. An account needs all that
is known: a price that comes back after a hole brings the whole move since the last one.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from portfolio_ipm.market.quotes import Indices, Mask, Matrix, Steps, rows_with
from portfolio_ipm.market.returns.checks import impossible
from portfolio_ipm.market.returns.gaps import Coverage

# The key of `DataFrame.attrs` under which a ledger's marks travel with its returns.
MARKS = "gaps"
# The key that says that the returns were made from prices.
FROM_PRICES = "from_prices"
# Prices are carried forward for this many assets at a time, to spare memory.
BLOCK = 16


@dataclass(frozen=True)
class Marks:
    """How a model's rows come from a ledger's.

    A `merged` row is compounded into the next, and a `skipped` one is left out. A `partial` return
    covers more or less than its period. An `unpriced` one ends before its period does.
    """

    prices: bool
    merged: Mask
    skipped: Mask
    partial: Mask
    unpriced: Mask

    def attach(self, returns: pd.DataFrame) -> None:
        """By label and as plain data, so that they survive slicing, and saving as Parquet."""
        keys = _row_keys(returns.index)
        noted: dict[str, object] = {}
        noted["merged"], noted["skipped"] = keys[self.merged].tolist(), keys[self.skipped].tolist()
        for name, cells in (("partial", self.partial), ("unpriced", self.unpriced)):
            noted[name] = {
                str(returns.columns[int(column)]): keys[cells[:, column]].tolist()
                for column in np.flatnonzero(cells.any(axis=0))
            }
        returns.attrs[MARKS] = noted

    @classmethod
    def read(cls, attrs: Mapping[Any, Any], periods: pd.Index, assets: pd.Index) -> Self:
        """A table that was made by other means has no marks: each of its rows is a model's."""
        noted = attrs.get(MARKS, {})
        keys = _row_keys(periods) if noted else periods

        def cells(name: str) -> Mask:
            marked = np.zeros((len(periods), len(assets)), dtype=bool)
            for column, asset in enumerate(assets):
                if own := noted.get(name, {}).get(str(asset)):
                    marked[:, column] = keys.isin(own)
            return marked

        merged, skipped = (keys.isin(noted.get(name, ())) for name in ("merged", "skipped"))
        prices = attrs.get(FROM_PRICES, False)
        return cls(prices, merged, skipped, cells("partial"), cells("unpriced"))


def _row_keys(periods: pd.Index) -> pd.Index:
    """Labels such as Jan come round again."""
    labels = pd.Series([str(each) for each in periods])
    turn = labels.groupby(labels).cumcount()
    return pd.Index(labels.where(turn == 0, labels + "#" + turn.astype(str)))


@dataclass(frozen=True)
class Ledger:
    """`steps` follow one another without a break. A return is NaN where nothing new is known."""

    steps: Steps
    marks: Marks


def make_ledger(cover: Coverage, used: Steps, base: int) -> Ledger:
    """From the row `base` to the table's end. `used` are the returns that a model gets."""
    values = cover.quotes.values
    # A model does not refuse an impossible value in a row that it leaves out. It is a total loss.
    if (wrong := impossible(values, cover.prices)).any():
        values = np.where(wrong, 0.0 if cover.prices else -1.0, values)
    ends = _period_ends(cover, used, values, base)
    starts = np.append(base, ends[:-1])
    returns = (_moves if cover.prices else _compounded)(values, starts, ends)

    at = np.searchsorted(ends, used.ends)
    own = np.isin(ends, used.ends)
    following = np.minimum(np.searchsorted(used.ends, ends), len(used.ends) - 1)
    inside = (used.starts[following] < ends) & (ends < used.ends[following])
    merged = inside & cover.prices
    partial, unpriced = np.zeros(returns.shape, bool), np.isnan(values)[ends]
    partial[at] = np.isnan(used.returns)
    for cells in (partial, unpriced):
        cells[np.isnan(returns)] = False
    marks = Marks(cover.prices, merged, ~own & ~merged, partial, unpriced)
    return Ledger(Steps(cover.quotes, starts, ends, returns), marks)


def _period_ends(cover: Coverage, used: Steps, values: Matrix, base: int) -> Indices:
    """Where a model's periods end, and the last row with a value of each other period."""
    closes = np.union1d(used.ends, used.starts) if cover.prices else used.ends
    present = np.count_nonzero(~np.isnan(values), axis=1)
    others = cover.last_rows(present > 0)
    taken = np.append(closes, base) if cover.prices else closes
    others = others[~np.isin(cover.periods[others], cover.periods[taken])]
    if cover.prices:
        # A stray row, such as one vendor's Saturday, is no period: most of its prices would be
        # stale. Its moves are in the next row's, unless one is among the table's worst losses.
        stray = np.count_nonzero(cover.lacking, axis=1)[others] > present[others]
        if stray.any():
            every = np.union1d(closes, others)
            losses = np.fmin.reduce(_moves(values, every[:-1], every[1:]), axis=1, initial=0)
            stray &= ~np.isin(others, every[1:][_worst(losses)])
        others = others[~stray | (others > used.ends[-1]) | (others < used.starts[0])]
    ends = np.union1d(closes, others)
    return ends[ends > base]


def _moves(prices: Matrix, starts: Indices, ends: Indices) -> Matrix:
    """From each asset's last price up to one row to its last price up to the other."""
    moves = np.empty((len(ends), prices.shape[1]))
    for first in range(0, prices.shape[1], BLOCK):
        own = slice(first, first + BLOCK)
        block = np.ascontiguousarray(prices[:, own].T)
        rows = np.where(np.isnan(block), 0, np.arange(len(prices), dtype=np.int32))
        np.maximum.accumulate(rows, axis=1, out=rows)
        last = np.take_along_axis(block, rows, axis=1) if np.isnan(block).any() else block
        before = last.take(starts, axis=1)
        before[(rows.take(ends, axis=1) <= starts) | (before <= 0)] = np.nan
        moves[:, own] = (last.take(ends, axis=1) / before - 1).T
    return moves


def _compounded(returns: Matrix, starts: Indices, ends: Indices) -> Matrix:
    whole: Matrix = returns[ends]
    for step in np.flatnonzero(ends - starts > 1):
        rows = returns[starts[step] + 1 : ends[step] + 1]
        whole[step] = np.where(np.isnan(rows).all(axis=0), np.nan, np.nanprod(1 + rows, axis=0) - 1)
    return whole


def _worst(losses: Matrix) -> Indices:
    """Five rows; fewer in a short table, and one in a hundred of a long one."""
    most = min(-(-len(losses) // 5), max(5, len(losses) // 100))
    ranked = np.argsort(losses, kind="stable")[:most]
    return ranked[losses[ranked] < 0]


def worst_loss_left_out(ledger: Ledger) -> str:
    """A sentence, if a row that a model does not get is among the table's worst.

    Rows are ranked twice: by their worst asset, and by the mean of their assets.
    """
    steps, marks = ledger.steps, ledger.marks
    known = ~np.isnan(steps.returns)
    rows = np.flatnonzero(rows_with(known))
    means = steps.returns.sum(axis=1, where=known)[rows] / known.sum(axis=1)[rows]
    left_out = (marks.merged | marks.skipped)[rows]
    for losses in (means, np.fmin.reduce(steps.returns, axis=1)[rows]):
        ranked = _worst(losses)
        for row in ranked[left_out[ranked]]:
            column = int(np.nanargmin(returns := steps.returns[rows[row]]))
            return (
                f"One of the table's worst losses is in a row that was left out: "
                f"{steps.quotes.assets[column]} {returns[column]:.1%} at "
                f"{steps.label(rows[row])}. Without that row risk may look too "
                "low, above all to MAXiMIN."
            )
    return ""
