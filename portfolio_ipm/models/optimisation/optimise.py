"""Returns and a strategy in, a certified portfolio out."""

import time
from dataclasses import replace

from portfolio_ipm.errors import SolverError, explained_by
from portfolio_ipm.models import plausibility
from portfolio_ipm.models.optimisation import dial
from portfolio_ipm.models.optimisation.conflicts import infeasible
from portfolio_ipm.models.optimisation.solving import final_weights, run, uncertified
from portfolio_ipm.models.panel import Returns
from portfolio_ipm.models.portfolio import Portfolio, SolvedProblem, solved_problem
from portfolio_ipm.models.problem import Problem, make_problem
from portfolio_ipm.models.spec import DEFAULT_METHOD, Strategy
from portfolio_ipm.solver.core.program import Monitor, Vector
from portfolio_ipm.solver.core.solution import Status
from portfolio_ipm.solver.core.threads import single_threaded
from portfolio_ipm.solver.core.tolerances import CERTIFIED


@single_threaded
def optimise(
    returns: Returns | None, strategy: Strategy, monitor: Monitor | None = None
) -> Portfolio:
    return portfolio_of(make_problem(returns, strategy), monitor)


@single_threaded
def portfolio_of(problem: Problem, monitor: Monitor | None = None) -> Portfolio:
    return turn_dial(optimum_of(problem, monitor), problem.diversify, monitor)


def optimum_of(
    problem: Problem, monitor: Monitor | None = None, start: Vector | None = None
) -> Portfolio:
    """The centre of the optimal face, whatever the problem's dial says.

    `start` are the weights of a nearby problem. They may save work, and never change the answer.
    """
    with explained_by(problem.warnings):
        if (optimum := _optimum(problem, monitor, start)) is None:
            raise infeasible(problem, _solves)
    return optimum


def _solves(problem: Problem) -> bool:
    try:
        optimum = _optimum(problem.but(method=DEFAULT_METHOD), None, None)
        return optimum is not None and bool(turn_dial(optimum, problem.diversify))
    except SolverError:
        return False


def _optimum(problem: Problem, monitor: Monitor | None, start: Vector | None) -> Portfolio | None:
    """None if the problem is infeasible."""
    started = time.perf_counter()
    formulation, risk = problem.formulation(), problem.risk
    solution = run(formulation, problem.method, monitor, start)
    if solution.status is Status.INFEASIBLE:
        return None
    # A method that by its nature stops elsewhere on the face says so in a note.
    placed = solution.centred or solution.note
    if solution.dimension is None or solution.certificate is None or not placed:
        raise uncertified("an optimum was reached, but not proved unique or the centre of a tie")
    weights, term = final_weights(formulation, solution.point.x), formulation.objective
    assert term is not None
    # The certificate is for the program; this ties it to the measure on the user's own returns.
    certified = formulation.program.objective(solution.point.x) * term.unit + term.constant
    measured = problem.objective.value(weights)
    if not abs(measured - certified) <= CERTIFIED * (term.unit + abs(measured)):
        raise uncertified("the objective of the final weights is not the certified one")
    # Unless the objective has other parts, that was the model's figure: one pass over R will do.
    alone = problem.objective.parts == ((1, risk),) and not problem.objective.constant
    objective = risk.sign * measured + 0.0 if alone else risk.evaluate(weights)
    notes = [*plausibility.of_optimum(risk, weights, objective), *filter(None, [solution.note])]
    return Portfolio(
        model=risk.name,
        weights=problem.panel.series(weights),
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
        warnings=(*problem.warnings, *notes),
        problem=problem,
        _solved=SolvedProblem(problem, formulation, solution, weights),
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
    started, found, problem = time.perf_counter(), solved_problem(optimum), optimum.problem
    with explained_by(problem.warnings):
        spread = dial.diversified(found, even or dial.most_even(found, monitor), diversify, monitor)
    return replace(
        optimum,
        weights=problem.panel.series(spread.weights),
        objective=problem.risk.evaluate(spread.weights),
        expected_return=float(problem.panel.expected @ spread.weights),
        diversify=diversify,
        certificate=max(optimum.certificate, spread.certificate, key=lambda each: each.worst),
        iterations=optimum.iterations + spread.iterations,
        seconds=optimum.seconds + time.perf_counter() - started,
        warnings=problem.warnings,
    )
