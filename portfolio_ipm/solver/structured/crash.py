"""A rough optimum, from which the first working set is chosen. Nothing is certified from it.

The objective's kinks are rounded off and the general rows become penalties, but for those that
`projection` takes. A few projected gradient steps with Barzilai and Borwein's (1988) lengths then
cost two passes over the matrix each.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from portfolio_ipm.solver.core.program import Mask, Vector
from portfolio_ipm.solver.structured.dense import Band
from portfolio_ipm.solver.structured.projection import Projection, projection_of
from portfolio_ipm.solver.structured.start import order_statistic
from portfolio_ipm.solver.structured.structure import Structure

# Steps; and those on the whole matrix before its columns are narrowed, or from a rough answer.
STEPS, FIRST_STEPS, LAST_STEPS = 14, 3, 5
# With hinges on weights: steps at least, between counts of the moving weights, and for each one.
KINKED_STEPS, BETWEEN, PER_MOVING = 12, 6, 0.12
# The sample has √(SAMPLE × rows) rows. Columns are narrowed in a matrix of LARGE entries.
SAMPLE, LARGE = 1500, 400_000
# A kink is rounded off over this share of the rows' spread; a maximum, of its height.
KINK, PEAK = 0.15, 0.1
# The penalty's curvature along a general row, against the objective's along the first step.
PENALTY = 6.0
# A weight this much smaller than the typical one above its bound is on its way out.
REMNANT = 0.01

# A piece of the objective is φ(Aw): the rows A, and the gradient of φ from their values.
Slope = Callable[[Vector], Vector]
Piece = tuple[Band, Slope]
# The gradient of all else, from the weights and the stiffness of the penalties.
Rest = Callable[[Vector, float], Vector]
SmoothProblem = tuple[list[Piece], Rest, Projection]


def crash_start(program: Structure) -> "Walk | None":
    """None if the objective has no dense family of rows, and no root."""
    if not (pieces := list(_pieces(program, sampled=False))):
        return None
    n, project = program.weight_count, projection_of(program)
    whole = pieces, (rest := _rest(program, [each.row for each in project.rows])), project
    start, largest = program.warm_start, max((A.data for A, _ in pieces), key=len)
    w = project(start.weights if start else np.full(n, 0.0 if program.fixed_sum else 1 / n))
    if not w.any():
        # At the origin every row is on its kink.
        w = project(np.resize([1 / n, -1 / n], n))
    if start is not None:
        walk = Walk(whole, w).go(round(LAST_STEPS * start.uncertainty))
    elif _stride(len(largest)) > 1 and not program.chained:
        pilot = Walk((list(_pieces(program, sampled=True)), rest, project), w).go(STEPS)
        walk = Walk(whole, pilot.w, pilot).go(LAST_STEPS)
    elif program.weight_hinges:
        walk = _until_few_move(Walk(whole, w))
    elif largest.size >= LARGE:
        walk = _narrowed(Walk(whole, w).go(FIRST_STEPS))
    else:
        walk = Walk(whole, w).go(STEPS)
    return walk if np.isfinite(walk.slope).all() else None


def kink(values: Vector, cost: Vector | float, price: float) -> float:
    """The best level of this `price` for a hinge whose rows `cost` so much each; or 0."""
    return -order_statistic(-values, cost, price) if price else 0.0


def holds(above: Vector) -> Mask:
    """The weights whose height above their bound is more than a remnant of earlier steps."""
    return np.asarray(above * above.sum() > REMNANT * (above @ above))


def least(scores: Vector, count: int | np.integer) -> Mask:
    """The `count` lowest scores, and any that tie with the next."""
    if count >= scores.size:
        return np.ones(scores.size, dtype=bool)
    return np.asarray(scores <= np.partition(scores, count)[count])


class Walk:
    """At the weights `w`: `slope` is the gradient, and `values` has Aw for each piece."""

    def __init__(self, problem: SmoothProblem, w: Vector, before: "Walk | None" = None) -> None:
        self.pieces, self.rest, self.project = problem
        self.w, self.values = w, [A.times(w) for A, _ in self.pieces]
        self.stiffness: float = before.stiffness if before else 0.0
        self.slope = self._slope([of(self.values[k]) for k, (_, of) in enumerate(self.pieces)])
        self.length: float = before.length if before else 0.3 / (float(np.ptp(self.slope)) or 1.0)

    def go(self, steps: int) -> "Walk":
        for _ in range(steps):
            d = self.project(self.w - self.length * self.slope, self.length) - self.w
            charged = self.project.charge(self.w, d)
            descent = float(self.slope.dot(d)) + charged
            if not descent < 0:
                break
            changes = [A.times(d) for A, _ in self.pieces]
            w, values, ys = self._after(d, changes)
            ascent = float(sum(map(np.dot, ys, changes), self.rest(w, self.stiffness).dot(d)))
            ascent += charged
            self.length = float(d @ d) / (ascent - descent) if ascent > descent else 2 * self.length
            if ascent > -descent / 2:
                step = descent / (descent - ascent)
                w, values, ys = self._after(step * d, [step * each for each in changes])
            self.w, self.values = w, values
            self.stiffness = self.stiffness or PENALTY / self.length
            self.slope = self._slope(ys)
        return self

    def rests(self) -> tuple[Vector, Vector]:
        """After one more step: the bound or kink nearest to each weight, and its margin there."""
        w = self.project(self.w - self.length * self.slope, self.length)
        return self.project.rests(w), self.project.margins()

    def _after(self, d: Vector, changes: list[Vector]) -> tuple[Vector, list[Vector], list[Vector]]:
        """The weights after a step, and each piece's values and gradient there."""
        values = list(map(np.add, self.values, changes))
        return self.w + d, values, [of(values[k]) for k, (_, of) in enumerate(self.pieces)]

    def _slope(self, ys: list[Vector]) -> Vector:
        slope = self.rest(self.w, self.stiffness)
        for k, (A, _) in enumerate(self.pieces):
            slope = slope + A.weighted(ys[k])
        return slope


