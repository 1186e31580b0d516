"""Darvay's directions (Darvay 2003; Hasonová 2007, §3.3 and §4.3).

Newton's method is applied to v = 1, v = √(s·z/μ), in place of s·z = μ. That gives

    z·ds + s·dz = 2μ·v(1 − v),

whose full step stays inside while ‖1 − v‖ < 1. For n pairs, μ falls by 1/(2√n) at every step.
"""

from collections.abc import Iterator

import numpy as np

from portfolio_ipm.solver.core.program import Iterate, Program
from portfolio_ipm.solver.methods.interior import Interior, follow_path, from_inside

# Hasonová's τ. Only a start can be further from the path; μ then waits for it.
NEIGHBOURHOOD = 0.5


def darvay(program: Program) -> Iterator[Iterator[Iterate]]:
    def iteration(start: Interior) -> Iterator[Interior]:
        shrink = 1 - 1 / (2 * np.sqrt(start.s.size))
        return follow_path(start, float(np.mean(start.s * start.z)), shrink, _is_near, _step)

    return from_inside(program, iteration)


def _is_near(here: Interior, mu: float) -> bool:
    return bool(np.linalg.norm(1 - np.sqrt(here.s * here.z / mu)) < NEIGHBOURHOOD)


def _step(here: Interior, mu: float) -> Interior:
    v = np.sqrt(here.s * here.z / mu)
    return here.damped(here.newton()(2 * mu * v * (1 - v)))
