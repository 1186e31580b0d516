"""The logarithmic and the power barrier method (Hasonová 2007, §3.1, §3.2 and §4.2.1)."""

from collections.abc import Callable

import numpy as np

from portfolio_ipm.solver.core.directions import Direction
from portfolio_ipm.solver.core.program import Program, Runs, Vector
from portfolio_ipm.solver.methods.interior.scheme import Interior, follow_path
from portfolio_ipm.solver.methods.line_search import convex_minimum

# Hasonová's ε₂, her θ for the logarithm, and her κ and θ for the power in Table 4.8.
NEAR, LOG_SHRINK, KAPPA, POWER_SHRINK = 1e-3, 5e-3, -0.1, 1e-4

# Minus the derivative of a barrier: the partner that a slack or multiplier has on the path.
Partner = Callable[[Vector], Vector]


def log_barrier(program: Program) -> Runs:
    """For each μ, Newton's direction for s·z = μ is followed to the least T = cᵀx − μ Σ log s in
    the primal variables and, separately, to the greatest Q = −hᵀz + μ Σ log z in the dual (3.28).
    """

    def is_near(here: Interior, mu: float) -> bool:
        return are_near_one(here.s * here.z / mu)

    def step(here: Interior, mu: float) -> Interior:
        d = here.newton()(mu - here.s * here.z)
        return best_steps(here, d, lambda s: mu / s, lambda z: mu / z)

    return follow_path(program, is_near, step, lambda _: LOG_SHRINK)


def power_barrier(program: Program, kappa: float = KAPPA) -> Runs:
    """The barriers are −s^κ/κ and −z^ω/ω with (1 − κ)(1 − ω) = 1, and the path is s^(1−κ)·z = μ.

    Written for s and written for z, that equation gives two Newton directions with one matrix (3.45
    to 3.47). The primal part of the first and the dual part of the second each improve their own
    barrier. On a tie this path ends where Σ s^κ/κ is greatest, which is not the analytic centre.
    """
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

    # For κ > 0 the slacks vanish faster than μ, and it is they that fall by her θ.
    return follow_path(program, is_near, step, lambda _: POWER_SHRINK ** min(tilt, 1.0), tilt)


def best_steps(here: Interior, d: Direction, of_s: Partner, of_z: Partner) -> Interior:
    """The two line searches. The embedding is its own dual, and takes the one step best for T − Q.

    Between feasible points cᵀdx = zᵀds and hᵀdz = sᵀdz; the right-hand forms cancel nothing.
    """
    s, z, (ds, dz) = here.s, here.z, here.changes(d)

    def primal(step: float) -> float:
        return float(ds @ (z - of_s(s + step * ds)))

    def dual(step: float) -> float:
        return float(dz @ (s - of_z(z + step * dz)))

    most_primal, most_dual = here.boundaries(d)
    if here.embedded:
        both = convex_minimum(lambda step: primal(step) + dual(step), min(most_primal, most_dual))
        return here.moved(d, both, both)
    return here.moved(d, convex_minimum(primal, most_primal), convex_minimum(dual, most_dual))


def are_near_one(ratios: Vector) -> bool:
    """The test (3.29)."""
    return bool(np.sqrt(np.mean((ratios - 1) ** 2)) < NEAR)
