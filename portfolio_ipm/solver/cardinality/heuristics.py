"""Good leaves, before and beside their proof: by greedy removal, and then by swaps.

A swap sells a few holdings, and lets the relaxation choose others. Swaps go on from any new leaf
that is nearly as good as the best (Dueck's record-to-record travel, 1993). What counts as nearly
widens for as long as none is, so that no local optimum holds them.
"""

import random
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from portfolio_ipm.solver.cardinality.effort import CHOICE
from portfolio_ipm.solver.cardinality.nodes import Node
from portfolio_ipm.solver.cardinality.relaxation import Relaxation
from portfolio_ipm.solver.cardinality.relaxed import NodeStart, Relaxed
from portfolio_ipm.solver.core.program import Mask, Vector
from portfolio_ipm.solver.structured.crash import holds

# One round of removal drops this share of the weights that are too many.
REMOVED = 0.5
# A swap sells up to so many, chooses among so many, and tries so many for the last place.
MOST_SOLD, SHORTLIST, TRIED = 3, 10, 2
# Nearly as good is at first this share of the best value's distance from the floor, and stays in
# this range. It grows with each swap that fails, and shrinks with each that does not.
NEARLY, NEARLY_RANGE, WIDER, NARROWER = 0.05, (0.005, 2.5), 1.1, 0.47
# This share of the swaps goes back to the best leaf.
RETURNS = 0.02


class Incumbent:
    """The best `solution` so far, its `leaf`, and the ways to a better one.

    No value is below `floor`. `spent` is the work on swaps.
    """

    def __init__(self, relaxation: Relaxation, root: Node, floor: float) -> None:
        self.relaxation, self.root, self.floor = relaxation, root, floor
        self.leaf: Node | None = None
        self.solution: Relaxed | None = None
        self.value = self.cutoff = np.inf
        self.spent, self._nearly = 0.0, NEARLY
        self._current: Relaxed | None = None
        self._solved: dict[bytes, float] = {}
        self._random = random.Random(0)

    def offer(self, leaf: Node, start: NodeStart, cutoff: float | None = None) -> float:
        """Its bound. Below the `cutoff`, the swaps go on from it."""
        if leaf.is_empty:
            return np.inf
        if (key := leaf.choices.tobytes()) not in self._solved:
            cutoff = self.cutoff if cutoff is None else cutoff
            found = self.relaxation.solve(leaf, start, cutoff, exact=True)
            self._solved[key] = found.bound
            if found.value < cutoff:
                self._current = found
            if found.value < self.cutoff:
                self.leaf, self.solution, self.value = leaf, found, found.value
                self.cutoff = found.value - self.relaxation.margin(found.value)
        return self._solved[key]

    def begin(self, known: Relaxed, seeds: Iterable[Vector]) -> float:
        """Try the seeds' assets, and then greedy removal. That gives a bound on the root."""
        for weights in seeds:
            seed = Relaxed(self.floor, weights, known.slopes, price=known.price)
            self.offer(self.root.nearest_leaf(weights), seed.start(self.root))
        if self.floor >= self.cutoff:
            return self.floor
        found = self.relaxation.solve(self.root, known.start(self.root), self.cutoff)
        self.floor = max(self.floor, found.bound)
        self._remove(self.root, found, self.cutoff)
        return self.floor

    def swap(self) -> None:
        assert self._current is not None
        effort, here = self.relaxation.effort, self._current
        before, sold = effort.work, self._sold(here.weights)
        effort.spend(CHOICE)
        cutoff = self.value + self._nearly * min(self.value - self.floor, abs(self.value))
        kept = self.root.held(here.weights) & ~sold
        node = self.root.holding(kept, here.weights).without(sold)
        # The prices without the sold ones show what would replace them, or mend a broken rule.
        rest, far = node.without(~kept), cutoff + abs(cutoff) + self.relaxation.objective.unit
        without = self.relaxation.solve(rest, here.start(rest), far)
        guide = without if without.slopes.any() else here
        node = node.without(~self._shortlist(node, guide))
        self._remove(node, self.relaxation.solve(node, guide.start(node), cutoff), cutoff)

        change = WIDER if self._current is here else NARROWER
        self._nearly = float(np.clip(self._nearly * change, *NEARLY_RANGE))
        if self._random.random() < RETURNS:
            self._current = self.solution
        self.spent += effort.work - before

    def _sold(self, weights: Vector) -> Mask:
        """Drawn with the one method whose stream Python keeps the same in every release."""
        draw = self._random.random
        held = sorted(self.root.held(weights).nonzero()[0].tolist(), key=lambda _: draw())
        sold = np.zeros(weights.size, dtype=bool)
        sold[held[: 1 + int(MOST_SOLD * draw() ** 2)]] = True
        return sold

    def _shortlist(self, node: Node, found: Relaxed) -> Mask:
        """The free weights with the steepest way down, on a side that they may take."""
        lower, upper = node.bounds
        slopes = np.minimum(
            np.where(upper > 0, found.slopes, np.inf), np.where(lower < 0, -found.slopes, np.inf)
        )
        order = np.argsort(np.where(node.free, slopes / self._scales, np.inf), kind="stable")
        return np.isin(np.arange(order.size), order[:SHORTLIST])

    @cached_property
    def _scales(self) -> Vector:
        """How far each weight moves the objective's rows. The further, the sooner a slope ends."""
        objective = self.relaxation.objective
        dense = [*objective.roots, *(f.data for f in objective.families if f.data is not None)]
        rows = max(dense, key=len, default=np.zeros((1, self.root.choices.size)))
        sizes = np.sqrt(np.einsum("ij,ij->j", rows, rows))
        return np.asarray(sizes + sizes.mean() / 10 if sizes.any() else sizes + 1)

    def _remove(self, node: Node, found: Relaxed, cutoff: float) -> None:
        """Drop the smallest weights and solve again, until those that are left keep the limits."""
        while found.bound < cutoff:
            weights, start = found.weights, found.start(node)
            held = node.held(weights) & holds(np.abs(weights) * node.free)
            order = np.argsort(-np.abs(weights) * held, kind="stable")[: np.count_nonzero(held)]
            small = int(np.count_nonzero(node.too_small(weights) & held))
            excess = max(order.size - node.room, (small + 1) // 2)
            if node.room == 1 and order.size:
                for j in order[:TRIED][::-1]:
                    alone = node.without(np.arange(held.size) != j)
                    self.offer(alone.nearest_leaf(weights), start, cutoff)
                return
            if excess <= 1:
                self.offer(node.nearest_leaf(weights), start, cutoff)
                return
            held[order[-max(int(REMOVED * excess), 1) :]] = False
            node = node.without(~held)
            found = self.relaxation.solve(node, found.start(node), cutoff)
