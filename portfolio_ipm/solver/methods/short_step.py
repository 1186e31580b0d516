"""Short-step path following (Kabát 2013, §4.2.2).

μ falls so little at every iteration that one full Newton step for s·z = μ keeps the point in the
neighbourhood ‖u − 1/u‖ ≤ √2, u = √(s·z/μ). For n pairs, the factor 1 − 1/√(2n) guarantees that
(Roos, Terlaky and Vial 1997).
"""

from collections.abc import Iterator

import numpy as np

from portfolio_ipm.solver.core.program import Iterate, Program
from portfolio_ipm.solver.methods.interior import Interior, follow_path, from_inside

NEIGHBOURHOOD = 2**0.5


def short_step(program: Program) -> Iterator[Iterator[Iterate]]:
    def iteration(start: Interior) -> Iterator[Interior]:
        shrink = 1 - 1 / np.sqrt(2 * start.s.size)
        return follow_path(start, float(np.mean(start.s * start.z)), shrink, _is_near, newton_step)

    return from_inside(program, iteration)


def distance(here: Interior, mu: float) -> float:
    """‖u − 1/u‖, which defines Kabát's neighbourhood N."""
    u = np.sqrt(here.s * here.z / mu)
    return float(np.linalg.norm(u - 1 / u))


def newton_step(here: Interior, mu: float) -> Interior:
    """Kabát's (4.2)."""
    return here.damped(here.newton()(mu - here.s * here.z))


def _is_near(here: Interior, mu: float) -> bool:
    return bool(distance(here, mu) <= NEIGHBOURHOOD)
