"""Handing a formulation to the engine, and checking its weights in the user's own terms."""

from collections.abc import Iterable

import numpy as np

from portfolio_ipm.errors import SolverError
from portfolio_ipm.models.problem import Formulation
from portfolio_ipm.models.rules import Rule, holds
from portfolio_ipm.models.strategy import DEFAULT_METHOD
from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.program import Monitor, Vector
from portfolio_ipm.solver.core.solution import Solution, Status
from portfolio_ipm.solver.solve import solve

ADVICE = "Check the data for extreme or nearly identical columns, and the rules for near conflicts."


def run(formulation: Formulation, method: str, monitor: Monitor | None) -> Solution:
    """An optimal or a provably infeasible solution; anything else is an error."""
    solution = solve(formulation.program, method, monitor)
    if solution.status not in (Status.OPTIMAL, Status.INFEASIBLE):
        advice = ADVICE if method == DEFAULT_METHOD else f"Try --method {DEFAULT_METHOD}."
        if method == DEFAULT_METHOD and any(each.row for each in formulation.program.quadratics):
            advice = "If the cap on variance is the least possible variance, ease it a little."
        raise uncertified(f"{method} stopped after {solution.iterations} iterations", advice)
    return solution


def uncertified(what: str, advice: str = ADVICE) -> SolverError:
    return SolverError(f"No result could be certified: {what}. {advice}")


def final_weights(formulation: Formulation, x: Vector, rules: Iterable[Rule]) -> Vector:
    """The weights, within their bounds and summing to 1 to rounding, checked against every rule."""
    floors, caps = formulation.floors, formulation.caps
    weights: Vector = np.minimum(np.maximum(x[: floors.size], floors), caps) + 0.0
    # A weight that the leverage limit holds between long and short is on no bound.
    weights[(floors < 0) & (caps > 0) & (np.abs(weights) < tolerances.POSITIVE)] = 0
    missing = 1 - weights.sum()
    if missing:
        room = np.minimum(weights - floors, caps - weights) * (weights != 0)
        if room.max() > abs(missing):
            weights[room.argmax()] += missing
    if not abs(weights.sum() - 1) <= tolerances.POSITIVE:
        raise uncertified(f"the weights add up to {weights.sum():.15g}")
    for rule in rules:
        if not holds(rule, weights):
            raise uncertified(f"the weights break {rule.text}")
    return weights
