"""What it would take for an asset that is left out to enter the optimum.

An asset with no weight can be changed without moving the optimum, until its reduced cost, the
multiplier of w ≥ 0, is used up. Two changes use it up at a constant rate: δ added to every one of
its returns, and its deviations from its mean shrunk by the share κ.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from portfolio_ipm.models import tolerances
from portfolio_ipm.models.analysis.multipliers import Multipliers
from portfolio_ipm.models.mandate.linear import LinearForm
from portfolio_ipm.models.mandate.target import ExpectedReturn
from portfolio_ipm.models.objective import Objective
from portfolio_ipm.models.portfolio import SolvedProblem
from portfolio_ipm.solver.core.program import Mask, Vector
from portfolio_ipm.solver.structured.terms import Term


@dataclass(frozen=True)
class LeftOut:
    """The asset enters if its return is higher by more than `return_needed` in every period, or if
    its deviations from its mean shrink by more than the share `risk_cut_needed`. Either is None if
    no such change is known to do. Unless they are `exact`, more may be needed.
    """

    asset: str
    return_needed: float | None
    risk_cut_needed: float | None
    exact: bool


def left_out(found: SolvedProblem, duals: Multipliers) -> tuple[LeftOut, ...]:
    """Nearest to entering first. Assets that a cap keeps out are not listed."""
    if not (unheld := np.abs(found.weights) <= tolerances.ZERO_WEIGHT).any():
        return ()
    cost, exact = _reduced_costs(found, duals)
    per_return, per_risk, rates_exact = _rates(found, duals)
    assets = [
        LeftOut(
            found.problem.panel.assets[j],
            float(cost[j] / per_return) if per_return > tolerances.ZERO_PRICE else None,
            float(cost[j] / per_risk[j]) if per_risk[j] > cost[j] else None,
            bool(exact[j]) and rates_exact,
        )
        for j in (unheld & (cost > 0) & (found.formulation.caps > 0)).nonzero()[0]
    ]
    return tuple(
        sorted(assets, key=lambda each: (each.return_needed or np.inf, each.risk_cut_needed or 1))
    )


def _reduced_costs(found: SolvedProblem, duals: Multipliers) -> tuple[Vector, Mask]:
    """Where shorts are allowed, it is the kink of leverage or turnover that holds a weight at 0."""
    assembly = found.formulation.assembly
    floors = assembly.floor_rows(np.arange(found.weights.size))
    cost, exact = duals.prices[floors], duals.determined[floors]
    for term, _, _ in _priced_terms(found, duals):
        for family in term.families:
            if family.columns is not None:
                own = duals.of_family(family, assembly.family(family))
                at_zero = np.asarray(family.h) == 0
                cost[family.columns] += own.prices * at_zero
                exact[family.columns] &= own.determined | ~at_zero
    return cost, exact


def _rates(found: SolvedProblem, duals: Multipliers) -> tuple[float, Vector, bool]:
    """How fast δ and κ use up the reduced costs, and whether the multipliers settle that."""
    panel, weights = found.problem.panel, found.weights
    per_return, per_risk, exact = 0.0, np.zeros(weights.size), True
    for term, price, measure in _priced_terms(found, duals):
        if not (of_returns := [each for _, each in measure.parts if each.unit.power]):
            continue
        if price and not all(each.plain for each in of_returns):
            return 0.0, np.zeros(weights.size), False
        if term.linear is not None:
            per_return += price * _return_in(measure, found)
        for root in term.roots:
            per_risk += price * ((root @ weights) @ root)
        for family in term.families:
            if family.data is not None:
                own = duals.of_family(family, found.formulation.assembly.family(family))
                per_risk += own.prices.sum() * panel.means - own.prices @ family.data
                per_return += own.prices.sum() if family.offset is None else 0.0
                exact &= bool(own.determined.all())
    rules = (r for r in found.formulation.constraints if not isinstance(r.measure, LinearForm))
    exact &= all(duals.determined[found.formulation.rows(rule)].all() for rule in rules)
    return per_return, per_risk, exact


def _priced_terms(
    found: SolvedProblem, duals: Multipliers
) -> Iterator[tuple[Term, float, Objective]]:
    """Each term of the Lagrangian, with its weight there and the measures that it adds up."""
    formulation = found.formulation
    assert formulation.objective is not None
    yield formulation.objective, 1.0, found.problem.objective
    for rule, constraint in formulation.constraints.items():
        price = float(duals.prices[formulation.assembly.row(constraint)])
        yield constraint.term, price, Objective((rule.sense or 1, rule.measure))


def _return_in(total: Objective, found: SolvedProblem) -> float:
    """How many times the expected return is taken off, in the linear parts of the measures."""
    expected, domain = found.problem.panel.expected, found.formulation.domain
    square, times = float(expected @ expected), 0.0
    for k, measure in total.parts:
        if isinstance(measure, ExpectedReturn):
            times -= k
        elif measure.unit.power and (linear := measure.term(domain).linear) is not None:
            times += -k * float(linear @ expected) / square if square else abs(k)
    return times
