"""Best-first branch and bound (Land and Doig 1960), in turns with the search for good leaves."""

import heapq
import math
from collections.abc import Callable, Iterable
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from portfolio_ipm.solver.cardinality.effort import CHOICE, Exhausted
from portfolio_ipm.solver.cardinality.heuristics import Incumbent
from portfolio_ipm.solver.cardinality.nodes import ZERO, Cardinality, Choices, Node
from portfolio_ipm.solver.cardinality.relaxation import Relaxation
from portfolio_ipm.solver.cardinality.relaxed import NodeStart, Relaxed
from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.program import Vector
from portfolio_ipm.solver.core.threads import single_threaded

# The most of the work that goes into swaps, and the work from which they get all of that.
SWAPS, LONG_SEARCH = 0.7, 1.0
# So many rows get their attempt at a first leaf whatever the limit on effort.
ALWAYS_TRIED = 3
# The search ends before its open nodes take this many bytes, at so many each beside their choices.
MEMORY, OVERHEAD = 2**30, 500

# Called with the best value, the bound and the number of nodes so far.
Observer = Callable[[float, float, int], None]


@dataclass(frozen=True)
class Outcome:
    """The best `leaf` has this `value`, which is infinite if none was found. Nothing is below
    `bound`; if that is infinite too, there is no solution. A search that is not `stopped` has
    closed every node that it could solve, and `is_proved` if that was all of them."""

    leaf: Node | None
    weights: Vector | None
    value: float
    bound: float
    nodes: int
    iterations: int
    stopped: bool
    is_proved: bool


def branch_and_bound(
    relaxation: Relaxation,
    limits: Cardinality,
    known: Relaxed,
    seeds: Iterable[Vector] = (),
    observer: Observer | None = None,
) -> Outcome:
    """`known` has a bound for the whole problem, and weights to start from. The assets of the
    `seeds` are tried first. The first attempt at a leaf is made whatever the limit on effort."""
    tree, effort = _Tree(Incumbent(relaxation, limits.root(), known.bound)), relaxation.effort
    best, seeds = tree.best, list(seeds)

    def tell() -> None:
        if observer is not None:
            observer(best.value, tree.bound, tree.nodes)

    with single_threaded, np.errstate(all="ignore"), suppress(Exhausted):
        with effort.unlimited():
            tree.begin(known, seeds)
        if best.leaf is None and tree.open:
            _first_leaf(tree, known, seeds, tell)
        tree.grow(tell)
    weights = best.solution.weights if best.solution else None
    stopped = bool(tree.open) and tree.open[0][0] < best.cutoff
    counts = tree.nodes, effort.iterations
    return Outcome(
        best.leaf, weights, best.value, tree.bound, *counts, stopped, tree.bound >= best.cutoff
    )


def _first_leaf(
    tree: "_Tree", known: Relaxed, seeds: list[Vector], tell: Callable[[], None]
) -> None:
    """Where removal has broken a row, minimise that row under the others until it holds.

    That search has values to go by. If its bound passes the row's limit, there is no solution.
    """
    whole, root = tree.best.relaxation, tree.best.root
    rows = (each for each in whole.constraints if not each.equality)
    for number, row in enumerate(sorted(rows, key=lambda each: each.term.affine)):
        others = [each for each in whole.constraints if each is not row]
        inner = _Tree(Incumbent(Relaxation(row.term, others, whole.effort), root, -np.inf))
        with whole.effort.unlimited() if number < ALWAYS_TRIED else nullcontext():
            inner.begin(known, seeds)
        if inner.best.leaf is not None or not inner.open:
            break
    else:
        return
    best, beyond = inner.best, row.bound + tolerances.CERTIFIED * row.term.unit
    inner.grow(tell, lambda: best.value <= beyond or inner.bound > beyond)
    tree.nodes += inner.nodes
    if inner.bound > beyond:
        tree.open.clear()
    elif best.leaf is not None and best.solution is not None:
        with whole.effort.unlimited():
            tree.best.offer(best.leaf, replace(best.solution.start(root), price=known.price))


