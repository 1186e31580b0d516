"""Returns and a strategy in, a certified portfolio out."""

import time
from dataclasses import replace

import numpy as np
import pandas as pd

from portfolio_ipm.errors import SolverError, explained_by
from portfolio_ipm.models import dial
from portfolio_ipm.models.conflicts import infeasible
from portfolio_ipm.models.doubts import FEW_PERIODS
from portfolio_ipm.models.panel import Returns
from portfolio_ipm.models.portfolio import Portfolio, Workings, workings
from portfolio_ipm.models.problem import Problem, make_problem
from portfolio_ipm.models.solving import final_weights, run, uncertified
from portfolio_ipm.models.strategy import DEFAULT_METHOD, Strategy
from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.program import Monitor, Vector
from portfolio_ipm.solver.core.solution import Status
from portfolio_ipm.solver.core.threads import single_threaded
from portfolio_ipm.text import listing, percent

# A portfolio is as good as cash with this weight in an asset this much calmer than the typical one.
MOSTLY, CASH_LIKE = 0.95, 0.05


def optimise(
    returns: Returns | None,
    strategy: Strategy,
    periods_per_year: float | None = None,
    monitor: Monitor | None = None,
) -> Portfolio:
    with single_threaded():
        problem = make_problem(returns, strategy, periods_per_year)
        return turn_dial(optimum_of(problem, monitor), problem.diversify, monitor)


def optimum_of(problem: Problem, monitor: Monitor | None = None) -> Portfolio:
    """The centre of the optimal face, whatever the problem's dial says."""
    with explained_by(problem.warnings):
        if (optimum := _optimum(problem, monitor)) is None:
            raise infeasible(problem, _solves)
    return optimum


def _solves(problem: Problem) -> bool:
    try:
        optimum = _optimum(replace(problem, method=DEFAULT_METHOD), None)
        return optimum is not None and bool(turn_dial(optimum, problem.diversify))
    except SolverError:
        return False


def _optimum(problem: Problem, monitor: Monitor | None) -> Portfolio | None:
    """None if the problem is infeasible."""
    started = time.perf_counter()
    formulation = problem.formulation()
    solution = run(formulation, problem.method, monitor)
    if solution.status is Status.INFEASIBLE:
        return None
    # A method that by its nature stops elsewhere on the face says so in a note.
    placed = solution.centred or solution.note
    if solution.dimension is None or solution.certificate is None or not placed:
        raise uncertified("an optimum was reached, but not proved unique or the centre of a tie")
    program = formulation.program
    weights = final_weights(formulation, solution.point.x, problem.rules)
    objective = problem.evaluate(weights)
    # The certificate is for the program; this ties it to the measure on the user's own returns.
    certified = problem.model.sign * program.objective(solution.point.x) * program.units.cost
    if not abs(objective - certified) <= tolerances.CERTIFIED * (
        program.units.cost + abs(objective)
    ):
        raise uncertified("the objective of the final weights is not the certified one")
    notes = [solution.note] if solution.note else []
    return Portfolio(
        model=problem.model.name,
        weights=_series(problem, weights),
        objective=objective,
        expected_return=float(problem.panel.expected @ weights),
        optimum=objective,
        unique=solution.dimension == 0,
        face_dimension=solution.dimension,
        centred=solution.centred,
        diversify=0.0,
        certificate=solution.certificate,
        method=problem.method,
        iterations=solution.iterations,
        seconds=time.perf_counter() - started,
        warnings=(*problem.warnings, *_riskless(problem, weights, objective), *notes),
        _workings=Workings(problem, formulation, solution, weights),
    )


def turn_dial(
    optimum: Portfolio,
    diversify: float,
    monitor: Monitor | None = None,
    even: dial.Spread | None = None,
) -> Portfolio:
    """The optimum moved along the dial. `even` spares a ladder of values from finding w° again."""
    if not diversify:
        return optimum
    started, found = time.perf_counter(), workings(optimum)
    problem = found.problem
    with explained_by(problem.warnings):
        spread = dial.diversified(found, even or dial.most_even(found, monitor), diversify, monitor)
    return replace(
        optimum,
        weights=_series(problem, spread.weights),
        objective=problem.evaluate(spread.weights),
        expected_return=float(problem.panel.expected @ spread.weights),
        diversify=diversify,
        certificate=max(optimum.certificate, spread.certificate, key=lambda each: each.worst),
        iterations=optimum.iterations + spread.iterations,
        seconds=optimum.seconds + time.perf_counter() - started,
        warnings=problem.warnings,
    )


def _series(problem: Problem, weights: Vector) -> pd.Series:
    return pd.Series(weights.copy(), index=problem.panel.columns, name="weight", copy=False)


def _riskless(problem: Problem, weights: Vector, objective: float) -> tuple[str, ...]:
    """Say why, when the least risk is next to none."""
    panel, model = problem.panel, problem.model
    what = f"{model.objective} is 0"
    others = "other" if panel.benchmark else "risky"
    way_out = f"Set --target-return or --max-weight, or --exclude it, to hold {others} assets."
    if model.shifts or objective > tolerances.RANK * model.unit(panel):
        top = int(weights.argmax())
        if not model.least_periods or len(panel.R) < FEW_PERIODS or weights[top] < MOSTLY:
            return ()
        if weights.size == 1 or panel.R[:, top].std() > CASH_LIKE * panel.unit:
            return ()
        how = f"follows {panel.benchmark} closely" if panel.benchmark else "hardly moves, like cash"
        return (f"{percent(weights[top])} is in {panel.assets[top]}, which {how}. {way_out}",)
    held = weights.nonzero()[0]
    if np.ptp(panel.R[:, held], axis=0).any():
        same = f"kept pace with {panel.benchmark}" if panel.benchmark else "had the same return"
        return (f"{what}: this mix {same} in every period. Do not expect it to last.",)
    names = listing([panel.assets[each] for each in held])
    how = f"moves exactly with {panel.benchmark}" if panel.benchmark else "is constant, like cash"
    return (f"{what} because everything is in {names}, whose return {how}. {way_out}",)
