"""An optimum's multipliers in the user's units."""

from dataclasses import dataclass

import numpy as np

from portfolio_ipm.errors import NumericalTrouble
from portfolio_ipm.models.portfolio import SolvedProblem
from portfolio_ipm.solver.core.partition import Optimum, determined_multipliers
from portfolio_ipm.solver.core.program import Mask, Vector
from portfolio_ipm.solver.structured.builder import FamilyRows
from portfolio_ipm.solver.structured.terms import Family


@dataclass(frozen=True)
class Multipliers:
    """For each row of the program: whether it binds at every optimum, what a unit more room in it
    saves of the minimised objective, and whether that price is the only one."""

    active: Mask
    prices: Vector
    determined: Mask

    def of_family(self, family: Family, at: FamilyRows) -> "Multipliers":
        """For each of the family's own rows. One that costs nothing is not there, and is free."""
        size = family.size
        own = Multipliers(np.zeros(size, dtype=bool), np.zeros(size), np.ones(size, dtype=bool))
        own.active[at.kept], own.prices[at.kept] = self.active[at.rows], self.prices[at.rows]
        own.determined[at.kept] = self.determined[at.rows]
        return own


def multipliers(found: SolvedProblem) -> Multipliers:
    program, point, active = found.formulation.program, found.solution.point, found.solution.active
    assert active is not None
    try:
        with np.errstate(all="ignore"):
            determined = determined_multipliers(program, Optimum(point, active))
    except NumericalTrouble:
        determined = ~active
    prices = point.z * active * (program.units.cost / program.units.rows)
    return Multipliers(active, prices, determined)
