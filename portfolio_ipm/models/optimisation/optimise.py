"""Returns and a strategy in, a certified portfolio out."""

import time
from dataclasses import replace

from portfolio_ipm.errors import PortfolioError, explained_by
from portfolio_ipm.models.optimisation import dial
from portfolio_ipm.models.optimisation.conflicts import infeasible
from portfolio_ipm.models.optimisation.goal_optimum import goal_optimum
from portfolio_ipm.models.optimisation.robust import make_robust
from portfolio_ipm.models.optimisation.selection.choice import limited_optimum
from portfolio_ipm.models.panel import Returns
from portfolio_ipm.models.portfolio import Portfolio, solved_problem
from portfolio_ipm.models.problem import Problem, make_problem
from portfolio_ipm.models.spec import DEFAULT_METHOD, Strategy
from portfolio_ipm.solver.core.program import Monitor, Vector
from portfolio_ipm.solver.core.threads import single_threaded

NOTHING_EVEN = "The most even weights that the rules allow are all 0, so this holds nothing."


@single_threaded
def optimise(
    returns: Returns | None, strategy: Strategy, monitor: Monitor | None = None
) -> Portfolio:
    return portfolio_of(make_problem(returns, strategy), monitor)


@single_threaded
def portfolio_of(problem: Problem, monitor: Monitor | None = None) -> Portfolio:
    optimum = optimum_of(problem, monitor)
    if problem.robust:
        return make_robust(optimum, monitor)
    return turn_dial(optimum, problem.diversify, monitor)


def optimum_of(
    problem: Problem, monitor: Monitor | None = None, start: Vector | None = None
) -> Portfolio:
    """The centre of the optimal face, whether or not the problem asks for the dial or `robust`.

    `start` are the weights of a nearby problem. They may save work, and never change the answer.
    """
    with explained_by(problem.warnings):
        if (optimum := limited_optimum(problem, monitor, start)) is None:
            raise infeasible(problem, _solves)
    return optimum


def _solves(problem: Problem) -> bool:
    try:
        optimum = goal_optimum(problem.but(method=DEFAULT_METHOD))
        return optimum is not None and bool(turn_dial(optimum, problem.diversify))
    except PortfolioError:
        return False


def turn_dial(
    optimum: Portfolio,
    diversify: float,
    monitor: Monitor | None = None,
    even: dial.Spread | None = None,
) -> Portfolio:
    """The optimum moved along the dial. `even` spares a ladder of values from finding w° again."""
    if not diversify:
        return optimum
    started, found, problem = time.perf_counter(), solved_problem(optimum), optimum.problem
    with explained_by(problem.warnings):
        spread = dial.diversified(found, even or dial.most_even(found, monitor), diversify, monitor)
    unproved = optimum.selection.warning if optimum.selection else None
    notes = unproved, None if spread.weights.any() else NOTHING_EVEN
    return replace(
        optimum,
        weights=problem.panel.series(spread.weights),
        objective=problem.risk.evaluate(spread.weights),
        expected_return=problem.goal.gain.value(spread.weights),
        diversify=diversify,
        certificate=max(optimum.certificate, spread.certificate, key=lambda each: each.worst),
        iterations=optimum.iterations + spread.iterations,
        seconds=optimum.seconds + time.perf_counter() - started,
        warnings=(*problem.warnings, *filter(None, notes)),
        _dial_prices=spread.prices,
    )
