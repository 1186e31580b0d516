"""Interior point beside simplex, in depth: their distance, the room in a tie, and the dial."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Unpack

import pandas as pd

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.dataset import Market
from portfolio_ipm.models.api import Options, strategy_from
from portfolio_ipm.models.dial import most_even
from portfolio_ipm.models.optimise import optimum_of, turn_dial
from portfolio_ipm.models.panel import Returns
from portfolio_ipm.models.portfolio import Portfolio, workings
from portfolio_ipm.models.problem import Problem, make_problem
from portfolio_ipm.models.risks import model_named
from portfolio_ipm.models.strategy import Strategy
from portfolio_ipm.models.ties import tied_assets, weight_ranges
from portfolio_ipm.solver.core.program import Monitor
from portfolio_ipm.solver.core.threads import single_threaded
from portfolio_ipm.workflows.review import Beside, beside_simplex

DEFAULT_MODELS = ("maximin", "mad")
LADDER = (0.0, 0.05, 0.1, 0.25, 0.5, 1.0)
# Ranges cost up to two solves for each tied asset. Past this many they wait to be asked for.
FEW_TIED = 30


@dataclass(frozen=True, eq=False)
class ModelComparison:
    """`portfolio` is the optimum, and `ladder` the same along the dial, from D = 0.

    `beside` holds simplex's answer, or is None for the reason in `no_simplex`. `ranges` has each
    asset's `lowest` and `highest` weight over all optimal portfolios, if they were worked out.
    """

    portfolio: Portfolio
    beside: Beside | None
    no_simplex: str | None
    ranges: pd.DataFrame | None
    ladder: tuple[Portfolio, ...]


@dataclass(frozen=True, eq=False)
class Comparison:
    models: dict[str, ModelComparison]
    warnings: tuple[str, ...]
    market: Market | None = None


def compare(
    returns: Returns | None,
    models: str | Sequence[str] = DEFAULT_MODELS,
    *,
    ranges: bool | None = None,
    periods: Sequence[object] | None = None,
    **options: Unpack[Options],
) -> Comparison:
    """Solve each model by interior point and by simplex, and along the dial.

    Ranges are worked out if few assets are tied, unless `ranges` says otherwise. `diversify` adds
    a rung to the ladder.
    """
    strategy = strategy_from("", options, periods)
    models = [models] if isinstance(models, str) else models
    return compare_models(returns, strategy, models, options.get("periods_per_year"), ranges)


def compare_models(
    returns: Returns | None,
    strategy: Strategy,
    models: Sequence[str],
    periods_per_year: float | None,
    ranges: bool | None,
    monitor: Monitor | None = None,
    stage: Callable[[str], None] = lambda _: None,
) -> Comparison:
    with single_threaded():
        compared = {
            problem.model.name: _compare(problem, ranges, monitor, stage)
            for problem in problems_of(returns, strategy, models, periods_per_year)
        }
    warnings = (text for each in compared.values() for text in each.portfolio.warnings)
    return Comparison(compared, tuple(dict.fromkeys(warnings)))


def problems_of(
    returns: Returns | None,
    strategy: Strategy,
    models: Sequence[str],
    periods_per_year: float | None,
) -> Iterator[Problem]:
    """`strategy` serves every model in turn; its chosen periods are for MAXiMIN alone."""
    names = list(dict.fromkeys(model_named(each).name for each in models))
    if not names:
        raise InputError("There is nothing to compare. Name a model, such as maximin.")
    for name in names:
        others = name != "maximin" and "maximin" in names
        own = replace(strategy, model=name, periods=None if others else strategy.periods)
        yield make_problem(returns, own, periods_per_year)


def _compare(
    problem: Problem, ranges: bool | None, monitor: Monitor | None, stage: Callable[[str], None]
) -> ModelComparison:
    title = problem.model.title
    stage(title)
    optimum = optimum_of(problem, monitor)
    found = workings(optimum)

    stage(f"{title} by simplex")
    beside, no_simplex = beside_simplex(optimum, asked=True)

    stage(f"{title}: ranges of the weights")
    if ranges is None:
        ranges = optimum.face_dimension == 1 or tied_assets(found).size <= FEW_TIED
    table = weight_ranges(found, monitor) if ranges else None

    stage(f"{title} along the dial")
    even = most_even(found, monitor)
    rungs = sorted({*LADDER, problem.diversify})
    ladder = tuple(turn_dial(optimum, each, monitor, even) for each in rungs)
    return ModelComparison(optimum, beside, no_simplex, table, ladder)
