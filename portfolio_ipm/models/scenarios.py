"""From the table and a strategy's inputs to the panel that its model sees.

With weights that need not add up to 1, the rest earns the risk-free return r_f, so that
r = (R − r_f)·w + r_f. Against a benchmark b, r − b is that less b; or (R − b)·w if they do.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd

from portfolio_ipm.errors import InputError
from portfolio_ipm.models.covariance import as_matrix, covariance_root
from portfolio_ipm.models.panel import Covariance, Panel, Returns, column_means, for_every_asset
from portfolio_ipm.models.probabilities import period_counts
from portfolio_ipm.models.returns_table import checked_year, make_panel, per_period
from portfolio_ipm.models.spec import UNHELD, Strategy
from portfolio_ipm.solver.core.program import Mask, Matrix, Vector
from portfolio_ipm.spelling import data_option, option

ByAsset = TypeVar("ByAsset", Vector, Matrix)


def panel_for(returns: Returns | None, strategy: Strategy, warnings: list[str]) -> Panel:
    """Without a table there are no periods."""
    per_year = strategy["periods_per_year"]
    whole = _no_periods(strategy) if returns is None else make_panel(returns, per_year)
    if isinstance(counts := period_counts(whole.periods, strategy, warnings), np.ndarray):
        means = column_means(whole.R, counts)
        whole = replace(whole, counts=counts, means=means, expected=means)
    rate = per_period(strategy["risk_free"], whole.periods_per_year, "risk_free")
    benchmark, track = (_column(whole, strategy[key], key) for key in UNHELD)
    held = np.ones(whole.means.size, dtype=bool)
    for key, column in zip(UNHELD, (benchmark, track), strict=True):
        held[[] if column is None else column] = False
        if not held.any():
            raise InputError(
                f"{option(key)}: '{strategy[key]}' is the only column. Add assets to hold."
            )
    if (given := strategy["expected_returns"]) is not None:
        whole = replace(whole, expected=_expected(whole, held, given))
    if (given := strategy["covariance"]) is not None:
        root = covariance_root(given, whole, warnings)
        whole = replace(whole, covariance=Covariance(root))

    def against(column: int | None) -> Panel:
        budget = strategy["budget"]
        invested = budget is None or (column is not None and budget == (1, 1))
        return _against(whole, held, column, rate, None if invested else rate)

    panel = against(benchmark)
    return panel if track is None else replace(panel, tracked=against(track))


def name_a_source() -> str:
    return f"Name a file, or give {data_option('tickers')}."


def _column(whole: Panel, name: object, key: str) -> int | None:
    if name is not None and np.ndim(name) and not isinstance(name, tuple):  # type: ignore[arg-type]
        raise InputError(f"{key} is the name of a column. Add the series to the returns first.")
    return None if name is None else whole.position(name, key)


def _against(
    whole: Panel, held: Mask, column: int | None, rate: float, cash: float | None
) -> Panel:
    """`cash` is what the rest earns, or None if there is no rest."""
    if column is None and not cash and held.all():
        return replace(whole, hurdle=rate) if rate else whole

    def slopes(figures: ByAsset, earned: float | None) -> ByAsset:
        if earned is None and column is not None:
            return figures[..., held] - figures[..., [column]]
        return figures[..., held] - (earned or 0.0)

    def base(figures: ByAsset, earned: float | None) -> Vector | float:
        if earned is None or column is None:
            return earned or 0.0
        return earned - figures[..., column]

    means, covariance = slopes(whole.means, cash), whole.covariance
    if covariance is not None:
        # Cash has no variance, whatever it earns.
        steady = None if cash is None else 0.0
        covariance = Covariance(slopes(covariance.root, steady), base(covariance.root, steady))
    return replace(
        whole,
        R=slopes(whole.R, cash),
        base=base(whole.R, cash),
        columns=whole.columns[held],
        means=means,
        expected=means if whole.expects_its_means else slopes(whole.expected, cash),
        expected_base=float(base(whole.expected, cash)),
        benchmark=None if column is None else whole.assets[column],
        hurdle=rate if column is None else 0.0,
        covariance=covariance,
    )


def _no_periods(strategy: Strategy) -> Panel:
    expected, covariance = strategy["expected_returns"], strategy["covariance"]
    if isinstance(expected, Mapping | pd.Series):
        # An index to track needs no expected return.
        others = pd.Index([]) if covariance is None else as_matrix(covariance, None).columns
        index = [name for name in others if name == strategy["track"] and name not in expected]
        columns = pd.Index([*expected.keys(), *index])
    elif covariance is not None:
        columns = as_matrix(covariance, None).columns
    elif expected is not None:
        columns = pd.RangeIndex(np.size(expected))
    else:
        raise InputError(f"There are no returns. {name_a_source()}")
    if columns.empty:
        raise InputError(f"{option('expected_returns')} names no asset. Give one number per asset.")
    means, per_year = np.zeros(len(columns)), checked_year(strategy["periods_per_year"])
    unknown = means if expected is not None else means + np.nan
    return Panel(np.empty((0, means.size)), columns, pd.RangeIndex(0), means, unknown, per_year)


def _expected(whole: Panel, held: Mask, given: Mapping[str, float]) -> Vector:
    """A column that is not held keeps its mean, unless it is given one."""
    assets = [name for name, yes in zip(whole.assets, held, strict=True) if yes]
    named = for_every_asset(given, assets, "expected_returns")
    return np.array([named.get(*pair) for pair in zip(whole.assets, whole.means, strict=True)])
