"""Moving about among tied optima: their extremes in a direction, and each asset's range.

To minimise a·w over the optimal face, minimise f + ε·a·w under the same rules. If the answer is
still on the face, it is the extreme sought, whatever ε was; the partition shows whether it is,
as every row that was active must have stayed so. A linear program has an ε for which that holds
(Mangasarian and Meyer 1979), and unlike a cap on f this leaves the program its interior.

A quadratic part ½‖Fw‖² that is minimised, or capped at a price, is constant on the face, and so is
Fw. These equations take its place first.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from portfolio_ipm.models.formulation import Formulation
from portfolio_ipm.models.mandate.linear import LinearForm
from portfolio_ipm.models.mandate.rules import Rule
from portfolio_ipm.models.optimisation.solving import final_weights, run, uncertified
from portfolio_ipm.models.portfolio import SolvedProblem
from portfolio_ipm.models.spec import DEFAULT_METHOD
from portfolio_ipm.models.tolerances import TILTS
from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.program import Indices, Mask, Matrix, Monitor, Vector, largest
from portfolio_ipm.solver.core.solution import Solution, Status
from portfolio_ipm.solver.structured.derivatives import quadratic_part
from portfolio_ipm.solver.structured.face import moving_weights
from portfolio_ipm.solver.structured.terms import Constraint, Term


class Ties:
    """The set of optimal portfolios around one optimum."""

    def __init__(self, found: SolvedProblem, monitor: Monitor | None = None) -> None:
        self.found, self.monitor = found, monitor
        self.objective, self.rules, self.more = _linear_face(found)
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
        formulation = self.found.problem.formulate(objective, self.rules, self.more)
        solution = run(formulation, DEFAULT_METHOD, self.monitor)
        if solution.status is not Status.OPTIMAL:
            raise uncertified("the tied portfolios could not be told from their neighbours")
        return formulation, solution


def tied_assets(found: SolvedProblem) -> Indices:
    """The assets whose weight is not the same in every optimal portfolio."""
    solution = found.solution
    if not solution.dimension:
        return np.empty(0, dtype=np.intp)
    assert solution.active is not None
    return moving_weights(found.formulation.program, solution.active, solution.point)


def weight_ranges(found: SolvedProblem, monitor: Monitor | None = None) -> pd.DataFrame:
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


def _linear_face(found: SolvedProblem) -> tuple[Term | None, tuple[Rule, ...], list[Constraint]]:
    """The objective, the rules that stay, and what takes the place of quadratic parts that bind."""
    formulation, active, w = found.formulation, found.solution.active, found.weights
    objective, more = formulation.objective, []
    assert objective is not None
    assert active is not None
    binding = {
        rule: constraint
        for rule, constraint in formulation.constraints.items()
        if constraint.term.quadratic and active[formulation.assembly.row(constraint)]
    }
    own, *parts = (quadratic_part(t, w) for t in (objective, *(c.term for c in binding.values())))
    for cap, part in zip(binding.values(), parts, strict=True):
        if rest := _if_varying(part.rest):
            squares = float(np.square(part.root @ w + part.shift).sum()) / 2
            more.append(Constraint(rest, cap.bound - squares))
    if conditions := tuple(each for part in (own, *parts) for each in part.conditions):
        more.append(Constraint(Term(1.0, families=conditions), 1.0))
    roots = np.vstack([part.root / np.sqrt(part.rest.unit) for part in (own, *parts)])
    if roots.size:
        rows = _row_space(roots)
        equal = (LinearForm(row).term(formulation.domain) for row in rows)
        more += [Constraint(term, row @ w, True) for term, row in zip(equal, rows, strict=True)]
    rules = tuple(r for r in formulation.rules if r not in (*binding, *found.problem.implied))
    return _if_varying(own.rest), rules, more


def _if_varying(term: Term) -> Term | None:
    return term if term.families or term.linear is not None else None


def _row_space(A: Matrix) -> Matrix:
    _, values, rows = np.linalg.svd(A, full_matrices=False)
    basis: Matrix = rows[values > max(tolerances.RANK, tolerances.ROUNDING * values[0])]
    return basis
