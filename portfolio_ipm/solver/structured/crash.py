"""A rough optimum, from which the first working set is chosen. Nothing is certified from it.

The objective's kinks are rounded off and the general rows become penalties. A few projected
gradient steps with Barzilai and Borwein's (1988) lengths then cost two passes over the matrix each.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from portfolio_ipm.solver.core.program import Mask, Matrix, Vector
from portfolio_ipm.solver.structured.blocks import Chain, Hinge
from portfolio_ipm.solver.structured.dense import Band
from portfolio_ipm.solver.structured.program import StructuredProgram

# Steps; and those on the whole matrix before its columns are narrowed, or after a sample of rows.
STEPS, FIRST_STEPS, LAST_STEPS = 14, 3, 5
# The sample has √(SAMPLE × rows) rows. Columns are narrowed in a matrix of LARGE entries.
SAMPLE, LARGE = 1500, 400_000
# A kink is rounded off over this share of the rows' spread; a maximum, of its height.
KINK, PEAK = 0.15, 0.08
# The penalty's curvature along a general row, against the objective's along the first step.
PENALTY = 6.0
# A weight this much smaller than the typical holding is on its way out.
REMNANT = 0.01

# The gradient of the rounded objective with respect to the values of its rows, or of a sample.
Slope = Callable[[Vector], Vector]


@dataclass(frozen=True)
class CrashStart:
    """`slope` is the gradient in the weights, and `values` are those of the objective's rows."""

    weights: Vector
    slope: Vector
    values: Vector


def crash_start(program: StructuredProgram) -> CrashStart | None:
    """None if the objective has no family of rows, and is not quadratic."""
    objective = _objective(program)
    if objective is None:
        return None
    A, slope_of = objective
    n, (lower, upper) = program.weight_count, program.weight_bounds()
    whole = _Rounded(A, slope_of, program.c[:n], lower, upper, *_general_rows(program))
    w, stride = _Projection(lower, upper)(np.zeros(n)), int((len(A.data) / SAMPLE) ** 0.5)
    if stride > 1 and not any(isinstance(each, Chain) for each in program.blocks):
        pilot = _Walk(replace(whole, A=A.every(stride)), w).go(STEPS)
        walk = _Walk(whole, pilot.w, pilot).go(LAST_STEPS)
    elif A.data.size >= LARGE:
        walk = _narrowed(_Walk(whole, w).go(FIRST_STEPS))
    else:
        walk = _Walk(whole, w).go(STEPS)
    return CrashStart(walk.w, walk.slope, walk.values) if np.isfinite(walk.slope).all() else None


def holds(above: Vector) -> Mask:
    """The weights whose height above their bound is more than a remnant of earlier steps."""
    return np.asarray(above * above.sum() > REMNANT * (above @ above))


def least(scores: Vector, count: int | np.integer) -> Mask:
    """The `count` lowest scores, and any that tie with the next."""
    if count >= scores.size:
        return np.ones(scores.size, dtype=bool)
    return np.asarray(scores <= np.partition(scores, count)[count])


@dataclass(frozen=True)
class _Rounded:
    """cᵀw + φ(Aw) within the bounds and Σw = 1, with a penalty on max(Bw − b, `uncharged`)."""

    A: Band
    slope_of: Slope
    c: Vector
    lower: Vector
    upper: Vector
    B: Matrix
    b: Vector
    uncharged: Vector

    def on(self, few: Mask) -> "_Rounded":
        columns = {name: getattr(self, name)[..., few] for name in ("c", "lower", "upper", "B")}
        return replace(self, A=self.A.on(few), **columns)


