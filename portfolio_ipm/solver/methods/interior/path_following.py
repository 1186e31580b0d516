"""Kabát's (2013, §4.2.2) and Hasonová's (2007) ways along a path, for n pairs and u = √(s·z/μ)."""

from collections.abc import Callable

import numpy as np

from portfolio_ipm.solver.core.directions import Direction
from portfolio_ipm.solver.core.program import Program, Runs, Vector
from portfolio_ipm.solver.methods.interior.scheme import Interior, follow_path
from portfolio_ipm.solver.methods.line_search import convex_minimum

LONG_SHRINK = 0.1
# Kabát's radius for short steps, and Hasonová's τ for Darvay's. Only a start can be further from
# the path; μ then waits for it.
SHORT_NEIGHBOURHOOD, DARVAY_NEIGHBOURHOOD = 2**0.5, 0.5
# Hasonová's ε₂, her θ for the logarithm, and her κ and θ for the power in Table 4.8.
NEAR, LOG_SHRINK, KAPPA, POWER_SHRINK = 1e-3, 5e-3, -0.1, 1e-4

# Minus the derivative of a barrier: the partner that a slack or multiplier has on the path.
Partner = Callable[[Vector], Vector]


def short_step(program: Program) -> Runs:
    """μ falls so little at every iteration that one full Newton step for s·z = μ keeps the point in
    the neighbourhood ‖u − 1/u‖ ≤ √2. The factor 1 − 1/√(2n) guarantees that (Roos, Terlaky and Vial
    1997)."""

    def is_near(here: Interior, mu: float) -> bool:
        return _distance(here, mu) <= SHORT_NEIGHBOURHOOD

    return follow_path(program, is_near, newton_step, lambda n: 1 - 1 / np.sqrt(2 * n))


def long_step(program: Program) -> Runs:
    """μ falls tenfold at a time, and damped Newton steps for s·z = μ bring the point back into a
    wide neighbourhood of the path: ‖u − 1/u‖ ≤ √n/2."""

    def is_near(here: Interior, mu: float) -> bool:
        return bool(_distance(here, mu) <= np.sqrt(here.s.size) / 2)

    return follow_path(program, is_near, newton_step, lambda _: LONG_SHRINK)


def darvay(program: Program) -> Runs:
    """Darvay's directions (Darvay 2003; Hasonová 2007, §3.3 and §4.3).

    Newton's method is applied to u = 1 in place of s·z = μ. That gives  z·ds + s·dz = 2μ·u(1 − u),
    whose full step stays inside while ‖1 − u‖ < 1. μ falls by 1/(2√n) at every step.
    """

    def is_near(here: Interior, mu: float) -> bool:
        return bool(np.linalg.norm(1 - np.sqrt(here.s * here.z / mu)) < DARVAY_NEIGHBOURHOOD)

    def step(here: Interior, mu: float) -> Interior:
        u = np.sqrt(here.s * here.z / mu)
        return here.damped(here.newton()(2 * mu * u * (1 - u)))

    return follow_path(program, is_near, step, lambda n: 1 - 1 / (2 * np.sqrt(n)))


def newton_step(here: Interior, mu: float) -> Interior:
    """Kabát's (4.2)."""
    return here.damped(here.newton()(mu - here.s * here.z))


def _distance(here: Interior, mu: float) -> float:
    """‖u − 1/u‖, which defines Kabát's neighbourhood N."""
    u = np.sqrt(here.s * here.z / mu)
    return float(np.linalg.norm(u - 1 / u))


def log_barrier(program: Program) -> Runs:
    """For each μ, Newton's direction for s·z = μ is followed to the least T = cᵀx − μ Σ log s in
    the primal variables and, separately, to the greatest Q = −hᵀz + μ Σ log z in the dual ones
    (Hasonová, §3.1, §4.2.1 and 3.28)."""

    def is_near(here: Interior, mu: float) -> bool:
        return are_near_one(here.s * here.z / mu)

    def step(here: Interior, mu: float) -> Interior:
        d = here.newton()(mu - here.s * here.z)
        return best_steps(here, d, lambda s: mu / s, lambda z: mu / z)

    return follow_path(program, is_near, step, lambda _: LOG_SHRINK)


def power_barrier(program: Program, kappa: float = KAPPA) -> Runs:
    """The barriers are −s^κ/κ and −z^ω/ω with (1 − κ)(1 − ω) = 1, and the path is s^(1−κ)·z = μ.

    Written for s and written for z, that equation gives two Newton directions with one matrix
    (Hasonová, §3.2, 3.45 to 3.47). The primal part of the first and the dual part of the second
    each improve their own barrier. On a tie this path ends where Σ s^κ/κ is greatest, which is not
    the analytic centre.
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
    """Hasonová's test (3.29)."""
    return bool(np.sqrt(np.mean((ratios - 1) ** 2)) < NEAR)
