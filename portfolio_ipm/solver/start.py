"""A starting point for a program that suggests none."""

import numpy as np

from portfolio_ipm.solver.program import Point, Program

# The least shift away from the boundary, for problems whose least-squares point is on it.
LEAST_SHIFT = 1e-2


def starting_point(program: Program) -> Point:
    """Mehrotra (1992), §7: the least slacks and multipliers, shifted well inside the cone."""
    suggested = program.start()
    if suggested is not None:
        return suggested
    p, c, h = program.equalities, program.c, program.h
    W = np.ones_like(h)
    W[:p] = 0
    system = program.factor(W, Point(np.zeros_like(c), W[p:], W))
    x, _ = system.solve(np.zeros_like(c), h)
    _, z = system.solve(-c, np.zeros_like(h))
    s = (h - program.rows(x))[p:]
    if s.size:
        s += max(-1.5 * s.min(), 0.0) + LEAST_SHIFT
        z[p:] += max(-1.5 * z[p:].min(), 0.0) + LEAST_SHIFT
        half_gap = 0.5 * (s @ z[p:])
        s, z[p:] = s + half_gap / z[p:].sum(), z[p:] + half_gap / s.sum()
    return Point(x, s, z)
