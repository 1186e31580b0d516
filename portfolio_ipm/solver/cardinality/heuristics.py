"""Good leaves, before and beside their proof: by greedy removal, and then by swaps."""

import random
from collections.abc import Iterable, Iterator

import numpy as np

from portfolio_ipm.solver.cardinality.nodes import Node
from portfolio_ipm.solver.cardinality.relaxation import Relaxation, Relaxed, Start
from portfolio_ipm.solver.core.program import Mask, Vector
from portfolio_ipm.solver.structured.crash import holds

# One round of removal drops this share of the weights that are too many.
REMOVED = 0.5
# A swap tries this many newcomers. Where all may be short, it chooses them from so many.
TRIED, SHORTLIST = 3, 24
MOST_OUT = 4


class Incumbent:
    """The best `leaf` so far, and the ways to a better one. No value is below `floor`."""

    def __init__(self, relaxation: Relaxation, root: Node, floor: float) -> None:
        self.relaxation, self.root, self.floor = relaxation, root, floor
        self.leaf: Node | None = None
        self.relaxed: Relaxed | None = None
        self.value = self.cutoff = np.inf
        self.spent = self.last_gain = 0.0
        self._solved: dict[bytes, float] = {}
        self._moves: Iterator[Mask] = iter(())
        self._random = random.Random(0)

    def offer(self, leaf: Node, start: Start) -> Relaxed:
        if (bound := self._solved.get(key := leaf.choices.tobytes())) is not None:
            weights = start.spread(leaf.choices.size)
            return Relaxed(bound, weights, 0 * weights)
        found = self.relaxation.solve(leaf, start, self.cutoff)
        self._solved[key] = found.bound
        if found.value < self.cutoff:
            self.leaf, self.relaxed, self.value = leaf, found, found.value
            self.cutoff = found.value - self.relaxation.margin(found.value)
            self.last_gain, self._moves = self.relaxation.effort.work, self._swaps(leaf, found)
        return found

    def begin(self, known: Relaxed, seeds: Iterable[Vector]) -> float:
        """Try the seeds' assets, and then greedy removal. That gives a bound on the root."""
        for weights in seeds:
            seed = Relaxed(self.floor, weights, known.slopes, price=known.price)
            self.offer(self.root.nearest_leaf(weights), seed.start(self.root))
        if self.floor >= self.cutoff:
            return self.floor
        found = self.relaxation.solve(self.root, known.start(self.root), self.cutoff)
        self._remove(self.root, found, 1)
        return max(self.floor, found.bound)

    def is_due(self, share: float) -> bool:
        work = self.relaxation.effort.work
        allowed = min(share * work, 1.0 * (self.last_gain * work) ** 0.5)
        return self.leaf is not None and self.spent < allowed

    def improve(self) -> None:
        """Try the next swap: some go, and the best of what would take their place comes in."""
        assert self.leaf is not None
        assert self.relaxed is not None
        effort, weights = self.relaxation.effort, self.relaxed.weights
        before, out = effort.work, next(self._moves)
        effort.spend(1e-4)
        kept = self.root.held(weights) & ~out
        node = self.root.holding(kept, weights).without(out | self._unlisted(self.relaxed))
        found = self.relaxation.solve(node, self.relaxed.start(node), self.cutoff)
        self._remove(node, found, TRIED)
        self.spent += effort.work - before

    def _swaps(self, leaf: Node, found: Relaxed) -> Iterator[Mask]:
        """Each holding in turn from the smallest, and then a few at a time."""
        sizes = np.abs(found.weights)
        held = sorted(self.root.held(sizes).nonzero()[0].tolist(), key=sizes.__getitem__)
        places = np.arange(sizes.size)
        for j in held:
            yield places == j
        while True:
            size = min(2 + int(self._random.random() * (MOST_OUT - 1)), len(held))
            yield np.isin(places, sorted(held, key=lambda _: self._random.random())[:size])

    def _unlisted(self, found: Relaxed) -> Mask:
        """Weights that may be short cannot rest outside a working set, so few are let in."""
        two_sided = self.root.free & (self.root.bounds[0] < 0) & (found.weights == 0)
        order = np.argsort(-np.abs(found.slopes) * two_sided, kind="stable")
        two_sided[order[:SHORTLIST]] = False
        return np.asarray(two_sided)

    def _remove(self, node: Node, found: Relaxed, tried: int) -> None:
        """Drop the smallest weights and solve again, until those that are left keep the limits."""
        while found.bound < self.cutoff:
            weights, held = (
                found.weights,
                node.held(found.weights) & holds(np.abs(found.weights) * node.free),
            )
            order = np.argsort(-np.abs(weights) * held, kind="stable")[: np.count_nonzero(held)]
            small = int(np.count_nonzero(node.too_small(weights) & held))
            excess = max(order.size - node.room, (small + 1) // 2)
            if node.room == 1 and order.size:
                for j in order[:tried]:
                    self.offer(
                        node.nearest_leaf(weights * (~node.free | (np.arange(held.size) == j))),
                        found.start(node),
                    )
                return
            if excess <= 1:
                self.offer(node.nearest_leaf(weights), found.start(node))
                return
            held[order[-max(int(REMOVED * excess), 1) :]] = False
            node = node.without(~held)
            found = self.relaxation.solve(node, found.start(node), self.cutoff)