class _Walk:
    def __init__(self, problem: _Rounded, w: Vector, before: "_Walk | None" = None) -> None:
        self.problem, self.w, self.values = problem, w, problem.A.times(w)
        self.stiffness: float = before.stiffness if before else 0.0
        self.slope = self._slope(problem.slope_of(self.values))
        self.length: float = before.length if before else 0.3 / (float(np.ptp(self.slope)) or 1.0)

    def go(self, steps: int) -> "_Walk":
        problem = self.problem
        project = _Projection(problem.lower, problem.upper)
        for _ in range(steps):
            d = project(self.w - self.length * self.slope) - self.w
            descent = float(self.slope @ d)
            if not descent < 0:
                break
            change = problem.A.times(d)
            values = self.values + change
            y = problem.slope_of(values)
            ascent = float(problem.c @ d + y @ change)
            if problem.b.size:
                ascent += float(self._penalties(self.w + d) @ (problem.B @ d))
            self.length = float(d @ d) / (ascent - descent) if ascent > descent else 2 * self.length
            if ascent > -descent / 2:
                step = descent / (descent - ascent)
                d, values = step * d, self.values + step * change
                y = problem.slope_of(values)
            self.w, self.values = self.w + d, values
            self.stiffness = self.stiffness or PENALTY / self.length
            self.slope = self._slope(y)
        return self

    def _slope(self, y: Vector) -> Vector:
        problem = self.problem
        slope: Vector = problem.A.weighted(y) + problem.c
        return slope + self._penalties(self.w) @ problem.B if problem.b.size else slope

    def _penalties(self, w: Vector) -> Vector:
        problem = self.problem
        excess: Vector = np.maximum(problem.B @ w - problem.b, problem.uncharged)
        return self.stiffness * excess


def _narrowed(walk: _Walk) -> _Walk:
    """Walk on with the columns that are still in the running, if these are few."""
    whole = walk.problem
    held = holds(walk.w - whole.lower)
    few = least(np.where(held, -np.inf, walk.slope), 2 * np.count_nonzero(held))
    few |= whole.lower != 0
    if 3 * np.count_nonzero(few) > few.size:
        return walk.go(STEPS - FIRST_STEPS)
    part, w = whole.on(few), np.zeros(few.size)
    w[few] = _Walk(part, _Projection(part.lower, part.upper)(walk.w[few]), walk).go(STEPS).w
    return _Walk(whole, w, walk)


def _objective(program: StructuredProgram) -> tuple[Band, Slope] | None:
    n = program.weight_count
    if roots := [each.root[:, :n] for each in program.quadratics if each.row is None]:
        return Band(roots[0]), lambda values: values * (len(roots[0]) / values.size)
    block = program.blocks[0] if program.blocks else None
    if isinstance(block, Chain) and program.c[block.level]:
        on_tops = _kinked(program, block.tail)
        return program.dense.band(block.rows), lambda values: _through_chain(values, on_tops)
    if program.optional is None:
        return None
    return program.dense.band(program.optional), _kinked(program, program.optional_hinge)


def _kinked(program: StructuredProgram, hinge: Hinge | None) -> Slope:
    levelled = hinge is not None and program.level_of(hinge.rows) is not None

    def of_maximum(values: Vector) -> Vector:
        top = values.max()
        y: Vector = np.exp(
            np.maximum((values - top) / (PEAK * (top - values.sum() / values.size)), -40.0)
        )
        y /= y.sum()
        return y

    def of_hinge(values: Vector) -> Vector:
        assert hinge is not None
        cost = program.c[hinge.u.start] * (hinge.u.stop - hinge.u.start) / values.size
        width = KINK * np.sqrt(values @ values / values.size)
        y: Vector = values - (program.kink(hinge, values) - width)
        y.clip(0.0, 2 * width, out=y)
        y *= 1 / y.sum() if levelled else cost / (2 * width)
        return y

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
    B = program.dense.head[1 : program.general, : program.weight_count]
    mean = B.sum(axis=1) / program.weight_count
    B, b = B - mean[:, None], program.h[1 : program.general] - mean
    size = np.sqrt((B * B).sum(axis=1))
    size[size == 0] = np.inf
    uncharged = np.where(np.arange(1, program.general) < program.equalities, -np.inf, 0.0)
    return B / size[:, None], b / size, uncharged


class _Projection:
    """The nearest weights within their bounds. Their sum is piecewise linear in a common shift."""

    def __init__(self, lower: Vector, upper: Vector) -> None:
        self.lower, self.room = lower, float(1 - lower.sum())
        self.top = np.minimum(upper, lower + max(self.room, 0.0))
        self.turn = np.repeat([1.0, -1.0], self.lower.size)

    def __call__(self, y: Vector) -> Vector:
        corners = np.concatenate([self.lower - y, self.top - y])
        order = corners.argsort()
        corners = corners[order]
        total = np.zeros(corners.size)
        (self.turn[order].cumsum()[:-1] * (corners[1:] - corners[:-1])).cumsum(out=total[1:])
        shifted: Vector = y + np.interp(self.room, total, corners)
        return np.minimum(np.maximum(shifted, self.lower), self.top)
