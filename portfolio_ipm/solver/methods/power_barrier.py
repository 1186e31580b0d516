"""The power barrier method (Hasonová 2007, §3.2 and §4.2.1).

The barriers are −s^κ/κ and −z^ω/ω with (1 − κ)(1 − ω) = 1, and the path is s^(1−κ)·z = μ. Written
for s and written for z, that equation gives two Newton directions with one matrix (3.45 to 3.47).
The primal part of the first and the dual part of the second each improve their own barrier.

On a tie this path ends where Σ s^κ/κ is greatest, which is not the analytic centre.
"""

from collections.abc import Iterator

import numpy as np

from portfolio_ipm.solver.core.directions import Direction
from portfolio_ipm.solver.core.program import Iterate, Program, Vector
from portfolio_ipm.solver.methods.interior import Interior, follow_path, from_inside
from portfolio_ipm.solver.methods.log_barrier import are_near_one, best_steps

# Hasonová's choices for Table 4.8.
KAPPA, SHRINK = -0.1, 1e-4


def power_barrier(program: Program, kappa: float = KAPPA) -> Iterator[Iterator[Iterate]]:
    tilt = 1 - kappa

    def is_near(here: Interior, mu: float) -> bool:
        ratios = here.s**tilt * here.z / mu
        return are_near_one(ratios) and are_near_one(ratios ** (1 / tilt))

    def step(here: Interior, mu: float) -> Interior:
        def of_s(s: Vector) -> Vector:
            return mu / s**tilt

        def of_z(z: Vector) -> Vector:
            return (mu / z) ** (1 / tilt)

        s, z, newton = here.s, here.z, here.newton(tilt)
        for_s, for_z = s * (of_s(s) - z), tilt * z * (of_z(z) - s)
        if here.embedded:
            # Its primal and dual parts cannot be taken apart. The two right-hand sides agree in
            # sign, which makes the direction for their mean one of descent for T − Q.
            return best_steps(here, newton((for_s + for_z) / 2), of_s, of_z)
        primal, dual = newton(for_s), newton(for_z)
        return best_steps(here, Direction(primal.x, primal.s, dual.z), of_s, of_z)

    def iteration(start: Interior) -> Iterator[Interior]:
        # For κ > 0 the slacks vanish faster than μ, and it is they that fall by SHRINK.
        mu, shrink = float(np.mean(start.s**tilt * start.z)), SHRINK ** min(tilt, 1.0)
        return follow_path(start, mu, shrink, is_near, step)

    return from_inside(program, iteration)
