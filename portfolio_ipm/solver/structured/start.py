"""A start for programs over weights that is nearly feasible and nearly central.

The weights are equal, or as hinted. Each family of rows is then put on its own central path for
those weights, which can be done row by row; and the weights' multipliers take up what is left of
the dual equations. Against a start that ignores the structure, this halves CVaR's iterations.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.linalg.lapack import dtbtrs

from portfolio_ipm.solver.core.program import Point, Vector, quotient
from portfolio_ipm.solver.structured.blocks import Chain, Hinge, Level

if TYPE_CHECKING:
    from portfolio_ipm.solver.structured.program import StructuredProgram

# Weights start at least this far above their bounds in all, even if the sum leaves them no room.
LEAST_ROOM = 0.1
# The duality gap that a family of rows starts with, per unit of its price; and the weights' least.
FAMILY_GAP, WEIGHT_GAP = 12.0, 0.1
# The multiplier and the least slack of a general row.
PRICE, MARGIN = 0.3, 0.3
# The slack of a chain's rows, unless the gap is smaller.
LINK = 1.0
# A level is placed once its rows' multipliers add up to within this share of its price.
PLACED, PLACING_STEPS = 0.05, 12


@dataclass(frozen=True)
class WarmStart:
    """Weights strictly above their lower bounds, and how far they may be from the answer, in the
    scaled objective. `prices` are multipliers for the general rows, and `products` those of the
    lower bounds with their slacks, where the answer is not to be complementary."""

    weights: Vector
    gap: float | None = None
    prices: Vector | None = None
    products: float | None = None


def central_start(program: StructuredProgram) -> Point:
    n, p, floors, general = (
        program.weight_count,
        program.equalities,
        program.floors,
        program.general,
    )
    caps = slice(floors.stop, floors.start + program.bounds)
    hint = program.warm_start or WarmStart(equal_weights(program), 1.0)
    if hint.gap is None:
        hint = WarmStart(equal_weights(program), 1.0)
    x, z = np.zeros(program.c.size), np.zeros(program.h.size)
    x[:n] = hint.weights
    z[p:general] = PRICE if hint.prices is None else hint.prices[p:]
    s = program.h - program.rows(x)
    _Families(program, Point(x, s, z), FAMILY_GAP * hint.gap).centre()

    s[:general] = np.abs(program.h[:general] - program.rows(x)[:general]) if general > p else 0
    np.maximum(s[p:general], MARGIN * hint.gap, out=s[p:general])
    slope = (program.c + program.columns(x, z))[:n]
    typical = float(s[floors].sum()) / n
    mu = hint.products or WEIGHT_GAP * hint.gap / n
    s[caps] = np.maximum(np.abs(s[caps]), typical)
    z[caps] = mu / s[caps]
    slope[program.single_column[n : program.bounds]] += z[caps]
    if hint.products:
        z[floors] = mu / s[floors]
        z[0] = np.median(z[floors] - slope)
    else:
        z[0] = (mu / s[floors] - slope).max()
        z[floors] = slope + z[0]
    return Point(x, s[p:], z)


def equal_weights(program: StructuredProgram) -> Vector:
    n, lower = program.weight_count, -program.h[program.floors]
    weights: Vector = lower + max(float(program.h[0] - lower.sum()), LEAST_ROOM) / n
    return weights


class _Families:
    """Sets the auxiliary variables, with their slacks and multipliers, in place."""

    def __init__(self, program: StructuredProgram, point: Point, gap: float) -> None:
        self.program, self.gap = program, gap
        self.x, self.s, self.z = point.x, point.s, point.z

    def centre(self) -> None:
        program = self.program
        chains = [each for each in program.blocks if isinstance(each, Chain)]
        hinges = [each.tail if isinstance(each, Chain) else each for each in program.blocks]
        soft = {each.rows.start: each for each in hinges if each is not None}
        for chain in chains:
            self._run(chain)
        for level in program.levels:
            self._place(level, soft.pop(level.rows.start, None))
        for hinge in soft.values():
            cost, on_weights = self._cost(hinge), hinge.rows.start >= len(program.M)
            self._bend(
                hinge, cost, self.gap * cost / (2 * program.weight_count if on_weights else 4)
            )
        for chain in chains:
            self._price(chain)

    def _cost(self, hinge: Hinge) -> float:
        capped = 0.0 if hinge.cap is None else hinge.cost * self.z[hinge.cap]
        return float(self.program.c[hinge.u.start] + capped) or 1.0

    def _place(self, level: Level, hinge: Hinge | None) -> None:
        """Raise the level until its rows' multipliers add up to its price, by Newton's method."""
        program, s = self.program, self.s[level.rows]
        rows = program.M[: program.general, level.variable]
        price = float(program.c[level.variable] + self.z[: program.general] @ rows) or 1.0
        mu = self.gap * price / (s.size if hinge is None else 2 * s.size)
        cost = np.inf if hinge is None else self._cost(hinge)
        above = min(int(price / cost), s.size - 1)
        height = float(mu / price - np.partition(s, above)[above])
        for _ in range(PLACING_STEPS):
            z = mu / (s + height) if hinge is None else _bent(s + height, cost, mu)
            total = float(z.sum())
            if abs(total - price) < PLACED * price:
                break
            slope = z @ z if hinge is None else (1 / (z**-2 + (cost - z) ** -2)).sum()
            height += quotient((total / price - 1) * total * mu, float(slope))
        self.x[level.variable] = height
        s += height
        if hinge is None:
            self.z[level.rows] = mu / s
        else:
            self._bend(hinge, cost, mu)

    def _bend(self, hinge: Hinge, cost: float, mu: float) -> None:
        z = self.z[hinge.rows] = _bent(self.s[hinge.rows], cost, mu)
        self.z[hinge.floors] = cost - z
        self.s[hinge.rows] = mu / z
        self.x[hinge.u] = self.s[hinge.floors] = mu / (cost - z)

    def _run(self, chain: Chain) -> None:
        """The running total, with room in every row and above every floor."""
        link = min(self.gap, LINK)
        total = np.cumsum(link / 100 - self.s[chain.rows])
        d = total - np.minimum.accumulate(np.minimum(total, 0.0)) + link
        self.s[chain.rows] = np.maximum(self.s[chain.rows] + np.diff(d, prepend=0.0), link)
        self.x[chain.d] = self.s[chain.floors] = d
        self.s[chain.tops] -= d

    def _price(self, chain: Chain) -> None:
        """What presses on dₜ is passed on to its row and its floor, inversely to their slacks."""
        d = self.s[chain.floors]
        kept = d / (d + self.s[chain.rows])
        band = np.asfortranarray([np.ones_like(d), -np.roll(kept, -1)])
        pressure = dtbtrs(band, self.z[chain.tops], uplo="L", trans="T", diag="U")[0]
        self.z[chain.rows], self.z[chain.floors] = kept * pressure, (1 - kept) * pressure


def _bent(slack: Vector, cost: float, mu: float) -> Vector:
    """The z between 0 and `cost` with μ/z − μ/(cost − z) = slack."""
    t = np.clip(slack * (cost / (2 * mu)), -1e6, 1e6)
    z: Vector = cost / (1 + t + np.sqrt(1 + t * t))
    return z
