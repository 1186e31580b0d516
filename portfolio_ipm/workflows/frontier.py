"""The efficient frontier: the least risk for each of a row of evenly spaced expected returns."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Unpack

import numpy as np
import pandas as pd

from portfolio_ipm.errors import InputError, SolverError
from portfolio_ipm.market.dataset import Market
from portfolio_ipm.models.api import Options, strategy_from
from portfolio_ipm.models.conflicts import ROOMS
from portfolio_ipm.models.mandate import return_target
from portfolio_ipm.models.optimise import optimum_of, turn_dial
from portfolio_ipm.models.panel import Returns
from portfolio_ipm.models.portfolio import Portfolio, Workings, workings
from portfolio_ipm.models.problem import Problem, make_problem
from portfolio_ipm.models.risks import MODELS
from portfolio_ipm.models.rules import Limit
from portfolio_ipm.models.strategy import DEFAULT_METHOD, Strategy
from portfolio_ipm.models.ties import Ties
from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.program import Monitor
from portfolio_ipm.solver.core.threads import single_threaded
from portfolio_ipm.text import percent

DEFAULT_MODEL, DEFAULT_POINTS = "mad", 12
MOST_POINTS = 10_000
# Returns closer than this, in units of a typical expected return, are one point of the frontier.
SAME_RETURN = 1e-8


@dataclass(frozen=True, eq=False)
class Frontier:
    """`portfolios` run from the least risk to the highest return.

    `risks` are their objectives as a loss, in the units of a return: the worst loss for MAXiMIN,
    and the standard deviation for variance. `best` is the place of the highest return per unit of
    risk, and None if no return is positive. A gain without risk beats any ratio.
    """

    model: str
    portfolios: tuple[Portfolio, ...]
    risks: tuple[float, ...]
    best: int | None
    warnings: tuple[str, ...]
    market: Market | None = None

    @property
    def ratios(self) -> tuple[float | None, ...]:
        """Expected return over risk; None where there is no risk."""
        pairs = zip(self.portfolios, self.risks, strict=True)
        return tuple(each.expected_return / risk if risk > 0 else None for each, risk in pairs)

    @property
    def weights(self) -> pd.DataFrame:
        """A row for each portfolio."""
        return pd.DataFrame([each.weights for each in self.portfolios]).reset_index(drop=True)


def frontier(
    returns: Returns,
    model: str = DEFAULT_MODEL,
    points: int = DEFAULT_POINTS,
    *,
    periods: Sequence[object] | None = None,
    **options: Unpack[Options],
) -> Frontier:
    """The model's efficient portfolios. A return target cuts off the part below it."""
    strategy = strategy_from(model, options, periods)
    return trace_frontier(returns, strategy, points, options.get("periods_per_year"))


def trace_frontier(
    returns: Returns | None,
    strategy: Strategy,
    points: int,
    periods_per_year: float | None,
    monitor: Monitor | None = None,
    stage: Callable[[str], None] = lambda _: None,
) -> Frontier:
    if not isinstance(points, int | np.integer) or not 2 <= points <= MOST_POINTS:
        raise InputError(f"--points must be a whole number from 2 to {MOST_POINTS}, not {points}.")
    with single_threaded():
        problem = make_problem(returns, strategy, periods_per_year)
        if problem.model.name == "max-return":
            raise InputError("A frontier needs a risk, and max-return has none. Try --model mad.")
        stage(f"Point 1 of {points}")
        first = _least_risk(problem, monitor)
        top = optimum_of(
            replace(problem, model=MODELS["max-return"], method=DEFAULT_METHOD), monitor
        )
        unit = workings(top).formulation.program.units.cost
        portfolios = [first]
        if top.expected_return - first.expected_return > SAME_RETURN * unit:
            for target in np.linspace(first.expected_return, top.expected_return, points)[1:-1]:
                stage(f"Point {len(portfolios) + 1} of {points}")
                portfolios.append(_at_return(problem, float(target), monitor))
            stage(f"Point {points} of {points}")
            portfolios.append(_most_return(problem, top, monitor))
    risks = tuple(_risk(problem, each) for each in portfolios)
    result = Frontier(problem.model.name, tuple(portfolios), risks, None, first.warnings)
    return replace(result, best=_best(result))


def _least_risk(problem: Problem, monitor: Monitor | None) -> Portfolio:
    """Of several portfolios with the least risk, only those with the most return are efficient."""
    optimum = optimum_of(problem, monitor)
    if problem.diversify or optimum.unique:
        return turn_dial(optimum, problem.diversify, monitor)
    expected = problem.panel.expected
    highest = float(expected @ Ties(workings(optimum), monitor).lowest(-expected))
    if highest - optimum.expected_return <= tolerances.RANK * problem.panel.unit:
        return optimum
    return _at_return(problem, highest, monitor)


def _most_return(problem: Problem, top: Portfolio, monitor: Monitor | None) -> Portfolio:
    """If only one portfolio has the highest return, no choice is left to the model or the dial.

    Its multipliers are max-return's, so the model's own are found when they are asked for.
    """
    if not top.unique:
        return _at_return(problem, top.expected_return, monitor)
    objective = problem.evaluate(top.weights.to_numpy())
    own = partial(_workings_at, replace(problem, diversify=0.0), top.expected_return)
    name = problem.model.name
    return replace(top, model=name, objective=objective, optimum=objective, _workings=own)


def _workings_at(problem: Problem, target: float) -> Workings:
    """Where a cap on variance leaves one portfolio, multipliers exist only just below it."""
    for room in (0.0, *ROOMS[:-1]):
        with suppress(SolverError):
            return workings(_at_return(problem, target - room * abs(target), None))
    return workings(_at_return(problem, target - ROOMS[-1] * abs(target), None))


def _at_return(problem: Problem, target: float, monitor: Monitor | None) -> Portfolio:
    """What the model gives for --target-return; the user's own, lower target gives way to it."""
    floor = return_target(problem.setting, target, f"--target-return {percent(target, 10)}")
    rest = (r for r in problem.rules if not (isinstance(r, Limit) and r.kind == "return"))
    optimum = optimum_of(replace(problem, rules=(floor, *rest)), monitor)
    return turn_dial(optimum, problem.diversify, monitor)


def _risk(problem: Problem, portfolio: Portfolio) -> float:
    loss = problem.model.sign * portfolio.objective
    risk = loss if problem.model.linear else math.sqrt(loss)
    return risk if abs(risk) > tolerances.RANK * problem.panel.unit else 0.0


def _best(frontier: Frontier) -> int | None:
    merits = {
        place: (math.inf if ratio is None else ratio, each.expected_return)
        for place, (each, ratio) in enumerate(
            zip(frontier.portfolios, frontier.ratios, strict=True)
        )
        if each.expected_return > 0
    }
    return max(merits, key=merits.__getitem__, default=None)
