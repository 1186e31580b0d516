"""A lower bound that holds on a whole node, from any multipliers.

For z ≥ 0 the Lagrangian L(x) = f(x) + zᵀ(g(x) − h) is convex, and no more than f where the rows
hold. So its tangent at any point lies below f there. If z meets the dual equations of the auxiliary
variables, they drop out, and what is left is a sum over single weights. Its least value on a node,
limits included, is found by sorting. It needs neither an optimal z nor a feasible point.

The objective's diagonal need not be made a tangent. Keeping it gives the dual of the perspective
relaxation (Frangioni and Gentile 2006).
"""

from dataclasses import dataclass

import numpy as np

from portfolio_ipm.solver.cardinality.nodes import LONG, SHORT, ZERO, Node
from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.program import Vector
from portfolio_ipm.solver.structured.structure import Structure


@dataclass(frozen=True)
class ChoiceBounds:
    """`bound` is for the node, and `given` for its parts where a weight makes each choice."""

    bound: float
    given: dict[int, Vector]

    def of(self, j: int, choices: int) -> float:
        return float(min(each[j] for choice, each in self.given.items() if choice & choices))

    def below(self, value: float) -> np.ndarray:
        """The choices that could still do better than this."""
        return np.asarray(sum(choice * (each < value) for choice, each in self.given.items()))


@dataclass(frozen=True)
class Minorant:
    """`constant` + `slopes`·w + ½ Σ `diagonal`·w²."""

    constant: float
    slopes: Vector
    diagonal: Vector | None = None

    def on(self, node: Node) -> ChoiceBounds:
        limits, choices = node.limits, node.choices
        long = self._least(1, np.maximum(limits.lower, limits.least), limits.highest)
        short = self._least(-1, np.maximum(-limits.upper, limits.least), -limits.lowest)
        long, short = (
            np.where(choices & LONG, long, np.inf),
            np.where(choices & SHORT, short, np.inf),
        )
        held, counted = np.minimum(long, short), choices & ZERO == 0
        gains = np.where(node.free, np.minimum(held, 0.0), 0.0)
        ranked = np.append(np.sort(gains), 0.0)
        room = min(node.room, gains.size)
        bound = float(self.constant + held[counted].sum() + ranked[:room].sum())
        if not np.isfinite(bound):
            return ChoiceBounds(
                -np.inf, dict.fromkeys((ZERO, LONG, SHORT), np.full(gains.size, -np.inf))
            )
        # A free weight that comes in puts the last one out. One that goes makes way for the next.
        last = ranked[room - 1] if room else 0.0
        rest = bound - np.where(counted, held, np.minimum(gains, last))
        zero = np.where(counted, np.inf, bound + np.maximum(ranked[room] - gains, 0.0))
        return ChoiceBounds(bound, {ZERO: zero, LONG: rest + long, SHORT: rest + short})

    def _least(self, side: int, near: Vector, far: Vector) -> Vector:
        """Of each weight's part, for sizes from `near` to `far` on this side of 0."""
        slopes, far = side * self.slopes, np.maximum(near, far)
        if self.diagonal is None:
            return slopes * np.where(slopes < 0, far, near)
        best = -slopes / np.maximum(self.diagonal, tolerances.NO_CURVATURE)
        size = np.minimum(np.maximum(best, near), far)
        return np.asarray(size * (slopes + self.diagonal * size / 2))


def tangent(program: Structure, x: Vector, z: Vector) -> Minorant | None:
    """Of the Lagrangian without the weights' bounds, in the program's units.

    None if z misses the other variables' dual equations by more than a certificate may.
    """
    n, p, first = program.weight_count, program.equalities, program.floors.start
    z = np.concatenate([z[:p], np.maximum(z[p:], 0.0)])
    z[first : first + program.bounds] = 0.0
    slopes = program.c + program.columns(x, z)
    constant = program.objective(x) + float(z @ (program.rows(x) - program.h) - slopes @ x)
    error = float(np.abs(slopes[n:]) @ (1 + np.abs(x[n:])))
    if not error <= tolerances.CERTIFIED * (1 + abs(constant)):
        return None
    return Minorant(constant - error, slopes[:n])
