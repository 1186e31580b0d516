"""The table of returns of a backtest: all of it for the accounts, and windows for a strategy."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from portfolio_ipm.errors import InputError
from portfolio_ipm.market import spacing
from portfolio_ipm.market.returns.ledger import Marks
from portfolio_ipm.models.panel import Returns
from portfolio_ipm.models.periods import period_labels
from portfolio_ipm.models.returns_table import make_panel
from portfolio_ipm.models.spec import UNHELD, Strategy
from portfolio_ipm.solver.core.program import Indices, Mask, Matrix
from portfolio_ipm.spelling import option


@dataclass(frozen=True)
class Window:
    """A window before a rebalance. `assets` are the positions of its assets among all of them.

    `returns` is a copy, so that no later row can be reached through it. The benchmark comes last.
    """

    returns: pd.DataFrame
    assets: Indices
    periods_per_year: float | None


@dataclass(frozen=True)
class History:
    """`R` is periods × columns, NaN where there is no return. A benchmark is the last column.

    Accounts are kept on every row of `R`. Windows are cut from the rows that `marks` leave to a
    model, and a trade follows the close of one of those. If `measured`, the periods per year came
    from the dates, and a part of the history may have another number.
    """

    R: Matrix
    columns: pd.Index
    periods: pd.Index
    benchmark: object
    periods_per_year: float | None
    measured: bool
    marks: Marks

    @property
    def assets(self) -> pd.Index:
        return self.columns if self.benchmark is None else self.columns[:-1]

    @cached_property
    def labels(self) -> list[str]:
        return period_labels(self.periods)

    @cached_property
    def usable(self) -> Indices:
        """The rows at which a model's periods end."""
        return np.flatnonzero(~(self.marks.merged | self.marks.skipped))

    @cached_property
    def last_known(self) -> Indices:
        """Each column's last row with a return, or -1."""
        known = ~np.isnan(self.R[::-1])
        return np.where(known.any(axis=0), len(known) - 1 - known.argmax(axis=0), -1)

    @cached_property
    def _model_returns(self) -> Matrix:
        """A row for each of `usable`."""
        if self.usable.size == len(self.R) and not self.marks.partial.any():
            return self.R
        returns = np.where(self.marks.partial, np.nan, self.R)
        for row in np.flatnonzero(self.marks.merged[:-1]):
            if (place := np.searchsorted(self.usable, row)) < self.usable.size:
                into = self.usable[place]
                returns[into] += np.nan_to_num(self.R[row]) * (1 + returns[into])
        return returns[self.usable]

    def halted(self, row: int) -> Mask:
        """The assets that have no price at the close before `row`, and trade again later.

        The end of a series stands for a delisting, which is announced; a halt may last any time.
        """
        unpriced = np.isnan(self.R[row - 1]) | self.marks.unpriced[row - 1]
        halted: Mask = unpriced & (self.last_known >= row)
        return halted[: len(self.assets)]

    def eligible(self, row: int, window: int) -> Indices:
        """The assets with a return in each of the `window` periods before `row`."""
        end = int(np.searchsorted(self.usable, row))
        full = ~np.isnan(self._model_returns[end - window : end].sum(axis=0))
        if self.benchmark is not None:
            full = full[:-1] & full[-1]
        return np.flatnonzero(full)

    def window(self, row: int, length: int, expanding: bool) -> Window:
        """An expanding window reaches back for as long as all of its assets have returns."""
        assets, returns = self.eligible(row, length), self._model_returns
        columns = assets if self.benchmark is None else np.append(assets, len(self.assets))
        end = int(np.searchsorted(self.usable, row))
        first = end - length
        if expanding:
            gaps = np.flatnonzero(np.isnan(returns[:first, columns]).any(axis=1))
            first = int(gaps[-1]) + 1 if gaps.size else 0
        values, rows = returns[first:end].take(columns, axis=1), self.usable[first:end]
        frame = pd.DataFrame(values, self.periods[rows], self.columns[columns], copy=False)
        opening = int(self.usable[first - 1]) + 1 if first else 0
        return Window(frame, assets, self._model_per_year(opening, row))

    def per_year(self, first: int, end: int) -> float | None:
        """The rows a year, from the row `first` to the one before `end`.

        They come to a customary number only if a model's periods do: a file with every weekday
        has 261, and where its gaps already call for exact figures, 252 would spoil them.
        """
        periods, rows = self._model_per_year(first, end), self.periods_per_year
        merged = float(self.marks.merged[first:end].mean())
        if periods and periods != rows and merged:
            return round(periods / (1 - merged), 1)
        return periods

    def _model_per_year(self, first: int, end: int) -> float | None:
        whole = self.periods_per_year
        if not (whole and self.measured):
            return whole
        rows = np.arange(max(first - 1, 0), end)
        own = _dates_per_year(
            self.periods[rows[~self.marks.merged[rows]]], self.marks.prices, whole
        )
        return own and spacing.customary(own, whole)


def make_history(returns: Returns, strategy: Strategy) -> History:
    """A column to track is the history's benchmark too."""
    unheld = {str(strategy[key]): key for key in UNHELD if strategy[key] is not None}
    if len(unheld) > 1:
        both = " and ".join(map(option, UNHELD))
        raise InputError(f"A backtest follows one index, and {both} name two. Give only one.")
    key = next(iter(unheld.values()), UNHELD[0])
    benchmark, periods_per_year = strategy[key], strategy["periods_per_year"]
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
        position = panel.position(benchmark, key)
        order = np.append(np.delete(order, position), position)
    R, columns, periods = (
        np.ascontiguousarray(R[np.ix_(rows, order)]),
        columns[order],
        periods[rows],
    )
    marks, per_year = (
        Marks.read(getattr(returns, "attrs", {}), periods, columns),
        panel.periods_per_year,
    )
    # load_returns notes a number that it was given just like one that it measured.
    dated = _dates_per_year(periods, marks.prices, per_year) if periods_per_year is None else None
    measured = bool(per_year and dated and spacing.customary(dated, per_year) == per_year)
    return History(R, columns, periods, benchmark, per_year, measured, marks)


def _dates_per_year(periods: pd.Index, prices: bool, nominal: float | None) -> float | None:
    dates = periods.to_timestamp() if isinstance(periods, pd.PeriodIndex) else periods
    if not isinstance(dates, pd.DatetimeIndex) or dates.hasnans:
        return None
    stamps = dates.tz_localize(None).to_numpy()
    if prices:
        return spacing.periods_per_year(stamps[:-1], stamps[1:], nominal)
    return spacing.rows_per_year(stamps, nominal)


def _gaps_apart(returns: Returns) -> tuple[Returns, Mask | bool]:
    """A table without gaps, which `make_panel` can check, and where the gaps were."""
    try:
        frame = returns if isinstance(returns, pd.DataFrame) else pd.DataFrame(returns)  # type: ignore[arg-type]
        return frame.fillna(0), frame.isna().to_numpy()
    except (TypeError, ValueError):
        return returns, False
