"""The optimal partition: guessed from the iterates, proved by projection.

A row is active if its slack is zero at every optimum. A guess is proved by a pair (x, z) that is
feasible to rounding, with s = 0 < z on the active rows and z = 0 < s on the others: such a pair is
strictly complementary, and all such pairs have the same partition (Kabát 2013, §2.3). The pair
comes from projecting an iterate onto the guessed faces (Mehrotra and Ye 1993).
"""

from dataclasses import dataclass

import numpy as np

from portfolio_ipm.errors import NumericalTrouble
from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.program import Mask, NewtonSystem, Point, Program, Vector, largest

# A step separates a pair if one side shrank this many times more than the other.
SEPARATION = 3.0
# A slack that a step cut below this part is on its way to zero, if only as √μ.
STILL_SHRINKING = 0.7
PROJECTION_STEPS = 8
REPAIRS = 6


@dataclass(frozen=True)
class Optimum:
    """A strictly complementary pair. `active` covers all rows, the equalities included."""

    point: Point
    active: Mask


def clear_guess(before: Point, after: Point) -> Mask | None:
    """Tapia's indicators: the side of a pair that a step shrinks is the side that vanishes."""
    ratio, z = _shrinkage(before, after), after.z[after.z.size - after.s.size :]
    # A multiplier that is lost in the rounding of the largest grows and shrinks by chance.
    ratio[(z < tolerances.ROUNDING * largest(after.z)) & (z < after.s)] = np.inf
    if ((ratio < SEPARATION) & (ratio > 1 / SEPARATION)).any():
        return None
    return _with_equalities(after, ratio < 1)


def plain_guess(point: Point) -> Mask:
    """The smaller side of each pair is the one that vanishes."""
    return _with_equalities(point, point.s < point.z[point.z.size - point.s.size :])


def prove(program: Program, point: Point, active: Mask) -> Optimum | None:
    """The optimum with this partition, if the guess is right."""
    projected, error = _project(program, point, active)
    if error <= tolerances.EXACT and not _misjudged(projected, active, tolerances.POSITIVE).any():
        return Optimum(projected, active)
    return None


def settle(
    program: Program, before: Point, after: Point, *, nearly: bool = False
) -> Optimum | None:
    """The last resort, where no step separated every pair: try each guess, and mend it.

    A quadratic program may have pairs with both sides zero at every optimum; they are active.
    Beside such a program lie others, with pairs so near zero that mending goes round in circles.
    With `nearly`, those count as zero too.
    """
    p = program.equalities
    guesses = [_with_equalities(after, _shrinkage(before, after) < 1), plain_guess(after)]
    if program.quadratic:
        guesses.insert(0, _with_equalities(after, after.s < STILL_SHRINKING * before.s))
    least_multiplier = -tolerances.EXACT if program.quadratic else tolerances.POSITIVE
    no_slack = tolerances.POSITIVE
    if nearly:
        least_multiplier, no_slack = -tolerances.NEARLY_EXACT, tolerances.NEARLY_EXACT
    # Both sides of such a pair shrink together. One whose slack stayed large needs a real price.
    roomy = after.s > np.maximum(tolerances.ROOMY * after.z[p:], tolerances.LEAST_ROOM)
    least = np.where(roomy, tolerances.POSITIVE, least_multiplier)
    for active in guesses:
        for _ in range(REPAIRS):
            projected, error = _project(program, after, active)
            wrong = _misjudged(projected, active, least)
            if program.quadratic:
                tight = wrong & ~active[p:] & (np.abs(projected.s) <= no_slack)
                if (wrong == tight).all():
                    active, wrong = active | _with_equalities(after, tight), wrong & ~tight
                    program.snap(projected.x, active)
            if not wrong.any():
                if error <= tolerances.NEARLY_EXACT:
                    return Optimum(projected, active)
                break
            active = active ^ _with_equalities(after, wrong, False)
    return None


def determined_multipliers(program: Program, optimum: Optimum) -> Mask:
    """The rows whose multiplier is the same at every dual optimum.

    The multipliers are nudged at random and projected back; only the determined ones return.
    """
    point, active = optimum.point, optimum.active
    size = np.abs(point.z) + tolerances.CERTIFIED
    nudge = np.where(active, size * np.random.default_rng(0).uniform(-1, 1, size.size), 0.0)
    system = weighted_system(program, point, active)
    x, z = point.x, point.z + nudge
    for _ in range(PROJECTION_STEPS):
        off_face = np.where(active, program.h - program.rows(x), 0.0)
        dx, dz = system.solve(-program.c - program.columns(x, z), off_face)
        x, z = x + dx, z + dz * active
    return np.abs(z - point.z) <= tolerances.DETERMINED * size


def _project(program: Program, point: Point, active: Mask) -> tuple[Point, float]:
    """The nearest pair on the guessed faces, and the relative residual that is left."""
    x, z = point.x.copy(), point.z * active
    program.snap(x, active)
    best, least = point, np.inf
    try:
        system = weighted_system(program, point, active)
    except NumericalTrouble:
        return best, least
    cost = 1 + largest(program.c)
    for steps in range(PROJECTION_STEPS):
        values = program.rows(x)
        slack = program.h - values
        rz, rx = slack * active, -program.c - program.columns(x, z)
        if steps:
            error = max(largest(rz) / (1 + largest(values)), largest(rx) / max(cost, largest(z)))
            slow = not error < 0.2 * least
            if error < least:
                best, least = Point(x, (slack - rz)[program.equalities :], z), error
            if slow or error <= 0.01 * tolerances.EXACT:
                break
        dx, dz = system.solve(rx, rz)
        x, z = x + dx, z + dz * active
        program.snap(x, active)
    return best, least


def weighted_system(program: Program, point: Point, active: Mask) -> NewtonSystem:
    """The system whose steps from `point` go to the nearest pair on the guessed faces."""
    p = program.equalities
    mu, contrast, W = tolerances.PROJECTION_MU, tolerances.LEAST_CONTRAST, np.zeros(active.size)
    W[p:] = np.where(
        active[p:],
        mu / np.maximum(point.z[p:] ** 2, mu * contrast),
        np.maximum(point.s**2 / mu, contrast),
    )
    return program.factor(W, point)


def _misjudged(point: Point, active: Mask, least_multiplier: Vector | float) -> Mask:
    p = active.size - point.s.size
    return ~np.where(active[p:], point.z[p:] > least_multiplier, point.s > tolerances.POSITIVE)


def _shrinkage(before: Point, after: Point) -> Vector:
    p = after.z.size - after.s.size
    return (after.s * before.z[p:]) / (before.s * after.z[p:])


def _with_equalities(point: Point, inequalities: Mask, value: bool = True) -> Mask:
    return np.concatenate([np.full(point.z.size - point.s.size, value), inequalities])
