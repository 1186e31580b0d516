"""A mandate's limits on holdings, as the solver's branch and bound takes them."""

import math
from collections.abc import Iterator

import numpy as np

from portfolio_ipm.models.formulation import Formulation
from portfolio_ipm.models.mandate.budget import TotalWeight
from portfolio_ipm.models.mandate.holdings import HoldingCount, SmallestPosition
from portfolio_ipm.models.mandate.leverage import Leverage
from portfolio_ipm.models.mandate.rules import AT_LEAST, Rule
from portfolio_ipm.models.measure import Measure
from portfolio_ipm.models.problem import Problem
from portfolio_ipm.models.turnover import Turnover, turnover
from portfolio_ipm.solver.cardinality.effort import Effort
from portfolio_ipm.solver.cardinality.nodes import Cardinality
from portfolio_ipm.solver.cardinality.relaxation import Relaxation
from portfolio_ipm.solver.cardinality.relaxed import Relaxed
from portfolio_ipm.solver.cardinality.search import Outcome, branch_and_bound
from portfolio_ipm.solver.core.program import Vector
from portfolio_ipm.solver.core.tolerances import CERTIFIED
from portfolio_ipm.solver.structured.terms import Term

# The default limit on work, in the seconds that `effort` counts.
WORK = 5.0


def effort_for(problem: Problem, share: float = 1.0) -> Effort:
    if (seconds := problem.strategy["time_limit"]) is None:
        return Effort(share * WORK)
    return Effort(share * seconds, problem.clocked)


def limits_of(formulation: Formulation) -> Cardinality:
    """The budget and the leverage limit say how far a weight can go, and so how many can fit."""
    rules, floors, caps = formulation.rules, formulation.floors, formulation.caps

    def upper_limit(kind: type[Measure]) -> float:
        caps = (r.limit for r in rules if isinstance(r.measure, kind) and r.sense != AT_LEAST)
        return min(caps, default=math.inf)

    least = max((r.limit for r in rules if isinstance(r.measure, SmallestPosition)), default=0.0)
    most, total = min(upper_limit(HoldingCount), floors.size), upper_limit(TotalWeight)
    gross = upper_limit(Leverage)
    shorts = float(np.sort(np.minimum(floors, 0.0))[: max(int(most) - 1, 0)].sum())
    longs = max(min(total - shorts, (gross + total) / 2, gross), 0.0)
    if least:
        gross = min(gross, total - 2 * float(np.minimum(floors, 0.0).sum()))
        most = min(most, gross / least + CERTIFIED)
    if any(_needs_more_trading(rule, most, formulation.domain.total) for rule in rules):
        most = -1
    lowest = np.maximum(floors, -max(gross, 0.0))
    return Cardinality(math.floor(most), least, floors, caps, lowest, np.minimum(caps, longs))


def _needs_more_trading(rule: Rule, most: float, total: float | None) -> bool:
    """Whether selling the smallest holdings breaks a cap on turnover. A search would try all."""
    if not isinstance(traded := rule.measure, Turnover):
        return False
    current = traded.current
    weights = np.where(np.argsort(np.argsort(-np.abs(current))) < math.floor(most), current, 0.0)
    bought = abs(total - weights.sum()) if total is not None and current.min() >= 0 else 0.0
    return traded.value(weights) + turnover(bought) > rule.limit + CERTIFIED


def holding(problem: Problem, weights: Vector) -> Problem:
    """With the assets that these weights hold as its choice."""
    root = limits_of(problem.formulate(None, problem.rules)).root()
    return problem.choosing(*root.nearest_leaf(weights).bounds)


def search_under(
    problem: Problem, objective: Term | None, rules: tuple[Rule, ...], effort: Effort
) -> Outcome:
    """For another program on the same assets. With no objective, any portfolio ends the search."""
    formulation = problem.formulate(objective, rules)
    relaxation = Relaxation(objective or Term(1.0), [*formulation.constraints.values()], effort)
    known = from_scratch(formulation, -np.inf if objective else 0.0)
    return branch_and_bound(relaxation, limits_of(formulation), known, held_now(problem))


def from_scratch(formulation: Formulation, bound: float = -np.inf) -> Relaxed:
    size = formulation.floors.size
    return Relaxed(bound, np.full(size, 1 / size), np.zeros(size))


def held_now(problem: Problem) -> Iterator[Vector]:
    """Under a cap on turnover or a cost, the assets that are held are the likeliest to do."""
    if problem.turnover is not None and problem.strategy.uses_holdings:
        yield problem.turnover.current
