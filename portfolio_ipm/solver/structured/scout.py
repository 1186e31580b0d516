"""A rough optimum, from which the first working set is chosen. Nothing is certified from it.

The objective's kinks are rounded off and the general rows become penalties. A few projected
gradient steps with Barzilai and Borwein's (1988) lengths then cost two passes over the matrix each.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from portfolio_ipm.solver.program import Matrix, Vector
from portfolio_ipm.solver.structured.blocks import Chain, Hinge
from portfolio_ipm.solver.structured.program import StructuredProgram

STEPS = 14
# A kink is rounded off over this share of the rows' spread; a maximum, of its height.
KINK, PEAK = 0.15, 0.04
# The penalty's curvature along a general row, against the objective's along the first step.
PENALTY = 2.0

# The gradient of the rounded objective with respect to the rows' values.
Slope = Callable[[Vector], Vector]


@dataclass(frozen=True)
class Estimate:
    """`slope` is the gradient in the shares, and `values` are those of the objective's rows."""

    shares: Vector
    slope: Vector
    values: Vector


def scout(program: StructuredProgram) -> Estimate | None:
    """None if the objective has no family of rows, and is not quadratic."""
    objective = _objective(program)
    if objective is None:
        return None
    A, slope_of = objective
    n, c = program.shares, program.c[: program.shares]
    project, B, b, least = _Projection(program), *_general_rows(program)
    w = project(np.zeros(n))
    values, over = A @ w, B @ w - b
    y, stiffness = slope_of(values), 0.0
    slope = c + y @ A
    length = 0.3 / (float(np.ptp(slope)) or 1.0)
    for _ in range(STEPS):
        d = project(w - length * slope) - w
        descent = float(slope @ d)
        if not descent < 0:
            break
        change, shift = A @ d, B @ d
        y = slope_of(values + change)
        ascent = float(c @ d + y @ change + stiffness * (np.maximum(over + shift, least) @ shift))
        length = float(d @ d) / (ascent - descent) if ascent > descent else 2 * length
        step = 1.0
        if ascent > -descent / 2:
            step = descent / (descent - ascent)
            y = slope_of(values + step * change)
        w, values, over = w + step * d, values + step * change, over + step * shift
        stiffness = stiffness or PENALTY / length
        slope = c + y @ A + stiffness * (np.maximum(over, least) @ B)
    return Estimate(w, slope, values) if np.isfinite(slope).all() else None


def _objective(program: StructuredProgram) -> tuple[Matrix, Slope] | None:
    n = program.shares
    for quadratic in program.quadratics:
        if quadratic.row is None:
            return quadratic.root[:, :n], lambda values: values
    block = program.blocks[0] if program.blocks else None
    if isinstance(block, Chain) and program.c[block.level]:
        on_tops = _kinked(program, block.tail)
        return program.M[block.rows, :n], lambda values: _through_chain(values, on_tops)
    if program.optional is None:
        return None
    return program.M[program.optional, :n], _kinked(program, program.optional_hinge)


def _kinked(program: StructuredProgram, hinge: Hinge | None) -> Slope:
    def of_maximum(values: Vector) -> Vector:
        top = values.max()
        y: Vector = np.exp(np.maximum((values - top) / (PEAK * (top - values.mean())), -40.0))
        return y / y.sum()

    def of_hinge(values: Vector) -> Vector:
        assert hinge is not None
        cost, width = program.c[hinge.u.start], KINK * np.sqrt(values @ values / values.size)
        y: Vector = values - program.kink(hinge, values)
        y *= cost / (2 * width)
        y += cost / 2
        np.clip(y, 0.0, cost, out=y)
        return y / y.sum() if program.level_of(hinge.rows) else y

    return of_maximum if hinge is None else of_hinge


def _through_chain(values: Vector, on_tops: Slope) -> Vector:
    """Each running total presses on the rows since the total was last zero."""
    total = np.concatenate([[0.0], values]).cumsum()
    lowest = np.minimum.accumulate(total)
    y = np.concatenate([[0.0], on_tops((total - lowest)[1:])])
    since = np.maximum.accumulate(np.where(total == lowest, np.arange(total.size), 0))
    pressure: Vector = (np.bincount(since, y, total.size) - y).cumsum()[:-1]
    return pressure


def _general_rows(program: StructuredProgram) -> tuple[Matrix, Vector, Vector]:
    """Rows Bw ≤ b of unit length within Σw = 1; and the least excess that each is charged for."""
    B = program.M[1 : program.general, : program.shares]
    mean = B.sum(axis=1) / program.shares
    B, b = B - mean[:, None], program.h[1 : program.general] - mean * program.h[0]
    size = np.sqrt((B * B).sum(axis=1))
    size[size == 0] = np.inf
    least = np.where(np.arange(1, program.general) < program.equalities, -np.inf, 0.0)
    return B / size[:, None], b / size, least


class _Projection:
    """The nearest shares within their bounds. Their sum is piecewise linear in a common shift."""

    def __init__(self, program: StructuredProgram) -> None:
        self.lower, self.upper = program.share_bounds()
        self.room = float(program.h[0] - self.lower.sum())
        self.top = np.minimum(self.upper, self.lower + max(self.room, 0.0))
        self.turn = np.repeat([1.0, -1.0], self.lower.size)

    def __call__(self, y: Vector) -> Vector:
        corners = np.concatenate([self.lower - y, self.top - y])
        order = corners.argsort()
        corners = corners[order]
        total = np.zeros(corners.size)
        (self.turn[order].cumsum()[:-1] * (corners[1:] - corners[:-1])).cumsum(out=total[1:])
        shifted: Vector = y + np.interp(self.room, total, corners)
        return np.minimum(np.maximum(shifted, self.lower), self.top)
