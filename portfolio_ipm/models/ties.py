"""Moving about among tied optima: their extremes in a direction, and each asset's range.

To minimise a·w over the optimal face, minimise f + ε·a·w under the same rules. If the answer is
still on the face, it is the extreme sought, whatever ε was; the partition shows whether it is,
as every row that was active must have stayed so. A linear program has an ε for which that holds
(Mangasarian and Meyer 1979), and unlike a cap on f this leaves the program its interior.

A variance that is minimised, or capped at a price, is constant on the face only because Fw is.
These equations take its place first.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from portfolio_ipm.models.portfolio import Workings
from portfolio_ipm.models.problem import Formulation
from portfolio_ipm.models.rules import EXACTLY, Limit, Rule, linear_limit
from portfolio_ipm.models.solving import final_weights, run, uncertified
from portfolio_ipm.models.strategy import DEFAULT_METHOD
from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.program import Indices, Mask, Matrix, Monitor, Vector, largest
from portfolio_ipm.solver.core.solution import Solution, Status
from portfolio_ipm.solver.structured.face import moving_weights
from portfolio_ipm.solver.structured.terms import Term

# The values of ε, in units of the objective. The last is still far above the engine's noise.
TILTS = (1e-4, 1e-6, 1e-8)


class Ties:
    """The set of optimal portfolios around one optimum."""

    def __init__(self, found: Workings, monitor: Monitor | None = None) -> None:
        self.found, self.monitor = found, monitor
        self.objective, self.rules = _linear_face(found)
        self.active = found.solution.active
        if found.formulation.program.quadratic:
            self.active = self._solve(self.objective)[1].active

    def lowest(self, direction: Vector) -> Vector:
        """An optimal portfolio with the least `direction`·w."""
        base = self.objective or Term(1.0)
        step = direction * (base.unit / (largest(direction) or 1.0))
        for tilt in TILTS if self.objective else (1.0,):
            linear = tilt * step if base.linear is None else base.linear + tilt * step
            formulation, solution = self._solve(replace(base, linear=linear))
            if self.objective is None or _includes(solution.active, self.active):
                return final_weights(formulation, solution.point.x, self.found.problem.rules)
        raise uncertified("an extreme of the tied portfolios was not found")

    def _solve(self, objective: Term | None) -> tuple[Formulation, Solution]:
        formulation = self.found.problem.formulate(objective, self.rules)
        solution = run(formulation, DEFAULT_METHOD, self.monitor)
        if solution.status is not Status.OPTIMAL:
            raise uncertified("the tied portfolios could not be told from their neighbours")
        return formulation, solution


def tied_assets(found: Workings) -> Indices:
    """The assets whose weight is not the same in every optimal portfolio."""
    solution = found.solution
    if not solution.dimension:
        return np.empty(0, dtype=np.intp)
    assert solution.active is not None
    return moving_weights(found.formulation.program, solution.active, solution.point)


def weight_ranges(found: Workings, monitor: Monitor | None = None) -> pd.DataFrame:
    """Each asset's `lowest` and `highest` weight over all optimal portfolios."""
    low, high = found.weights.copy(), found.weights.copy()
    if (assets := tied_assets(found)).size:
        ties = Ties(found, monitor)
        ends = ((1.0, low, found.formulation.floors), (-1.0, high, found.formulation.caps))
        # On a segment, the ends for one asset are the ends for all.
        for j in assets[:1] if found.solution.dimension == 1 else assets:
            for sign, reached, bound in ends:
                if reached[j] != bound[j] or found.solution.dimension == 1:
                    extreme = ties.lowest(sign * (np.arange(low.size) == j))[assets]
                    low[assets] = np.minimum(low[assets], extreme)
                    high[assets] = np.maximum(high[assets], extreme)
    return pd.DataFrame({"lowest": low, "highest": high}, index=found.problem.panel.columns)


def _includes(active: Mask | None, before: Mask | None) -> bool:
    return active is not None and before is not None and bool(active[before].all())


def _linear_face(found: Workings) -> tuple[Term | None, tuple[Rule, ...]]:
    """The objective and the rules, with equations in place of the variances that bind."""
    formulation, active = found.formulation, found.solution.active
    objective = formulation.objective
    assert objective is not None
    assert active is not None
    binding: dict[Limit | None, Term] = {
        rule: constraint.term
        for rule, constraint in formulation.limits.items()
        if constraint.term.roots and active[formulation.assembly.row(constraint)]
    }
    if objective.roots:
        binding[None], objective = objective, None
    rules = [rule for rule in found.problem.rules if rule not in binding]
    for term in list(binding.values())[:1]:  # Every variance has the same F.
        rules += [
            linear_limit("the variance", row, EXACTLY, float(row @ found.weights))
            for row in _row_space(term.roots[0] / np.sqrt(term.unit))
        ]
    return objective, tuple(rules)


def _row_space(A: Matrix) -> Matrix:
    _, values, rows = np.linalg.svd(A, full_matrices=False)
    basis: Matrix = rows[values > max(tolerances.RANK, tolerances.ROUNDING * values[0])]
    return basis
