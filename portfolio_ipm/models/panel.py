"""The returns that a model sees: checked, as an array, with the figures that every model needs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from portfolio_ipm.errors import InputError
from portfolio_ipm.market import spacing
from portfolio_ipm.models.options import PerAsset
from portfolio_ipm.models.periods import choose_periods
from portfolio_ipm.solver.core.program import Indices, Matrix, Vector, largest
from portfolio_ipm.spelling import data_option, option
from portfolio_ipm.text import listing, suggestion

Returns = pd.DataFrame | ArrayLike

# The natural size of a return is read from about this many periods.
SAMPLE = 32
# Means this far below the returns themselves are rounding error, and must not be scaled up.
LEAST_UNIT = 2.0**-7
# Past this a number is no return, and its square would overflow.
LARGEST = 1e100
# The usual step is read from this many dates. It has changed if it is off by this factor.
RECENT, RESAMPLED = 300, 1.8
# Prices: a mean above LEVEL, and a typical change below LEVEL_CHANGE over LEVEL_PERIODS or more.
LEVEL, LEVEL_CHANGE, LEVEL_PERIODS = 0.5, 0.15, 6


@dataclass(frozen=True)
class Panel:
    """`R` is periods × assets, in excess of the benchmark if there is one. `means` are its column
    means, and `expected` the same unless the user gave expected returns. `columns` are the
    caller's own labels for the assets."""

    R: Matrix
    columns: pd.Index
    periods: pd.Index
    means: Vector
    expected: Vector
    periods_per_year: float | None = None
    benchmark: str | None = None

    @cached_property
    def assets(self) -> list[str]:
        return [str(each) for each in self.columns.tolist()]

    @cached_property
    def positions(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.assets)}

    @cached_property
    def unit(self) -> float:
        """A power of two near the typical asset's typical return."""
        sample = self.R[:: max(len(self.R) // SAMPLE, 1)]
        return typical_size(np.abs(sample).sum(axis=0) / max(len(sample), 1))

    @cached_property
    def expected_unit(self) -> float:
        """The same for the expected returns."""
        unit = typical_size(np.abs(self.expected))
        return max(unit, LEAST_UNIT * self.unit) if len(self.R) and self.expected.any() else unit

    def series(self, weights: Vector) -> pd.Series:
        return pd.Series(weights.copy(), index=self.columns, name="weight", copy=False)

    def on_periods(self, rows: Indices) -> "Panel":
        """Expected returns that the user gave stay as they are."""
        R = self.R[rows]
        means = _means(R)
        expected = means if self.expected is self.means else self.expected
        return replace(self, R=R, periods=self.periods[rows], means=means, expected=expected)

    def oldest_first(self) -> Indices:
        """The rows by their dates, if they have any."""
        dated = isinstance(self.periods, pd.DatetimeIndex | pd.PeriodIndex)
        return self.periods.argsort(kind="stable") if dated else np.arange(len(self.R))

    def rows_named(self, wanted: Sequence[object]) -> Indices:
        return choose_periods(self.periods, wanted)

    def position(self, name: object, key: str) -> int:
        """`key` is the option that named the asset."""
        text = str(name)
        if text not in self.positions:
            why = "is the benchmark, which is not held." if text == self.benchmark else None
            why = why or f"is not among the assets. {suggestion(text, self.assets)}"
            raise InputError(f"{option(key)}: '{text}' {why}")
        return self.positions[text]


def typical_size(sizes: Vector) -> float:
    """The power of two nearest to the median of the sizes that are not zero."""
    positive = np.sort(sizes[sizes > 0])
    return 2.0 ** round(math.log2(positive[positive.size // 2])) if positive.size else 1.0


def by_name(values: PerAsset, assets: list[str], key: str) -> dict[str, float]:
    """Numbers keyed by asset name. Unnamed ones are taken in the order of `assets`."""
    where = option(key)
    try:
        if isinstance(values, Mapping | pd.Series):
            pairs = [(str(name), float(value)) for name, value in values.items()]
        else:
            numbers = np.asarray(values, dtype=float)
            if numbers.shape != (len(assets),):
                raise ValueError(f"{numbers.size} numbers for {len(assets)} assets")
            pairs = list(zip(assets, numbers.tolist(), strict=True))
    except (TypeError, ValueError) as error:
        raise InputError(f"{where}: {error}. Give one number per asset, by name.") from error
    named = dict(pairs)
    if len(named) < len(pairs):
        raise InputError(f"{where}: an asset is named twice. Give one number per asset.")
    if bad := [name for name, value in pairs if not math.isfinite(value)]:
        raise InputError(
            f"{where}: no finite number for {listing(bad)}. Give one, or leave it out."
        )
    return named


def make_panel(
    returns: Returns | None,
    *,
    benchmark: object = None,
    expected_returns: PerAsset | None = None,
    periods_per_year: float | None = None,
) -> Panel:
    """Check the table and set the benchmark aside. Without a table there are no periods."""
    frame = _no_periods(expected_returns) if returns is None else _as_frame(returns)
    R = _numbers(frame)
    means = _means(R)
    if not largest(means) < LARGEST:
        _refuse_cell(frame, R)
    if means.max() > LEVEL and _are_levels(R):
        raise InputError(
            "The table looks like prices, not returns: every number is positive and near the one "
            "before. Pass prices.pct_change().dropna(), or load_returns(prices)."
        )
    if periods_per_year is None:
        periods_per_year = _periods_per_year(frame)
    elif not 0 < periods_per_year < math.inf:
        raise InputError(f"{option('periods_per_year')} must be positive, not {periods_per_year}.")
    panel = Panel(R, frame.columns, frame.index, means, means, periods_per_year)
    expected = means if expected_returns is None else _expected(panel, expected_returns, benchmark)
    if benchmark is None:
        return panel if expected is means else replace(panel, expected=expected)
    if np.ndim(benchmark) and not isinstance(benchmark, tuple):  # type: ignore[arg-type]
        raise InputError("benchmark is the name of a column. Add the series to the returns first.")
    index = panel.position(benchmark, "benchmark")
    held = np.arange(means.size) != index
    if not held.any():
        raise InputError(
            f"{option('benchmark')}: '{benchmark}' is the only column. Add assets to hold."
        )
    excess = means[held] - means[index]
    return Panel(
        R[:, held] - R[:, [index]],
        frame.columns[held],
        frame.index,
        excess,
        excess if expected is means else expected[held] - expected[index],
        periods_per_year,
        str(benchmark),
    )


def _means(R: Matrix) -> Vector:
    return np.ones(len(R)) @ R / max(len(R), 1)


def _as_frame(returns: Returns) -> pd.DataFrame:
    if isinstance(returns, str | bytes | PathLike):
        raise InputError(f"Pass a table of returns, not a file name: load_returns({returns!r}).")
    try:
        frame = returns if isinstance(returns, pd.DataFrame) else pd.DataFrame(returns, copy=False)  # type: ignore[arg-type]
    except (TypeError, ValueError) as error:
        raise InputError(f"The returns must be a table of periods × assets: {error}") from error
    if 0 in frame.shape:
        raise InputError("The table of returns is empty. It needs a period and an asset at least.")
    if not frame.columns.is_unique:
        twice = [str(each) for each in frame.columns[frame.columns.duplicated()].unique()]
        raise InputError(f"The returns name {listing(twice)} twice. Rename or drop one column.")
    return frame


def _periods_per_year(frame: pd.DataFrame) -> float | None:
    """As `load_returns` noted, unless the index shows that the table was resampled since."""
    noted: float | None = frame.attrs.get("periods_per_year")
    index = frame.index
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if not isinstance(index, pd.DatetimeIndex) or index.hasnans:
        return None if frame.attrs.get("dated") else noted
    stamps = np.sort(index.tz_localize(None).to_numpy())
    nominal = spacing.nominal_per_year(stamps[-RECENT:])
    if noted and (not nominal or 1 / RESAMPLED < noted / nominal < RESAMPLED):
        return noted
    dated = spacing.rows_per_year(stamps, nominal)
    return noted if noted and dated and 1 / RESAMPLED < noted / dated < RESAMPLED else dated


def _are_levels(R: Matrix) -> bool:
    if len(R) < LEVEL_PERIODS or R.min() <= 0:
        return False
    return bool(np.median(np.abs(R[1:] / R[:-1] - 1)) < LEVEL_CHANGE)


def name_a_source() -> str:
    return f"Name a file, or give {data_option('tickers')}."


def _no_periods(expected_returns: PerAsset | None) -> pd.DataFrame:
    if expected_returns is None:
        raise InputError(f"There are no returns. {name_a_source()}")
    if isinstance(expected_returns, Mapping | pd.Series):
        columns = pd.Index(list(expected_returns.keys()))
    else:
        columns = pd.RangeIndex(np.size(expected_returns))
    if columns.empty:
        raise InputError(f"{option('expected_returns')} names no asset. Give one number per asset.")
    return pd.DataFrame(np.empty((0, len(columns))), columns=columns)


def _numbers(frame: pd.DataFrame) -> Matrix:
    values = frame.to_numpy()
    if values.dtype.kind in "fiu":
        return values.astype(float, copy=False)
    for name, column in frame.items():
        if (
            column.dtype.kind not in "fiuO"
            or (pd.to_numeric(column, errors="coerce").isna() & column.notna()).any()
        ):
            raise InputError(
                f"The column '{name}' holds something other than returns. "
                "Drop it, make it the index, or read the file with load_returns."
            )
    return frame.astype("Float64").to_numpy(dtype=float, na_value=np.nan)


def _refuse_cell(frame: pd.DataFrame, R: Matrix) -> None:
    row, column = np.argwhere(~(np.abs(R) < LARGEST))[0]
    raise InputError(
        f"The return of '{frame.columns[column]}' in period {frame.index[row]} is "
        f"{R[row, column]}. Drop that period or asset, or read the file with load_returns."
    )


def _expected(panel: Panel, given: PerAsset, benchmark: object) -> Vector:
    """Names that are not in the panel are left alone: one file may serve several universes."""
    held = [name for name in panel.assets if benchmark is None or name != str(benchmark)]
    named = by_name(given, held, "expected_returns")
    if missing := [name for name in held if name not in named]:
        raise InputError(
            f"{option('expected_returns')} has no number for {listing(missing)}. "
            f"Give one for every asset, or leave these out with {data_option('exclude')}."
        )
    return np.array([named.get(*pair) for pair in zip(panel.assets, panel.means, strict=True)])
