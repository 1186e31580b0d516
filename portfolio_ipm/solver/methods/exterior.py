"""Points that are not interior, in the form that the engine reads."""

import numpy as np

from portfolio_ipm.solver.core.program import Iterate, Point, Program, Vector, iterate_at
from portfolio_ipm.solver.core.tolerances import LEAST_SHADE, SHADE


def as_iterate(
    program: Program, point: Point, gap: float, step: float, balance: Vector | float = 1.0
) -> Iterate:
    """x as it is, with each pair (s, z) moved to the nearer half-axis, and just inside.

    The engine looks for the side of each pair that is shrinking. Here that is the smaller side,
    once s is divided and z multiplied by `balance`.
    """
    p = program.equalities
    s, z = point.s / balance, point.z[p:] * balance
    shade = SHADE * float(np.abs(np.minimum(s, z)).sum()) / max(s.size, 1) + LEAST_SHADE
    s, z = np.maximum(s - z, 0.0) + shade, np.maximum(z - s, 0.0) + shade
    inside = Point(point.x, s * balance, np.concatenate([point.z[:p], z / balance]))
    return iterate_at(program, inside, step, gap)
