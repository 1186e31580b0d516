"""The diversification dial: give up a share D of the way from the optimum to the most even mix.

Let w° maximise Σ log(w − floor) under the rules alone, f° be its objective and f* the optimum. The
answer maximises the same sum subject to f ≤ f* + D(f° − f*). Both are weighted-barrier points: the
floors keep a fixed product s·z, and every other row's goes to zero.
"""

from dataclasses import dataclass

import numpy as np

from portfolio_ipm.models import tolerances
from portfolio_ipm.models.formulation import Formulation
from portfolio_ipm.models.mandate.rules import AT_MOST, EXACTLY, Rule
from portfolio_ipm.models.optimisation.solving import final_weights, run, uncertified
from portfolio_ipm.models.portfolio import SolvedProblem
from portfolio_ipm.models.spec import DEFAULT_METHOD
from portfolio_ipm.solver.core.certificate import Certificate
from portfolio_ipm.solver.core.program import Mask, Monitor, Vector
from portfolio_ipm.solver.core.solution import Status
from portfolio_ipm.solver.core.tolerances import CERTIFIED
from portfolio_ipm.solver.solve import solve_weighted
from portfolio_ipm.solver.structured.program import StructuredProgram

EXACT = Certificate(0.0, 0.0, 0.0)
# At the start, no weight is nearer its floor than this share of D/n; and the cap's multiplier and
# the gap are these multiples of their natural sizes.
LEAST_SHARE, CAP_PRICE, START_GAP = 0.1, 0.5, 0.3
# Multiples of the barrier to try. The small ones are for rules that leave next to no room.
SCALES = (1.0, 2.0**-24, 2.0**-40)


@dataclass(frozen=True)
class Spread:
    """A portfolio that maximises the sum of logarithms. `free` are the assets in that sum."""

    weights: Vector
    free: Mask
    certificate: Certificate
    iterations: int


def most_even(optimum: SolvedProblem, monitor: Monitor | None = None) -> Spread:
    """w°."""
    problem, floors = optimum.problem, optimum.formulation.floors
    total = optimum.formulation.domain.total
    room = 0.0 if total is None else total - floors.sum()
    equal, free = floors + room / floors.size, np.ones(floors.size, dtype=bool)
    if room > CERTIFIED and all(_keeps(rule, equal) for rule in problem.rules):
        return Spread(equal, free, EXACT, 0)

    iterations = 0
    if not (optimum.weights > floors).all():
        # With no objective every feasible point is optimal, so an active floor is a pinned one.
        formulation = problem.formulate(None, problem.rules)
        solution = run(formulation, DEFAULT_METHOD, monitor)
        if solution.active is None:
            raise uncertified("the assets that the rules pin to their floors were not identified")
        rows = formulation.assembly.floor_rows(np.arange(floors.size))
        free, iterations = ~solution.active[rows], solution.iterations
    if not free.any():
        return Spread(optimum.weights, free, EXACT, iterations)
    return _spread(problem.formulate(None, problem.rules), free, iterations, monitor)


def diversified(
    optimum: SolvedProblem, even: Spread, diversify: float, monitor: Monitor | None = None
) -> Spread:
    problem, objective = optimum.problem, optimum.problem.objective
    best, worst = objective.value(optimum.weights), objective.value(even.weights)
    unit = optimum.formulation.program.units.cost
    if diversify == 1 or worst - best <= tolerances.ZERO_RISK * unit:
        return even
    cap = Rule(
        "diversify", objective, AT_MOST, best + diversify * (worst - best), shown=f"{diversify:g}"
    )
    formulation = problem.formulate(None, (*problem.rules, cap))
    # By convexity this mix keeps the cap. The cap's multiplier is about 1 / its distance from f*.
    mix = optimum.weights + diversify * (even.weights - optimum.weights)
    constraint = formulation.constraints[cap]
    room = diversify * (worst - best) / constraint.term.unit
    above = np.maximum(mix - formulation.floors, diversify / mix.size * LEAST_SHARE)
    warm = formulation.assembly.starting_from(
        formulation.floors + above,
        gap=START_GAP * room,
        prices={constraint: CAP_PRICE / room},
        products=1 / mix.size,
    )
    return _spread(formulation, even.free, even.iterations, monitor, warm)


def _keeps(rule: Rule, weights: Vector) -> bool:
    return rule.violation(weights) <= (tolerances.ZERO_FIGURE if rule.sense == EXACTLY else 0.0)


def _spread(
    formulation: Formulation,
    free: Mask,
    iterations: int,
    monitor: Monitor | None,
    warm: StructuredProgram | None = None,
) -> Spread:
    program = formulation.program
    targets = np.zeros(program.h.size)
    targets[formulation.assembly.floor_rows(free.nonzero()[0])] = 1 / free.sum()
    attempts = ([(warm, 1.0)] if warm else []) + [(program, each) for each in SCALES]
    for attempt, scale in attempts:
        solution = solve_weighted(attempt, targets[program.equalities :], monitor, scale)
        iterations += solution.iterations
        if solution.status is Status.OPTIMAL:
            break
    if solution.status is not Status.OPTIMAL or solution.certificate is None:
        raise uncertified(f"the dial's solve stopped after {iterations} iterations")
    x = np.where(free, solution.point.x[: free.size], formulation.floors)
    weights = final_weights(formulation, x)
    return Spread(weights, free, solution.certificate, iterations)
