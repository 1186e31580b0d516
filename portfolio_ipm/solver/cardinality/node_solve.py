"""One node's convex program, solved only as far as the search needs it.

Mehrotra's run starts from the parent's weights, on a working set around them. It ends as soon as
its multipliers put the node past the cutoff, or its point shows clearly that they never will.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from portfolio_ipm.solver.cardinality.effort import Effort, set_up_work, step_work
from portfolio_ipm.solver.cardinality.minorant import Minorant, tangent
from portfolio_ipm.solver.cardinality.nodes import Node
from portfolio_ipm.solver.cardinality.relaxed import SPARE, NodeStart, Relaxed
from portfolio_ipm.solver.cardinality.tightening import (
    Perspective,
    count_row,
)
from portfolio_ipm.solver.core import stopping, tolerances
from portfolio_ipm.solver.core.mehrotra import mehrotra
from portfolio_ipm.solver.core.program import Indices, Iterate, Mask, Point, Vector, largest
from portfolio_ipm.solver.core.solution import Status
from portfolio_ipm.solver.structured.builder import build
from portfolio_ipm.solver.structured.crash import holds
from portfolio_ipm.solver.structured.program import StructuredProgram
from portfolio_ipm.solver.structured.restriction import Restriction, WorkingSet
from portfolio_ipm.solver.structured.search import search_structured
from portfolio_ipm.solver.structured.sifting import near_rows, next_set
from portfolio_ipm.solver.structured.start import interior_start
from portfolio_ipm.solver.structured.terms import Constraint, Term
from portfolio_ipm.solver.structured.working_sets import ROUNDS

# A node that has to be split needs its bound only to this share of its distance from the cutoff,
# and of its value.
ROUGH, ROUGHEST = 0.5, 1e-2
# The uncertainty of the parent's weights, and of those from the last round.
PARENT, LATER = 0.6, 0.1
# With fewer optional rows than this, choosing among them costs more than it saves.
MANY_ROWS = 600


class NodeSolve:
    """`last` is the best that is known of the node. With `perspective`, a diagonal is tightened."""

    def __init__(
        self,
        objective: Term,
        constraints: Sequence[Constraint],
        node: Node,
        start: NodeStart,
        effort: Effort,
        *,
        perspective: bool,
    ) -> None:
        self.objective, self.node, self.start, self.effort = objective, node, start, effort
        self.cutoff, self.exact, self.perspective = np.inf, True, None
        weights = start.spread(node.choices.size)
        if perspective and objective.diagonal is not None:
            self.perspective = Perspective.near(node, objective.diagonal, weights)
            objective = self.perspective.applied(objective)
        row = count_row(node)
        assembly = build(objective, [*constraints, *filter(None, [row])], *node.bounds)
        self.whole, self.unpriced = assembly.program, assembly.rows_of(row) if row else np.arange(0)
        self.last = Relaxed(-np.inf, _moved_into(node, weights), np.zeros(weights.size))

    def run(self, cutoff: float, *, exact: bool) -> Relaxed:
        self.cutoff, self.exact = cutoff, exact
        return self._on_working_sets(self.start.columns) or self._with_care()

    def _on_working_sets(self, columns: Indices) -> Relaxed | None:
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
            chosen = next_set(chosen, costs, clearances, SPARE)
            chosen = replace(chosen, weights=chosen.weights & node.open)
            weights, uncertainty = point.x[: weights.size], LATER
        return None

    def _with_care(self) -> Relaxed:
        """By the engine's full search, which can also prove that there is no solution."""
        every = np.ones(_optional_rows(self.whole), dtype=bool)
        part = self._part(WorkingSet(self.node.open, every, ~every), None, 1.0)
        found = search_structured(part.program, self._step)
        if found.status is not Status.OPTIMAL:
            if found.status is not Status.INFEASIBLE:
                # An objective of another size than the rows can hide their conflict.
                found = search_structured(part.program.without_objective(), self._step)
            empty = found.status is Status.INFEASIBLE
            return replace(self.last, bound=np.inf) if empty else self.last
        self._take_bound(part, found.point, *part.price(found.point)[:2])
        value = self._value(part, found.point)
        # The optimum is certified, and is a bound itself unless it is a perspective's guess.
        bound = value if self.node.is_leaf or self.perspective is None else -np.inf
        return replace(self.last, bound=max(self.last.bound, bound), value=value)

    def _part(self, chosen: WorkingSet, weights: Vector | None, uncertainty: float) -> Restriction:
        self.effort.spend(set_up_work(self.whole))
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
        band, held = whole.band_of(whole.optional), weights != 0
        values = band.on(held).times(weights[held])
        count = int(np.count_nonzero(holds(np.abs(weights)))) // 2
        return WorkingSet(inside, *near_rows(whole, band, values, held, count))

    def _step(self, program: object, iterate: Iterate) -> None:
        assert isinstance(program, StructuredProgram)
        self.effort.spend(step_work(program))
        self.effort.iterations += bool(iterate.step)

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
        exact = tolerances.NODE_GAP * abs(value) + tolerances.NO_GAP * unit / 10
        rough = min(ROUGH * (self.cutoff - value), ROUGHEST * max(abs(value), unit))
        return exact if self.exact else max(exact, rough)

    def _is_final(self, value: float, iterate: Iterate) -> bool:
        """A leaf has to be feasible, and to close on its own bound."""
        if not (self.exact and self.node.is_leaf):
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
        by_choice = minorant.on(self.node)
        self.last = Relaxed(
            max(by_choice.bound, self.last.bound), weights, minorant.slopes, by_choice=by_choice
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
