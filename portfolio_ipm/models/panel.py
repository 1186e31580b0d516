"""The returns that a model sees: as an array, with the figures that every model needs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from portfolio_ipm.errors import InputError
from portfolio_ipm.models.options import PerAsset
from portfolio_ipm.models.periods import choose_periods
from portfolio_ipm.models.tolerances import LEAST_PROBABILITY
from portfolio_ipm.solver.core.program import Indices, Matrix, Vector
from portfolio_ipm.spelling import data_option, option
from portfolio_ipm.text import listing, suggestion

Returns = pd.DataFrame | ArrayLike

# The natural size of a return is read from about this many periods.
SAMPLE = 32
# Means this far below the returns themselves are rounding error, and must not be scaled up.
LEAST_UNIT = 2.0**-7


@dataclass(frozen=True)
class Covariance:
    """A covariance that the user gave: a portfolio's variance is ‖`root`·w + `base`‖²."""

    root: Matrix
    base: Vector | float = 0.0


@dataclass(frozen=True)
class Panel:
    """A portfolio's returns are `R`·w + `base`, in excess of the benchmark if there is one.

    `R` is periods × assets, and `base` what holding nothing returns: 0 if the weights must add up
    to 1. `means` are the column means, and `expected` the same unless the user gave expected
    returns, or NaN if there are neither. `columns` are the caller's own labels for the assets.

    `hurdle` is the return to beat: the risk-free one, or 0 beyond a benchmark. `counts` are T times
    the periods' probabilities. `tracked` has the same assets against the column to track.
    """

    R: Matrix
    columns: pd.Index
    periods: pd.Index
    means: Vector
    expected: Vector
    periods_per_year: float | None = None
    benchmark: str | None = None
    base: Vector | float = 0.0
    expected_base: float = 0.0
    hurdle: float = 0.0
    counts: Vector | float = 1.0
    covariance: Covariance | None = None
    tracked: "Panel | None" = None

    @cached_property
    def assets(self) -> list[str]:
        return [str(each) for each in self.columns.tolist()]

    @cached_property
    def positions(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.assets)}

    @cached_property
    def unit(self) -> float:
        """A power of two near the typical asset's typical return."""
        if self.covariance is not None and not len(self.R):
            return typical_size(np.linalg.norm(self.covariance.root, axis=0))
        sample = self.R[:: max(len(self.R) // SAMPLE, 1)]
        return typical_size(np.abs(sample).sum(axis=0) / max(len(sample), 1))

    @cached_property
    def expected_unit(self) -> float:
        """The same for the expected returns."""
        unit = typical_size(np.abs(self.expected))
        return max(unit, LEAST_UNIT * self.unit) if len(self.R) and self.expected.any() else unit

    @property
    def has_means(self) -> bool:
        return not math.isnan(self.expected[0])

    @property
    def expects_its_means(self) -> bool:
        """Whether the expected returns are the past means, and not the user's own."""
        return self.expected is self.means

    @property
    def weighted(self) -> bool:
        """Whether some periods are likelier than others."""
        return isinstance(self.counts, np.ndarray)

    @cached_property
    def likely(self) -> Indices:
        """The rows whose probability is not 0."""
        return np.flatnonzero(self.counts * np.ones(len(self.R)))

    @cached_property
    def shortfall_counts(self) -> Vector | float:
        """The `counts` for a sum that has a variable for each period."""
        if not isinstance(counts := self.counts, np.ndarray):
            return counts
        return np.where(counts >= LEAST_PROBABILITY * counts.size, counts, 0.0)

    @property
    def telling_periods(self) -> int:
        """How many periods are in those sums."""
        return int(np.count_nonzero(self.shortfall_counts)) if self.weighted else len(self.R)

    @property
    def effective_periods(self) -> float:
        """1 / Σp²: as many equally likely periods would tell as much (Kish)."""
        T = len(self.R)
        return T**2 / float(np.square(self.counts).sum()) if self.weighted else T

    @property
    def divisor(self) -> float:
        """Of a variance's sum of counted squares: T(1 − Σp²), which is usually T − 1."""
        return len(self.R) - len(self.R) / self.effective_periods

    @property
    def base_deviations(self) -> Vector | float:
        return self.base - self.mean(self.base) if isinstance(self.base, np.ndarray) else 0.0

    def returns(self, weights: Vector) -> Vector:
        return self.R @ weights + self.base

    def mean(self, values: Vector) -> float:
        return float((self.counts * values if self.weighted else values).sum()) / values.size

    def deviations(self, r: Vector) -> Vector:
        """r − mean r; exactly zero for a constant series."""
        shifted: Vector = r - r[0]
        return shifted - self.mean(shifted)

    def variance(self, r: Vector) -> float:
        return float((self.counts * self.deviations(r) ** 2).sum() / self.divisor)

    def series(self, weights: Vector) -> pd.Series:
        return pd.Series(weights.copy(), index=self.columns, name="weight", copy=False)

    def on_periods(self, rows: Indices) -> "Panel":
        """Expected returns that the user gave stay as they are."""
        R, counts, base = self.R[rows], self.counts, self.base
        if isinstance(counts, np.ndarray):
            counts = counts[rows] / counts[rows].mean()
        if isinstance(base, np.ndarray):
            base = base[rows]
        means = column_means(R, counts)
        part = replace(self, R=R, periods=self.periods[rows], means=means, counts=counts, base=base)
        if not self.expects_its_means:
            return part
        return replace(part, expected=means, expected_base=part.mean(np.zeros(len(R)) + base))

    def oldest_first(self) -> Indices:
        return oldest_first(self.periods)

    def rows_named(self, wanted: Sequence[object]) -> Indices:
        return choose_periods(self.periods, wanted)

    def position(self, name: object, key: str) -> int:
        """`key` is the option that named the asset."""
        text = str(name)
        if text not in self.positions:
            why = "is the benchmark, which is not held." if text == self.benchmark else None
            if self.tracked is not None and text == self.tracked.benchmark:
                why = "is the column to track, which is not held."
            why = why or f"is not among the assets. {suggestion(text, self.assets)}"
            raise InputError(f"{option(key)}: '{text}' {why}")
        return self.positions[text]


def column_means(R: Matrix, counts: Vector | float = 1.0) -> Vector:
    return (counts * np.ones(len(R))) @ R / max(len(R), 1)


def oldest_first(periods: pd.Index) -> Indices:
    """The rows by their dates, if they have any."""
    dated = isinstance(periods, pd.DatetimeIndex | pd.PeriodIndex)
    return periods.argsort(kind="stable") if dated else np.arange(len(periods))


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


def for_every_asset(values: PerAsset, assets: list[str], key: str) -> dict[str, float]:
    """Names that are not among the assets are left alone: one file may serve several universes."""
    named = by_name(values, assets, key)
    if missing := [name for name in assets if name not in named]:
        raise InputError(
            f"{option(key)} has no number for {listing(missing)}. "
            f"Give one for every asset, or leave these out with {data_option('exclude')}."
        )
    return named