def _until_few_move(walk: Walk) -> Walk:
    """The more weights are on no bound or kink, the more it saves to bring some of them to rest."""
    steps = KINKED_STEPS
    walk.go(steps)
    while steps < KINKED_STEPS + PER_MOVING * ((walk.project.margins() < 0).sum() - BETWEEN):
        steps += BETWEEN
        walk.go(BETWEEN)
    return walk


def _narrowed(walk: Walk) -> Walk:
    """Walk on with the columns that are still in the running, if these are few."""
    whole, lower = (walk.pieces, walk.rest, walk.project), walk.project.ends[0]
    held = holds(walk.w - lower)
    few = least(np.where(held, -np.inf, walk.slope), 2 * np.count_nonzero(held)) | (lower != 0)
    if 3 * np.count_nonzero(few) > few.size:
        return walk.go(STEPS - FIRST_STEPS)

    def widened(w: Vector) -> Vector:
        every = np.zeros(few.size)
        every[few] = w
        return every

    pieces = [(A.on(few), slope) for A, slope in walk.pieces]
    project = walk.project.on(few)
    part = pieces, lambda w, stiffness: walk.rest(widened(w), stiffness)[few], project
    return Walk(whole, widened(Walk(part, project(walk.w[few]), walk).go(STEPS).w), walk)


def _stride(rows: int) -> int:
    return int((rows / SAMPLE) ** 0.5) or 1


def _pieces(program: Structure, *, sampled: bool) -> Iterator[Piece]:
    """The dense parts of the objective, the optional rows first."""
    chains = {each.rows.start: each for each in program.blocks if each.running}
    bands = zip(program.dense.spans, program.dense.bands, strict=True)
    for span, A in sorted(bands, key=lambda band: band[0] != program.optional):
        chain, stride = chains.get(span.start), _stride(len(A.data)) if sampled else 1
        rows = (chain.tops if chain else None) or span
        block = program.hinge_on(rows) or (None if chain and chain.tops else chain)
        price, cost = program.level_price(rows), block.cost if block and block.cap is None else None
        if price or cost is not None:
            squared = block is not None and block.squared
            on_rows = _kinked(program.h[rows], price, cost, stride, squared=squared)
            yield A.every(stride), partial(_through_chain, on_tops=on_rows) if chain else on_rows
    for each in program.quadratics:
        if each.row is None and len(each.root):
            stride = _stride(len(each.root)) if sampled else 1
            A = Band(each.root[:, : program.weight_count]).every(stride)
            yield A, partial(np.multiply, len(each.root) / len(A.data))


def _kinked(
    h: Vector, price: float, cost: Vector | float | None, stride: int, *, squared: bool
) -> Slope:
    """For every `stride`-th of a family's rows, which are hard if they have no `cost`."""
    size, shifted, h = h.size, h.any(), h[::stride]
    if cost is not None:
        cost = (cost if isinstance(cost, float) else cost[::stride]) * size / h.size

    def slope(values: Vector) -> Vector:
        values = values - h if shifted else values
        if cost is None:
            top = values[values.argmax()]
            width = PEAK * (top - values.sum() / values.size)
            y: Vector = values - top
            y /= width
            np.exp(np.maximum(y, -40.0, out=y), out=y)
            y *= price / y.sum()
            return y
        if squared:
            return cost * np.maximum(values, 0.0)
        width = KINK * np.sqrt(values.dot(values) / values.size)
        y = values - (kink(values, cost, price) - width)
        np.minimum(np.maximum(y, 0.0, out=y), 2 * width, out=y)
        y *= cost
        return np.asarray(y * (price / y.sum() if price else 0.5 / width))

    return slope


def _rest(program: Structure, projected: list[int]) -> Rest:
    """The objective's linear part and diagonal; and penalties on the rows that are not `projected`.

    Those are the general rows Bw ≤ b, which are taken within a fixed sum and at unit length.
    """
    c = program.c[: (n := program.weight_count)]
    squares = [q.diagonal for q in program.quadratics if q.row is None and q.diagonal is not None]
    rows = np.array(
        [k for k in range(program.fixed_sum, program.general) if k not in projected], int
    )
    B, b = program.dense.head[rows, :n], program.h[rows]
    if program.fixed_sum:
        mean = B.sum(axis=1) / n
        B, b = B - mean[:, None], b - mean * program.h[0]
    size = np.sqrt((B * B).sum(axis=1))
    size[size == 0] = np.inf
    B, b, uncharged = B / size[:, None], b / size, np.where(rows < program.equalities, -np.inf, 0.0)

    def slope(w: Vector, stiffness: float) -> Vector:
        total: Vector = c + sum(each[:n] for each in squares) * w if squares else c
        return total + stiffness * np.maximum(B @ w - b, uncharged) @ B if b.size else total

    return slope


def _through_chain(values: Vector, on_tops: Slope) -> Vector:
    """Each running total presses on the rows since the total was last zero."""
    total = np.concatenate([[0.0], values]).cumsum()
    lowest = np.minimum.accumulate(total)
    y = np.concatenate([[0.0], on_tops((total - lowest)[1:])])
    since = np.maximum.accumulate(np.where(total == lowest, np.arange(total.size), 0))
    return np.asarray((np.bincount(since, y, total.size) - y).cumsum()[:-1])
