"""What a node's relaxation can know of the limit K, beyond its box.

With yⱼ between 0 and 1 for "is held", and k free weights that may be, Σ yⱼ ≤ k. That gives a row,
as yⱼ is at least the weight's share of its reach. And it raises a diagonal Σ dⱼwⱼ² to its
perspective Σ dⱼwⱼ²/yⱼ. With xⱼ = √dⱼ·wⱼ, the least of that has yⱼ = 1 for the r largest and is
(Σ xⱼ)²/(k − r) for the others (Argyriou, Foygel and Srebro 2012).

The r largest are guessed from the parent. A wrong guess gives poor multipliers, but no wrong bound:
`Minorant` takes the true diagonal, and no price of the row.
"""

from dataclasses import dataclass, replace

import numpy as np

from portfolio_ipm.solver.cardinality.minorant import Minorant
from portfolio_ipm.solver.cardinality.nodes import LONG, SHORT, Node
from portfolio_ipm.solver.core.program import Mask, Vector
from portfolio_ipm.solver.structured.terms import Constraint, Term, weight_shortfalls


def count_row(node: Node) -> Constraint | None:
    """None if it could hardly bind."""
    if np.count_nonzero(node.free) <= node.room:
        return None
    per_long, per_short = _per_reach(node)
    shorts = per_short.nonzero()[0]
    if not shorts.size and per_long.max() <= node.room:
        return None
    below = weight_shortfalls(shorts, np.zeros(shorts.size), (per_long + per_short)[shorts])
    return Constraint(Term(1.0, per_long, (below,) if shorts.size else ()), node.room)


def keeps_count(node: Node, weights: Vector) -> bool:
    per_long, per_short = _per_reach(node)
    return bool(np.maximum(per_long * weights, -per_short * weights).sum() <= node.room)


def _per_reach(node: Node) -> tuple[Vector, Vector]:
    limits, free, choices = node.limits, node.free, node.choices
    long = np.where(free & (choices & LONG != 0), limits.highest, np.inf)
    return 1 / long, 1 / np.where(free & (choices & SHORT != 0), -limits.lowest, np.inf)


def pooled(node: Node, diagonal: Vector | None, weights: Vector) -> tuple[Mask, int]:
    """The free long weights whose y is below 1, and the room that is left to them."""
    pool = node.free & (node.choices & SHORT == 0)
    if diagonal is None or np.count_nonzero(pool) <= node.room:
        return np.zeros_like(pool), node.room
    x = np.sqrt(diagonal) * np.maximum(weights, 0.0) * pool
    order = np.argsort(-x, kind="stable")[: node.room]
    rests = x.sum() - x[order].cumsum()
    whole = order[x[order] * (node.room - 1 - np.arange(node.room)) > rests]
    pool[whole] = False
    return pool, node.room - whole.size


@dataclass(frozen=True)
class Perspective:
    """In place of the objective's `diagonal`: what is `left` of it, and ½(`row`·w)²."""

    diagonal: Vector
    left: Vector
    row: Vector

    @classmethod
    def near(cls, node: Node, diagonal: Vector, weights: Vector) -> "Perspective":
        pool, room = pooled(node, diagonal, weights)
        return cls(diagonal, diagonal * ~pool, np.sqrt(diagonal / max(room, 1)) * pool)

    def applied(self, objective: Term) -> Term:
        roots = (*objective.roots, self.row[None]) if self.row.any() else objective.roots
        return replace(objective, roots=roots, diagonal=self.left)

    def undone(self, tangent: Minorant, weights: Vector) -> Minorant:
        """A tangent at these weights, with the true diagonal in place of this one's part in it."""
        slopes = self.left * weights + self.row * (self.row @ weights)
        constant = tangent.constant + float(slopes @ weights) / 2
        return Minorant(constant, tangent.slopes - slopes, self.diagonal)
