"""The logarithmic barrier method (Hasonová 2007, §3.1 and §4.2.1).

For each μ, Newton's direction for s·z = μ is followed to the least T = cᵀx − μ Σ log s in the
primal variables and, separately, to the greatest Q = −hᵀz + μ Σ log z in the dual ones (3.28).
"""

from collections.abc import Callable, Iterator

import numpy as np

from portfolio_ipm.solver.core.directions import Direction
from portfolio_ipm.solver.core.program import Iterate, Program, Vector
from portfolio_ipm.solver.methods.interior import Interior, follow_path, from_inside
from portfolio_ipm.solver.methods.line_search import convex_minimum

# Hasonová's choices of θ and ε₂.
SHRINK, NEAR = 5e-3, 1e-3

# Minus the derivative of a barrier: the partner that a slack or multiplier has on the path.
Partner = Callable[[Vector], Vector]


def log_barrier(program: Program) -> Iterator[Iterator[Iterate]]:
    def iteration(start: Interior) -> Iterator[Interior]:
        return follow_path(start, float(np.mean(start.s * start.z)), SHRINK, _is_near, _step)

    return from_inside(program, iteration)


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


def _is_near(here: Interior, mu: float) -> bool:
    return are_near_one(here.s * here.z / mu)


def _step(here: Interior, mu: float) -> Interior:
    d = here.newton()(mu - here.s * here.z)
    return best_steps(here, d, lambda s: mu / s, lambda z: mu / z)
