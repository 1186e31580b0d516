"""The table of returns of a backtest, with its gaps, and the part of it that a strategy may see."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from portfolio_ipm.errors import InputError
from portfolio_ipm.models.panel import Returns, make_panel
from portfolio_ipm.models.periods import period_labels
from portfolio_ipm.solver.program import Indices, Mask, Matrix


@dataclass(frozen=True)
class Past:
    """A window before a rebalance. `assets` are the positions of its assets among all of them.

    `returns` is a copy, so that no later row can be reached through it. The benchmark comes last.
    """

    returns: pd.DataFrame
    assets: Indices


@dataclass(frozen=True)
class History:
    """`R` is periods × columns, NaN where there is no return. A benchmark is the last column."""

    R: Matrix
    columns: pd.Index
    periods: pd.Index
    benchmark: object
    periods_per_year: float | None

    @property
    def assets(self) -> pd.Index:
        return self.columns if self.benchmark is None else self.columns[:-1]

    @cached_property
    def labels(self) -> list[str]:
        return period_labels(self.periods)

    def eligible(self, row: int, window: int) -> Indices:
        """The assets with a return in each of the `window` rows before `row`."""
        full = ~np.isnan(self.R[row - window : row].sum(axis=0))
        if self.benchmark is not None:
            full = full[:-1] & full[-1]
        return np.flatnonzero(full)

    def past(self, row: int, window: int, expanding: bool) -> Past:
        """An expanding window reaches back for as long as all of its assets have returns."""
        assets = self.eligible(row, window)
        columns = assets if self.benchmark is None else np.append(assets, len(self.assets))
        first = row - window
        if expanding:
            gaps = np.flatnonzero(np.isnan(self.R[:first, columns]).any(axis=1))
            first = int(gaps[-1]) + 1 if gaps.size else 0
        values = self.R[first:row].take(columns, axis=1)
        frame = pd.DataFrame(values, self.periods[first:row], self.columns[columns], copy=False)
        return Past(frame, assets)


def make_history(returns: Returns, benchmark: object, periods_per_year: float | None) -> History:
    checkable, gaps = _gaps_apart(returns)
    panel = make_panel(checkable, periods_per_year=periods_per_year)
    R, columns, periods = np.where(gaps, np.nan, panel.R), panel.columns, panel.periods
    if (R < -1).any():
        row, column = np.argwhere(R < -1)[0]
        raise InputError(
            f"The return of '{columns[column]}' in period {period_labels(periods)[row]} is "
            f"{R[row, column]:g}, a loss of more than everything. Give fractions: -0.02 is -2%."
        )
    # A row without any return, such as the first of DataFrame.pct_change, is no period.
    rows = np.flatnonzero(~np.isnan(R).all(axis=1))
    if isinstance(periods, pd.DatetimeIndex | pd.PeriodIndex):
        rows = rows[periods[rows].argsort(kind="stable")]
    order = np.arange(len(columns))
    if benchmark is not None:
        position = panel.position(benchmark, "--benchmark")
        order = np.append(np.delete(order, position), position)
    R = np.ascontiguousarray(R[np.ix_(rows, order)])
    return History(R, columns[order], periods[rows], benchmark, panel.periods_per_year)


def _gaps_apart(returns: Returns) -> tuple[Returns, Mask | bool]:
    """A table without gaps, which `make_panel` can check, and where the gaps were."""
    try:
        frame = returns if isinstance(returns, pd.DataFrame) else pd.DataFrame(returns)  # type: ignore[arg-type]
        return frame.fillna(0), frame.isna().to_numpy()
    except (TypeError, ValueError):
        return returns, False
