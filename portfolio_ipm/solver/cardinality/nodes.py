"""The weights that are allowed, and the parts into which a search divides them.

At most K weights are not 0, and each of those is at least m in size. A node says of every weight
which it may still be: `ZERO`, `LONG` (from m up) or `SHORT` (from −m down). One that has lost
`ZERO` is counted towards K, and one that has a choice beside `ZERO` is free.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.program import Mask, Vector

ZERO, LONG, SHORT = 1, 2, 4
HELD = LONG | SHORT
Choices = NDArray[np.int8]


@dataclass(frozen=True, eq=False)
class Cardinality:
    """K is `most` and m is `least`. `lower` and `upper` are the program's own bounds. No feasible
    weight is beyond `lowest` or `highest`, which may follow from its rows."""

    most: int
    least: float
    lower: Vector
    upper: Vector
    lowest: Vector
    highest: Vector

    def root(self) -> "Node":
        reach = max(self.least - tolerances.EXACT, tolerances.EXACT)
        choices = ZERO * ((self.lower <= 0) & (self.upper >= 0))
        choices += LONG * ((self.highest >= reach) & (self.upper >= self.least))
        choices += SHORT * ((self.lowest <= -reach) & (self.lower <= -self.least))
        return self.node(choices.astype(np.int8))

    def node(self, choices: Choices) -> "Node":
        """Once K weights are counted, the free ones are 0."""
        counted = choices & ZERO == 0
        room = self.most - int(np.count_nonzero(counted))
        return Node(self, choices if room else np.where(counted, choices, np.int8(ZERO)), room)


@dataclass(frozen=True, eq=False)
class Node:
    """`room` is how many of the free weights may be held."""

    limits: Cardinality
    choices: Choices
    room: int

    @cached_property
    def free(self) -> Mask:
        return np.asarray((self.choices & ZERO != 0) & self.open)

    @cached_property
    def open(self) -> Mask:
        """The weights that are not fixed at 0."""
        return np.asarray(self.choices != ZERO)

    @property
    def is_empty(self) -> bool:
        return self.room < 0 or not self.choices.all()

    @cached_property
    def undecided(self) -> Mask:
        """The weights that keep the node from being convex."""
        return self.free | (self.choices == HELD) if self.limits.least else self.free

    @property
    def is_leaf(self) -> bool:
        return not self.undecided.any()

    @cached_property
    def bounds(self) -> tuple[Vector, Vector]:
        """The least box around it."""
        limits, choices = self.limits, self.choices
        lower = np.where(choices & SHORT, limits.lower, 0.0)
        upper = np.where(choices & LONG, limits.upper, 0.0)
        lower = np.where(choices == LONG, np.maximum(limits.lower, limits.least), lower)
        return lower, np.where(choices == SHORT, np.minimum(limits.upper, -limits.least), upper)

    def only(self, allowed: NDArray[np.integer]) -> "Node":
        """With no other choices than these."""
        return self.limits.node(self.choices & allowed.astype(np.int8))

    def without(self, weights: Mask) -> "Node":
        """Of these, the free ones are fixed at 0."""
        return self.only(np.where(weights & self.free, ZERO, ZERO | HELD))

    def holding(self, kept: Mask, weights: Vector) -> "Node":
        """Those `kept` are counted, on their side of 0 if that has to be chosen."""
        sides = np.where(weights < 0, SHORT, LONG) if self.limits.least else HELD
        two_sided = self.choices & HELD == HELD
        return self.only(np.where(kept, np.where(two_sided, sides, HELD), ZERO | HELD))

    def held(self, weights: Vector) -> Mask:
        """The free weights that are more than noise."""
        return self.free & (np.abs(weights) > tolerances.NO_POSITION)

    def nearest_leaf(self, weights: Vector) -> "Node":
        """It holds the largest of the free weights, of those nearer to m than to 0."""
        sizes = np.abs(weights) * self.held(weights)
        kept = self.open & ~self.free
        largest = np.argsort(-sizes, kind="stable")[: max(self.room, 0)]
        kept[largest] |= sizes[largest] > self.limits.least / 2
        return self.holding(kept, weights).without(~kept)

    def filled(self, costs: Vector) -> "Node":
        """A leaf with its room given to the cheapest of the others, if they may stay at 0."""
        if self.limits.least:
            return self
        root = self.limits.root()
        others = np.flatnonzero(root.open & ~self.open)
        joining = others[np.argsort(costs[others], kind="stable")][: self.room]
        choices = self.choices.copy()
        choices[joining] = root.choices[joining] & HELD
        return self.limits.node(choices)

    def too_small(self, weights: Vector) -> Mask:
        sizes = np.abs(weights)
        small = self.undecided & (sizes < self.limits.least - tolerances.NO_POSITION)
        return small & (~self.free | (sizes > tolerances.NO_POSITION))

    def is_crowded(self, weights: Vector) -> bool:
        return bool(np.count_nonzero(self.held(weights)) > self.room)

    def nearly_admits(self, weights: Vector) -> bool:
        """Whether weights within its bounds may keep the limits, once they are exact."""
        lower, upper = self.nearest_leaf(weights).bounds
        return bool(
            np.abs(weights - np.clip(weights, lower, upper)).sum() <= tolerances.ROUGH_WEIGHTS
        )

    def split(self, j: int) -> Iterator[tuple[int, "Node"]]:
        """On an undecided weight. Each child comes with the choices that it leaves that weight."""
        for part in (ZERO, LONG, SHORT) if self.limits.least else (ZERO, HELD):
            if left := int(self.choices[j]) & part:
                choices = self.choices.copy()
                choices[j] = left
                yield left, self.limits.node(choices)
