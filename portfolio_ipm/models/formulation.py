"""An objective and rules as a program, with a handle on the rows of each rule."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from portfolio_ipm.models.mandate.holdings import SmallestPosition, convex
from portfolio_ipm.models.mandate.rules import AT_LEAST, ExtremeWeight, Rule
from portfolio_ipm.models.measure import Domain
from portfolio_ipm.solver.core.program import Indices, Vector
from portfolio_ipm.solver.structured.builder import Assembly, build
from portfolio_ipm.solver.structured.program import StructuredProgram
from portfolio_ipm.solver.structured.terms import Constraint, Term


@dataclass(frozen=True)
class Formulation:
    """`constraints` has those `rules` that are no floors, caps or limits on holdings."""

    assembly: Assembly
    objective: Term | None
    rules: tuple[Rule, ...]
    constraints: dict[Rule, Constraint]
    domain: Domain
    caps: Vector

    @property
    def program(self) -> StructuredProgram:
        return self.assembly.program

    @property
    def floors(self) -> Vector:
        return self.domain.floors

    def rows(self, rule: Rule) -> Indices:
        if rule in self.constraints:
            return np.array([self.assembly.row(self.constraints[rule])])
        assets = self.bounded_by(rule)
        on_floor = (self.floors[assets] == rule.limit) & (rule.sense == AT_LEAST)
        return np.where(on_floor, self.assembly.floor_rows(assets), self.assembly.cap_rows(assets))

    def bounded_by(self, rule: Rule) -> Indices:
        """The assets of its `rows`, if it is a bound. The choice of assets may set tighter ones."""
        if isinstance(rule.measure, SmallestPosition):
            sides = (self.floors == rule.limit, self.caps == -rule.limit)
            return np.concatenate([np.flatnonzero(each) for each in sides])
        if not isinstance(rule.measure, ExtremeWeight):
            return np.arange(0)
        bounds = self.floors if rule.sense == AT_LEAST else self.caps
        return rule.measure.assets.compress(bounds[rule.measure.assets] == rule.limit)


def formulate(
    objective: Term | None,
    rules: tuple[Rule, ...],
    domain: Domain,
    caps: Vector,
    more: Sequence[Constraint] = (),
) -> Formulation:
    rowed = (rule for rule in convex(rules) if not isinstance(rule.measure, ExtremeWeight))
    constraints = {rule: rule.constraint(domain) for rule in rowed}
    assembly = build(objective, [*constraints.values(), *more], domain.floors, caps)
    return Formulation(assembly, objective, rules, constraints, domain, caps)