@dataclass
class _Tree:
    """`closed` is the least bound of the nodes that are done with."""

    best: Incumbent
    open: list[tuple[float, int, Choices, NodeStart]] = field(default_factory=list)
    closed: float = np.inf
    nodes: int = 0
    _order: "count[int]" = field(default_factory=count)

    @property
    def bound(self) -> float:
        return min(self.closed, self.best.value, self.open[0][0] if self.open else np.inf)

    def begin(self, known: Relaxed, seeds: list[Vector]) -> None:
        if not (root := self.best.root).is_empty:
            self.push(self.best.begin(known, seeds), root, known.start(root))

    def grow(self, tell: Callable[[], None], until: Callable[[], bool] = lambda: False) -> None:
        size = self.best.root.choices.size + OVERHEAD
        while 0 < len(self.open) * size < MEMORY and not until():
            tell()
            if self._swap_is_due():
                self.best.swap()
            else:
                self.step()

    def _swap_is_due(self) -> bool:
        """A search that is short, or has closed most of its gap, does better to go on."""
        best, bound, work = self.best, self.open[0][0], self.best.relaxation.effort.work
        if best.leaf is None or bound >= best.cutoff:
            return False
        left = (best.value - bound) / (best.value - best.floor) if best.floor > -np.inf else 1.0
        return best.spent < SWAPS * left * math.sqrt(min(work / LONG_SEARCH, 1.0)) * work

    def push(self, bound: float, node: Node, start: NodeStart) -> None:
        """Of equal bounds the newest is taken first, which leads down to a leaf."""
        if node.is_empty:
            return
        if bound >= self.best.cutoff:
            self.closed = min(self.closed, bound)
        else:
            heapq.heappush(self.open, (bound, -next(self._order), node.choices, start))

    def step(self) -> None:
        """The node stays open until it is dealt with, as the effort may run out on the way."""
        bound, _, choices, start = self.open[0]
        if bound >= self.best.cutoff:
            self.closed = min(self.closed, bound)
            self.open.clear()
            return
        node = self.best.root.limits.node(choices)
        relaxed = None if node.is_leaf else self._solved(node, start)
        bound = max(bound, relaxed.bound if relaxed else self.best.offer(node, start))
        heapq.heappop(self.open)
        self.nodes += 1
        if relaxed is None or bound >= self.best.cutoff:
            self.closed = min(self.closed, bound)
        else:
            self._branch(node, replace(relaxed, bound=bound))

    def _solved(self, node: Node, start: NodeStart) -> Relaxed:
        best = self.best
        relaxed = best.relaxation.solve(node, start, best.cutoff)
        if relaxed.bound < best.cutoff and node.nearly_admits(relaxed.weights):
            best.offer(node.nearest_leaf(relaxed.weights), relaxed.start(node))
            if relaxed.bound < best.cutoff:
                return best.relaxation.solve(node, relaxed.start(node), best.cutoff, exact=True)
        return relaxed

    def _branch(self, node: Node, relaxed: Relaxed) -> None:
        """A child that keeps the relaxed weights is split again at once."""
        by_choice, start, following = relaxed.by_choice, relaxed.start(node), node
        if by_choice is not None:
            following = node.only(by_choice.below(self.best.value))
        bound, keeps = relaxed.bound, True
        while keeps and not (following.is_empty or following.is_leaf):
            node, keeps = following, False
            j = _branching_weight(node, relaxed)
            self.best.relaxation.effort.work += CHOICE
            children = [
                (max(bound, by_choice.of(j, left)) if by_choice else bound, left, child)
                for left, child in node.split(j)
            ]
            for own, left, child in children:
                if not keeps and left != ZERO and self.best.relaxation.serves(relaxed, child):
                    following, bound, keeps = child, own, True
                else:
                    self.push(own, child, start)
        if keeps:
            self.push(bound, following, start)


def _branching_weight(node: Node, relaxed: Relaxed) -> int:
    """Of too many, the largest; of too small ones, that which is furthest from being allowed."""
    weights = relaxed.weights
    sizes, small = np.abs(weights), node.too_small(weights)
    if small.any() and not node.is_crowded(weights):
        return int(np.where(small, np.minimum(sizes, node.limits.least - sizes), -1.0).argmax())
    return int(np.where(node.free if node.free.any() else node.undecided, sizes, -1.0).argmax())
