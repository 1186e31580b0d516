"""A node's convex relaxation, solved only as far as the search needs it.

Mehrotra's run starts from the parent's weights, on a working set around them. It ends as soon as
its multipliers put the node past the cutoff, or its point shows clearly that they never will.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from portfolio_ipm.solver.cardinality import effort as work
from portfolio_ipm.solver.cardinality.effort import Effort
from portfolio_ipm.solver.cardinality.minorant import Minorant, Prices, tangent
from portfolio_ipm.solver.cardinality.nodes import Node
from portfolio_ipm.solver.cardinality.tightening import (
    Perspective,
    count_row,
    keeps_count,
    pooled,
)
from portfolio_ipm.solver.core import stopping, tolerances
from portfolio_ipm.solver.core.mehrotra import mehrotra
from portfolio_ipm.solver.core.program import Indices, Iterate, Mask, Point, Vector, largest
from portfolio_ipm.solver.core.solution import Status
from portfolio_ipm.solver.structured.builder import build
from portfolio_ipm.solver.structured.crash import holds, least
from portfolio_ipm.solver.structured.program import StructuredProgram, search_structured
from portfolio_ipm.solver.structured.restriction import Restriction, WorkingSet
from portfolio_ipm.solver.structured.start import interior_start
from portfolio_ipm.solver.structured.terms import Constraint, Term
from portfolio_ipm.solver.structured.working_sets import LEAST_ROWS, ROUNDS, grown, near_rows

# A node that has to be split needs its bound only to this share of its distance from the cutoff,
# and of its value.
ROUGH, ROUGHEST = 0.5, 1e-2
# Weights in a child's first set, beyond those that the parent holds.
SPARE = 16
# The uncertainty of the parent's weights, and of the last round's.
PARENT, LATER = 0.6, 0.1
# With fewer optional rows than this, choosing among them costs more than it saves.
MANY_ROWS = 600


@dataclass(frozen=True)
class Start:
    """A first working set, with the weights in it. `price` is a ratio's."""

    columns: Indices
    weights: Vector
    price: float = 0.0

    def spread(self, size: int) -> Vector:
        weights = np.zeros(size)
        weights[self.columns] = self.weights
        return weights


@dataclass(frozen=True)
class Relaxed:
    """Nothing in the node is below `bound`. `value` is that of the `weights`, if they are known to
    meet every row. `slopes` are the weights' reduced costs."""

    bound: float
    weights: Vector
    slopes: Vector
    value: float = np.inf
    prices: Prices | None = None
    price: float = 0.0

    def start(self, node: Node) -> Start:
        held = holds(np.abs(self.weights))
        others = np.where(node.open & ~held, self.slopes, np.inf)
        columns = (held | (least(others, SPARE) & node.open)).nonzero()[0]
        return Start(columns, self.weights[columns], self.price)


@dataclass
class Relaxation:
    """Of minimising `objective`. `iterations` counts the Newton steps of all nodes."""

    objective: Term
    constraints: Sequence[Constraint]
    effort: Effort
    iterations: int = 0

    def margin(self, value: float) -> float:
        """By how much another has to be below this value to count as better."""
        return tolerances.CUTOFF * abs(value) + tolerances.CERTIFIED * self.objective.unit / 2

    def solve(self, node: Node, start: Start, cutoff: float, *, exact: bool = False) -> Relaxed:
        """A leaf is always solved exactly, unless it is past the cutoff."""
        return self.minimise(self.objective, node, start, cutoff, exact=exact or node.is_leaf)

    def serves(self, relaxed: Relaxed, child: Node) -> bool:
        """Whether solving the child would only give the parent's answer again."""
        weights, (lower, upper) = relaxed.weights, child.bounds
        if child.is_leaf or (weights < lower).any() or (weights > upper).any():
            return False
        pool, room = pooled(child, self.objective.diagonal, weights)
        if self.objective.diagonal is not None and pool.any():
            x = np.sqrt(self.objective.diagonal) * np.abs(weights)
            if x[child.open & ~child.free].min(initial=np.inf) * room < x[pool].sum():
                return False
        return keeps_count(child, weights)

    def minimise(
        self, objective: Term, node: Node, start: Start, cutoff: float, *, exact: bool
    ) -> Relaxed:
        weights = start.spread(node.choices.size)
        if node.is_empty:
            return Relaxed(np.inf, weights, 0 * weights)
        solve = _NodeSolve(self, objective, node, weights, cutoff, exact)
        return solve.on_working_sets(start.columns) or solve.with_care()


