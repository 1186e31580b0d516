"""Handing a formulation to the engine, and checking its weights in the user's own terms."""

from collections.abc import Iterable

import numpy as np

from portfolio_ipm.errors import SolverError
from portfolio_ipm.models.formulation import Formulation
from portfolio_ipm.models.mandate.rules import Rule
from portfolio_ipm.models.spec import DEFAULT_METHOD
from portfolio_ipm.models.tolerances import ZERO_FIGURE, ZERO_WEIGHT
from portfolio_ipm.solver.core.program import Monitor, Vector
from portfolio_ipm.solver.core.solution import Solution, Status
from portfolio_ipm.solver.methods.catalogue import METHODS, Scope, choose
from portfolio_ipm.solver.solve import refusal, refused, solve
from portfolio_ipm.spelling import option
from portfolio_ipm.text import listing

ADVICE = "Check the data for extreme or nearly identical columns, and the rules for near conflicts."


def run(
    formulation: Formulation,
    method: str,
    monitor: Monitor | None,
    start: Vector | None = None,
    uncertainty: float = 1.0,
) -> Solution:
    """An optimal or a provably infeasible solution; anything else is an error."""
    program = (
        formulation.program
        if start is None
        else formulation.assembly.starting_from(start, uncertainty=uncertainty)
    )
    if method != DEFAULT_METHOD and (reason := why_not(method, formulation)):
        raise refused(choose(method).name, program, reason)
    solution = solve(program, method, monitor)
    if solution.status in (Status.OPTIMAL, Status.INFEASIBLE):
        return solution
    advice = ADVICE
    if method != DEFAULT_METHOD:
        advice = f"Try {option('method', DEFAULT_METHOD)}."
    elif risk := _quadratic_cap(formulation):
        advice = f"If the cap on {risk} is the least possible {risk}, ease it a little."
    raise uncertified(f"{method} stopped after {solution.iterations} iterations", advice)


def why_not(method: str, formulation: Formulation) -> str | None:
    """The solver's refusal of a method, with the rules that stand in its way."""
    name = choose(method).name
    if not (reason := refusal(name, formulation.program)):
        return None
    if METHODS[name].scope is not Scope.LINEAR:
        rules = (rule for rule, each in formulation.constraints.items() if not each.term.affine)
        keys = dict.fromkeys(option(rule.key) for rule in rules)
        return f"{reason}, without {listing(list(keys))}" if keys else reason
    if formulation.objective is not None and formulation.objective.quadratic:
        return reason
    risk = _quadratic_cap(formulation)
    return f"only for linear models, and the cap on {risk} is quadratic" if risk else reason


def _quadratic_cap(formulation: Formulation) -> str | None:
    """The name of the first capped measure that is quadratic."""
    rules = (rule for rule, each in formulation.constraints.items() if each.term.quadratic)
    return next((rule.measure.name for rule in rules), None)


def uncertified(what: str, advice: str = ADVICE) -> SolverError:
    return SolverError(f"No result could be certified: {what}. {advice}")


def final_weights(
    formulation: Formulation, x: Vector, also: Iterable[Rule] = (), kinks: Vector | None = None
) -> Vector:
    """The weights, within their bounds and the budget to rounding, checked against every rule.

    A weight that rests on one of the objective's `kinks`, such as a holding, is exactly that.
    """
    floors, caps, total = formulation.floors, formulation.caps, formulation.domain.total
    x, least_missing = x[: floors.size], 0.0
    if kinks is not None:
        x, least_missing = np.where(np.abs(x - kinks) <= ZERO_WEIGHT, kinks, x), ZERO_FIGURE
    weights: Vector = np.minimum(np.maximum(x, floors), caps) + 0.0
    # A weight that the leverage limit holds between long and short is on no bound.
    weights[(floors < 0) & (caps > 0) & (np.abs(weights) < ZERO_WEIGHT)] = 0
    if total is not None and abs(missing := total - weights.sum()) > least_missing:
        room = np.minimum(weights - floors, caps - weights) * (weights != 0)
        if room.max() > abs(missing):
            weights[room.argmax()] += missing
        if not abs(weights.sum() - total) <= ZERO_WEIGHT:
            raise uncertified(f"the weights add up to {weights.sum():.15g}")
    for rule in (*formulation.rules, *also):
        if not rule.holds(weights):
            raise uncertified(f"the weights break {rule.wording}")
    return weights
