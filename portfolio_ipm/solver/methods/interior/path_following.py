"""Path following by Newton steps (Kabát 2013, §4.2.2), for n pairs and u = √(s·z/μ)."""

import numpy as np

from portfolio_ipm.solver.core.program import Program, Runs
from portfolio_ipm.solver.methods.interior.scheme import Interior, follow_path

LONG_SHRINK = 0.1
# Kabát's radius for short steps, and Hasonová's τ for Darvay's. Only a start can be further from
# the path; μ then waits for it.
SHORT_NEIGHBOURHOOD, DARVAY_NEIGHBOURHOOD = 2**0.5, 0.5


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
