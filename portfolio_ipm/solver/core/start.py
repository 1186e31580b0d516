"""A starting point for a program that suggests none."""

import numpy as np

from portfolio_ipm.solver.core.program import Point, Program, Vector

# The least shift away from the boundary, for problems whose least-squares point is on it.
LEAST_SHIFT = 1e-2


def starting_point(program: Program) -> Point:
    return program.start() or least_squares_start(program)


def least_squares_start(program: Program, expected: Vector | None = None) -> Point:
    """Mehrotra (1992), §7: the least slacks and multipliers, shifted well inside the cone.

    `expected` is s/z for each inequality, and 1 where nothing is known. A row with more is taken
    to be far away and one with less to bind, so that neither drags the rest to its own size.
    """
    p, c, h = program.equalities, program.c, program.h
    W = np.zeros_like(h)
    W[p:] = 1.0 if expected is None else expected
    system = program.factor(W, Point(np.zeros_like(c), np.ones(h.size - p), np.sign(W)))
    x, _ = system.solve(np.zeros_like(c), np.where(W > 1, 0.0, h))
    _, z = system.solve(-c, np.zeros_like(h))
    s, prices, W = (h - program.rows(x))[p:], z[p:], W[p:]
    far, binding = (W > 1) & (s * s > W / 4) & (s > 0), (W < 1) & (prices > 1)
    plain, mu = ~(far | binding), 1.0
    if plain.any():
        u, v = (
            each + max(-1.5 * each.min(), 0.0) + LEAST_SHIFT for each in (s[plain], prices[plain])
        )
        half_gap = 0.5 * (u @ v)
        s[plain], prices[plain] = u + half_gap / v.sum(), v + half_gap / u.sum()
        mu = float(np.mean(s[plain] * prices[plain]))
    prices[far], s[binding] = mu / s[far], mu / prices[binding]
    return Point(x, s, z)
