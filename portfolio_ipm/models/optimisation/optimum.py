"""One solve: from a problem to the certified centre of its optimal face."""

import time

from portfolio_ipm.models import plausibility
from portfolio_ipm.models.optimisation.solving import final_weights, run, uncertified
from portfolio_ipm.models.portfolio import Portfolio, SolvedProblem
from portfolio_ipm.models.problem import Problem
from portfolio_ipm.solver.core.program import Monitor, Vector
from portfolio_ipm.solver.core.solution import Status
from portfolio_ipm.solver.core.tolerances import CERTIFIED


def feasible_optimum(
    problem: Problem, monitor: Monitor | None = None, start: Vector | None = None
) -> Portfolio | None:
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
    weights = final_weights(formulation, solution.point.x, kinks=problem.objective.kinks)
    term = formulation.objective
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
