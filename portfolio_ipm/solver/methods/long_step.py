"""Long-step path following (Kabát 2013, §4.2.2).

μ falls tenfold at a time, and damped Newton steps for s·z = μ bring the point back into a wide
neighbourhood of the path: ‖u − 1/u‖ ≤ √n/2 for n pairs, u = √(s·z/μ).
"""

from collections.abc import Iterator

import numpy as np

from portfolio_ipm.solver.core.program import Iterate, Program
from portfolio_ipm.solver.methods.interior import Interior, follow_path, from_inside
from portfolio_ipm.solver.methods.short_step import distance, newton_step

SHRINK = 0.1


def long_step(program: Program) -> Iterator[Iterator[Iterate]]:
    def iteration(start: Interior) -> Iterator[Interior]:
        return follow_path(start, float(np.mean(start.s * start.z)), SHRINK, _is_near, newton_step)

    return from_inside(program, iteration)


def _is_near(here: Interior, mu: float) -> bool:
    return bool(distance(here, mu) <= np.sqrt(here.s.size) / 2)