class _NodeSolve:
    """`last` is the best that is known of the node."""

    def __init__(
        self,
        owner: Relaxation,
        objective: Term,
        node: Node,
        weights: Vector,
        cutoff: float,
        exact: bool,
    ) -> None:
        self.owner, self.objective, self.node = owner, objective, node
        self.cutoff, self.exact, self.perspective = cutoff, exact, None
        if objective.diagonal is not None and objective is owner.objective:
            self.perspective = Perspective.near(node, objective.diagonal, weights)
            objective = self.perspective.applied(objective)
        row = count_row(node)
        assembly = build(objective, [*owner.constraints, *filter(None, [row])], *node.bounds)
        self.whole, self.unpriced = assembly.program, assembly.rows_of(row) if row else np.arange(0)
        self.last = Relaxed(-np.inf, _moved_into(node, weights), np.zeros(weights.size))

    def on_working_sets(self, columns: Indices) -> Relaxed | None:
        """None if a run breaks down, as it does where there is no feasible point."""
        node, weights = self.node, self.last.weights
        inside = (node.bounds[0] != 0) | (node.open & ~node.free)
        inside[columns] |= node.open[columns]
        chosen, uncertainty = self._with_rows(inside, weights), PARENT
        for _ in range(ROUNDS):
            part = self._part(chosen, weights, uncertainty)
            run = stopping.limited(mehrotra(part.program), cautious=False)
            for iterate in stopping.watched(part.program, run, self._step):
                value, gap, error = self._standing(part, iterate)
                accurate = error <= (allowed := self._allowed(value))
                if not (accurate or value - gap >= self.cutoff):
                    continue
                point, costs, clearances = part.price(iterate.point)
                bounded = self._take_bound(part, iterate.point, point, costs)
                if self.last.bound >= self.cutoff:
                    return self.last
                costs = np.where(node.open, costs, np.inf)
                if self._missed(chosen, costs, clearances) > allowed:
                    break
                if accurate and bounded and self._is_final(value, iterate):
                    return replace(self.last, value=value) if self.exact else self.last
            else:
                return None
            rows = grown(chosen.rows, clearances, LEAST_ROWS)
            inside = node.open & grown(chosen.weights, costs, SPARE)
            chosen = WorkingSet(inside, rows, chosen.exceeded & ~rows)
            weights, uncertainty = point.x[: weights.size], LATER
        return None

    def with_care(self) -> Relaxed:
        """By the engine's full search, which can also prove that there is no solution."""
        every = np.ones(_optional_rows(self.whole), dtype=bool)
        part = self._part(WorkingSet(self.node.open, every, ~every), None, 1.0)
        found = search_structured(part.program, self._step)
        if found.status is Status.INFEASIBLE:
            return replace(self.last, bound=np.inf)
        if found.status is not Status.OPTIMAL:
            return self.last
        self._take_bound(part, found.point, *part.price(found.point)[:2])
        value = self._value(part, found.point)
        # The optimum is certified, and is a bound itself unless it is a perspective's guess.
        bound = value if self.node.is_leaf or self.perspective is None else -np.inf
        return replace(self.last, bound=max(self.last.bound, bound), value=value)

    def _part(self, chosen: WorkingSet, weights: Vector | None, uncertainty: float) -> Restriction:
        self.owner.effort.spend(work.SET_UP)
        # A program needs a variable, if only one that is fixed.
        inside = chosen.weights if chosen.weights.any() else np.arange(chosen.weights.size) == 0
        hint, lower = None, self.node.bounds[0]
        if weights is not None:
            hint = replace(interior_start(weights[inside], lower[inside], uncertainty), exact=True)
        return Restriction(self.whole, replace(chosen, weights=inside), hint)

    def _with_rows(self, inside: Mask, weights: Vector) -> WorkingSet:
        whole = self.whole
        if (size := _optional_rows(whole)) < MANY_ROWS:
            return WorkingSet(inside, np.ones(size, dtype=bool), np.zeros(size, dtype=bool))
        assert whole.optional is not None
        band, held = whole.dense.bands[whole.dense.spans.index(whole.optional)], weights != 0
        values = band.on(held).times(weights[held])
        count = int(np.count_nonzero(holds(np.abs(weights)))) // 2
        return WorkingSet(inside, *near_rows(whole, band, values, held, count))

    def _step(self, program: object, iterate: Iterate) -> None:
        assert isinstance(program, StructuredProgram)
        self.owner.effort.spend(work.step_work(program))
        self.owner.iterations += bool(iterate.step)

    def _value(self, part: Restriction, point: Point) -> float:
        scaled = part.program.objective(point.x) + part.constant
        return scaled * self.objective.unit + self.objective.constant

    def _standing(self, part: Restriction, iterate: Iterate) -> tuple[float, float, float]:
        """On the working set: the objective, its lead over the Lagrangian, and the worst error."""
        primal, unit = iterate.primal_residual, self.objective.unit
        gap = iterate.gap - float(iterate.point.z @ primal)
        error = max(iterate.gap, abs(gap), largest(primal), largest(iterate.dual_residual))
        return self._value(part, iterate.point), unit * gap, unit * error

    def _allowed(self, value: float) -> float:
        """The error with which a value below the cutoff is known well enough."""
        unit = self.objective.unit
        exact = tolerances.NODE_GAP * abs(value) + tolerances.FEASIBLE * unit
        rough = min(ROUGH * (self.cutoff - value), ROUGHEST * max(abs(value), unit))
        return exact if self.exact else max(exact, rough)

    def _is_final(self, value: float, iterate: Iterate) -> bool:
        """A leaf has to be feasible, and to close on its own bound."""
        if not self.node.is_leaf:
            return True
        feasible = largest(iterate.primal_residual) <= tolerances.FEASIBLE
        return feasible and value - self.last.bound <= 2 * self._allowed(value)

    def _missed(self, chosen: WorkingSet, costs: Vector, clearances: Vector) -> float:
        """What the weights and the rows outside the set could change of the objective."""
        whole, hinge = self.whole, self.whole.optional_hinge
        crossed = np.maximum(-clearances, 0.0) * ~chosen.rows
        rows = 0.0
        if hinge is not None:
            rows = float(whole.c[hinge.u] @ crossed)
        elif whole.optional:
            rows = whole.level_price(whole.optional) * float(crossed.max())
        return self.objective.unit * (rows - float(costs[~chosen.weights].min(initial=0.0)))

    def _take_bound(self, part: Restriction, own: Point, point: Point, costs: Vector) -> bool:
        """Whether the multipliers give one. `own` is the part's point, and `costs` its prices."""
        whole, unit = self.whole, self.objective.unit
        self.owner.effort.spend(work.NODE + work.pass_work(whole))
        z, weights = point.z.copy(), point.x[: whole.weight_count]
        if self.unpriced.size:
            costs = costs - z[row := self.unpriced[0]] * whole.dense.head[row, : costs.size]
            z[self.unpriced] = 0.0
        if (inner := tangent(part.program, own.x, z[part.rows])) is None:
            return False
        slopes = costs * unit
        slopes[part.chosen.weights] = inner.slopes * unit
        constant = (inner.constant + part.constant) * unit + self.objective.constant
        minorant = Minorant(constant, slopes)
        if self.perspective is not None:
            minorant = self.perspective.undone(minorant, weights)
        prices = minorant.on(self.node)
        self.last = Relaxed(
            max(prices.bound, self.last.bound), weights, minorant.slopes, prices=prices
        )
        return True


def _optional_rows(program: StructuredProgram) -> int:
    return program.optional.stop - program.optional.start if program.optional else 0


def _moved_into(node: Node, weights: Vector) -> Vector:
    """Within the node's bounds, with what the longs lose by that shared among the rest."""
    lower, upper = node.bounds
    moved = np.minimum(np.maximum(weights, lower), upper)
    longs = np.maximum(moved, 0.0)
    if longs.any():
        moved += longs * (weights.sum() - moved.sum()) / longs.sum()
    return np.minimum(np.maximum(moved, lower), upper)
