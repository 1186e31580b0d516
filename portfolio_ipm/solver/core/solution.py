"""What a solve gives back, whichever method ran."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from portfolio_ipm.solver.core.certificate import Certificate
from portfolio_ipm.solver.core.program import Mask, Point, Program


class Status(StrEnum):
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    FAILED = "not_certified"


@dataclass(frozen=True)
class Solution:
    """An answer in the program's scaled variables.

    Infeasible: `point.z` is the Farkas ray. Unbounded: `point.x` is the direction. `active` is the
    optimal partition, and None if it could not be proved; `dimension` is then None too. `note`
    tells the user something about how the answer came about.
    """

    status: Status
    point: Point
    iterations: int
    certificate: Certificate | None = None
    active: Mask | None = None
    dimension: int | None = None
    centred: bool = False
    unbounded_face: bool = False
    note: str = ""

    @property
    def is_settled(self) -> bool:
        """Whether a partition or a ray is proved, so that no other run could add anything."""
        return self.active is not None or self.status in (Status.INFEASIBLE, Status.UNBOUNDED)


def failure(program: Program, iterations: int = 0) -> Solution:
    """The answer of a solve that has no point to show."""
    z = np.full(program.h.size, np.nan)
    nowhere = Point(np.full(program.c.size, np.nan), z[program.equalities :], z)
    return Solution(Status.FAILED, nowhere, iterations)
