"""What it would take for an asset that is left out to enter the optimum.

An asset with no weight can be changed without moving the optimum, until its reduced cost, the
multiplier of w ≥ 0, is used up. Two changes use it up at a constant rate: δ added to every one of
its returns, and its deviations from its mean shrunk by the share κ.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from portfolio_ipm.models.multipliers import Multipliers
from portfolio_ipm.models.portfolio import Workings
from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.program import Mask, Vector
from portfolio_ipm.solver.structured.terms import Term


@dataclass(frozen=True)
class LeftOut:
    """The asset enters if its return is higher by more than `return_needed` in every period, or if
    its deviations from its mean shrink by more than the share `risk_cut_needed`. Either is None if
    no such change would do. Unless they are `exact`, more may be needed.
    """

    asset: str
    return_needed: float | None
    risk_cut_needed: float | None
    exact: bool


def left_out(found: Workings, duals: Multipliers) -> tuple[LeftOut, ...]:
    """Nearest to entering first. Assets that a cap keeps out are not listed."""
    cost, exact = _reduced_costs(found, duals)
    per_return, per_risk, rates_exact = _rates(found, duals)
    unheld = np.abs(found.weights) <= tolerances.POSITIVE
    assets = [
        LeftOut(
            found.problem.panel.assets[j],
            float(cost[j] / per_return) if per_return > tolerances.POSITIVE else None,
            float(cost[j] / per_risk[j]) if per_risk[j] > cost[j] else None,
            bool(exact[j]) and rates_exact,
        )
        for j in (unheld & (cost > 0) & (found.formulation.caps > 0)).nonzero()[0]
    ]
    return tuple(
        sorted(assets, key=lambda each: (each.return_needed or np.inf, each.risk_cut_needed or 1))
    )


def _reduced_costs(found: Workings, duals: Multipliers) -> tuple[Vector, Mask]:
    """Where shorts are allowed, it is the kink of leverage or turnover that holds a weight at 0."""
    assembly = found.formulation.assembly
    floors = assembly.floor_rows(np.arange(found.weights.size))
    cost, exact = duals.prices[floors], duals.determined[floors]
    for constraint in found.formulation.limits.values():
        for family in constraint.term.families:
            if family.columns is not None:
                rows, at_zero = assembly.family(family).rows, np.asarray(family.h) == 0
                cost[family.columns] += duals.prices[rows] * at_zero
                exact[family.columns] &= duals.determined[rows] | ~at_zero
    return cost, exact


def _rates(found: Workings, duals: Multipliers) -> tuple[float, Vector, bool]:
    """How fast δ and κ use up the reduced costs, and whether the multipliers settle that."""
    panel, weights = found.problem.panel, found.weights
    per_return, per_risk, exact = 0.0, np.zeros(weights.size), True
    for term, price, determined in _terms_of_returns(found, duals):
        exact &= determined
        if term.linear is not None:
            per_return += price
        for root in term.roots:
            per_risk += price * ((root @ weights) @ root)
        for family in term.families:
            if family.data is None:
                continue
            rows = found.formulation.assembly.family(family).rows
            prices = duals.prices[rows]
            per_risk += prices.sum() * panel.means - prices @ family.data
            per_return += prices.sum() if family.offset is None else 0.0
            exact &= bool(duals.determined[rows].all())
    return per_return, per_risk, exact


def _terms_of_returns(found: Workings, duals: Multipliers) -> Iterator[tuple[Term, float, bool]]:
    """The terms that depend on the returns, each with its weight in the Lagrangian."""
    assert found.formulation.objective is not None
    yield found.formulation.objective, 1.0, True
    for rule, constraint in found.formulation.limits.items():
        if rule.kind != "linear":
            row = found.formulation.assembly.row(constraint)
            yield constraint.term, float(duals.prices[row]), bool(duals.determined[row])
