"""The parts of JSON that several results have."""

import math
from collections.abc import Iterable

import pandas as pd

from portfolio_ipm.market.dataset import Market
from portfolio_ipm.models.panel import Panel
from portfolio_ipm.models.periods import period_labels
from portfolio_ipm.models.problem import Problem
from portfolio_ipm.models.spec import PARAMETERS

# The numbers that a result repeats, if they were given.
ECHOED = ("risk_free", "risk_aversion", "half_life", "cost", "horizon")


def input_record(panel: Panel, market: Market | None, warnings: Iterable[str]) -> dict[str, object]:
    ends = period_labels(panel.periods[[0, -1]]) if len(panel.R) else [None, None]
    data = {
        "assets": panel.means.size,
        "periods": len(panel.R),
        "first": ends[0],
        "last": ends[1],
        "periods_per_year": panel.periods_per_year,
        "benchmark": panel.benchmark,
        "source": None if market is None else market.source,
        "notes": () if market is None else market.notes,
    }
    return {"data": data, "warnings": all_warnings(market, warnings)}


def parameters_record(problem: Problem) -> dict[str, object]:
    """Those of every model, as each one's measure is reported, and may be capped."""
    shared = {k: problem.strategy[k] for k, each in PARAMETERS.items() if not each.objective_only}
    given = (key for key in ECHOED if problem.strategy[key])
    shared = {key: value for key, value in shared.items() if value is not None}
    return shared | {key: problem.strategy[key] for key in given} | dict(problem.risk.estimates)


def all_warnings(market: Market | None, others: Iterable[str]) -> list[str]:
    return list(dict.fromkeys([*(market.warnings if market else ()), *others]))


def attributes(result: object, *names: str) -> dict[str, object]:
    """The keys that repeat attributes of a result in Python, under the same names."""
    values = {name: getattr(result, name) for name in names}
    values |= {k: None for k, v in values.items() if isinstance(v, float) and math.isnan(v)}
    return {k: by_asset(v) if isinstance(v, pd.Series) else v for k, v in values.items()}


def by_asset(values: pd.Series) -> dict[str, float]:
    return dict(zip(map(str, values.index), values.tolist(), strict=True))
