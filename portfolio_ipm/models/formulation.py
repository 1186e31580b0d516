"""An objective and rules as a program, with a handle on the rows of each rule."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from portfolio_ipm.models.mandate.rules import AT_LEAST, ExtremeWeight, Rule
from portfolio_ipm.models.measure import Domain
from portfolio_ipm.solver.core.program import Indices, Vector
from portfolio_ipm.solver.structured.builder import Assembly, build
from portfolio_ipm.solver.structured.program import StructuredProgram
from portfolio_ipm.solver.structured.terms import Constraint, Term


@dataclass(frozen=True)
class Formulation:
    """`constraints` has those `rules` that are no floors or caps."""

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
        if isinstance(rule.measure, ExtremeWeight):
            rows = self.assembly.floor_rows if rule.sense == AT_LEAST else self.assembly.cap_rows
            return rows(rule.measure.assets)
        return np.array([self.assembly.row(self.constraints[rule])])


def formulate(
    objective: Term | None,
    rules: tuple[Rule, ...],
    domain: Domain,
    caps: Vector,
    more: Sequence[Constraint] = (),
) -> Formulation:
    rowed = (rule for rule in rules if not isinstance(rule.measure, ExtremeWeight))
    constraints = {rule: rule.constraint(domain) for rule in rowed}
    assembly = build(objective, [*constraints.values(), *more], domain.floors, caps)
    return Formulation(assembly, objective, rules, constraints, domain, caps)
