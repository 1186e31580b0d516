"""A portfolio's surroundings, for its page: ties, the dial, the frontier and the central path."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import pandas as pd

from portfolio_ipm.errors import SolverError
from portfolio_ipm.models.dial import most_even
from portfolio_ipm.models.optimise import optimum_of, turn_dial
from portfolio_ipm.models.portfolio import Portfolio, workings
from portfolio_ipm.models.strategy import Strategy
from portfolio_ipm.models.ties import tied_assets, weight_ranges
from portfolio_ipm.solver.core.program import Monitor
from portfolio_ipm.solver.core.threads import single_threaded
from portfolio_ipm.workflows.compare import FEW_TIED, LADDER, ModelComparison
from portfolio_ipm.workflows.frontier import DEFAULT_POINTS, Frontier, trace_frontier
from portfolio_ipm.workflows.path import WeightPath, weight_path
from portfolio_ipm.workflows.review import Review

Part = TypeVar("Part")


@dataclass(frozen=True, eq=False)
class Survey:
    """A part that could not be certified is left out, and `omissions` say so."""

    review: Review
    compared: ModelComparison
    frontier: Frontier | None
    path: WeightPath | None
    omissions: tuple[str, ...]


def survey(
    review: Review,
    strategy: Strategy,
    monitor: Monitor | None = None,
    stage: Callable[[str], None] = lambda _: None,
) -> Survey:
    """The frontier is the one without the dial and without the strategy's own return target."""
    problem, market, omissions = review.problem, review.market, []

    def attempt(part: str, work: Callable[[], Part]) -> Part | None:
        stage(f"{part}, for the page")
        try:
            return work()
        except SolverError as error:
            omissions.append(f"{part} is left out. {error}")
            return None

    with single_threaded():
        optimum = optimum_of(problem, monitor) if problem.diversify else review.portfolio
        ranges = attempt("The range of each weight", lambda: _ranges(optimum, monitor))
        ladder = attempt("The dial", lambda: _ladder(optimum, review.portfolio, monitor))
        path = attempt("The central path", lambda: weight_path(optimum))
        frontier = None
        if market is not None and problem.model.name != "max-return":
            mandate = replace(strategy.mandate, target_return=None, annual_return=None)
            plain = replace(strategy, mandate=mandate, diversify=0.0)
            given = market.returns, plain, DEFAULT_POINTS, problem.panel.periods_per_year
            frontier = attempt("The frontier", lambda: trace_frontier(*given, monitor))
    compared = ModelComparison(optimum, review.beside, review.no_simplex, ranges, ladder or ())
    return Survey(review, compared, frontier, path, tuple(omissions))


def _ranges(optimum: Portfolio, monitor: Monitor | None) -> pd.DataFrame | None:
    found = workings(optimum)
    quick = optimum.face_dimension == 1 or tied_assets(found).size <= FEW_TIED
    return weight_ranges(found, monitor) if quick else None


def _ladder(
    optimum: Portfolio, chosen: Portfolio, monitor: Monitor | None
) -> tuple[Portfolio, ...]:
    even = most_even(workings(optimum), monitor)
    return tuple(
        chosen if rung == chosen.diversify else turn_dial(optimum, rung, monitor, even)
        for rung in sorted({*LADDER, chosen.diversify})
    )
