"""The crash start's proximal step: the nearest weights within bounds, budget and hinges on weights.

A weight's range is cut at its kinks into segments, which it fills from below. In their fillings a
hinge is linear, so at given prices the step is a projection onto a box with a given sum. A capped
hinge's price is found by Newton's method. An uncapped one's is the length of the step.
"""

from copy import copy
from dataclasses import dataclass

import numpy as np

from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.program import Mask, Matrix, Vector
from portfolio_ipm.solver.structured.structure import Structure

# A price is found once its cap is missed by this share, or else left after so many steps.
MET, PRICE_STEPS = 3e-3, 12


class Box:
    """The nearest point within bounds, with a sum in the range `sums`. That sum is piecewise linear
    in a common `shift`, which is kept from the last call."""

    def __init__(self, lower: Vector, upper: Vector, sums: tuple[float, float]) -> None:
        self.lower, self.sums, self.base, self.shift = lower, sums, float(lower.sum()), 0.0
        self.top = np.minimum(upper, lower + max(sums[1] - self.base, 0.0))
        self.signs = np.array([1.0, -1.0]).repeat(lower.size)
        plain = sums[0] == sums[1] > self.base and np.isinf(upper).all()
        self.counts = np.arange(1.0, lower.size + 1) if plain else None

    def __call__(self, y: Vector) -> Vector:
        (least, most), top = self.sums, self.top
        if self.counts is not None:
            # Without caps, this is the usual projection onto a simplex.
            gaps = self.lower - y
            gaps.sort()
            shifts = (gaps.cumsum() + (least - self.base)) / self.counts
            self.shift = float(shifts[shifts.argmin()])
            return np.maximum(y + self.shift, self.lower)
        if least < most:
            self.shift, w = 0.0, np.minimum(np.maximum(y, self.lower), top)
            if least <= w.sum() <= most:
                return w
            least = min(max(w.sum(), least), most)
            top = np.minimum(top, self.lower + max(least - self.base, 0.0))
        breaks = np.concatenate([self.lower - y, top - y])
        order = breaks.argsort()
        breaks = breaks[order]
        total = np.zeros(breaks.size)
        (self.signs[order].cumsum()[:-1] * (breaks[1:] - breaks[:-1])).cumsum(out=total[1:])
        self.shift = float(np.interp(least - self.base, total, breaks))
        return np.minimum(np.maximum(y + self.shift, self.lower), top)


@dataclass
class _Cap:
    """slopes·fillings ≤ limit, in the general `row`."""

    row: int
    slopes: Vector
    limit: float
    leeway: float
    price: float = 0.0


class Projection:
    def __init__(self, program: Structure) -> None:
        n, (lower, upper), sums = program.weight_count, program.weight_bounds(), program.sum_range()
        self.lower, self.box, self.caps = lower, Box(lower, upper, sums), list[_Cap]()
        self.hinges = [each for each in program.weight_hinges if _stands_alone(program, each.cap)]
        if not self.hinges:
            return
        kinks, costs = np.tile(lower, (2, len(self.hinges), 1))
        costs[:] = 0
        for k, hinge in enumerate(self.hinges):
            columns = program.columns_of(hinge)
            kinks[k, columns], costs[k, columns] = -program.h[hinge.rows], hinge.cost
        self.ends: Matrix = np.sort([lower, *kinks.clip(lower, self.box.top), self.box.top], axis=0)
        self.starts, base = self.ends[:-1].ravel(), self.box.base
        lengths = np.diff(self.ends, axis=0).ravel()
        self.box = Box(np.zeros(lengths.size), lengths, (sums[0] - base, sums[1] - base))
        self.costs = np.zeros(lengths.size)
        for hinge, kink, cost in zip(self.hinges, kinks, costs, strict=True):
            slopes = -cost * (self.ends[:-1] < kink)
            if hinge.cap is None:
                self.costs += slopes.ravel()
                continue
            row = program.dense.head[hinge.cap, :n]
            limit = program.h[hinge.cap] - row @ lower - cost @ np.maximum(kink - lower, 0.0)
            leeway = MET * abs(program.h[hinge.cap])
            self.caps.append(_Cap(hinge.cap, (slopes + row).ravel(), limit, leeway))

    def __call__(self, y: Vector, length: float = 1.0) -> Vector:
        """From y, which a gradient step of this `length` has reached."""
        if not self.hinges:
            return self.box(y)
        aims = np.tile(y, len(self.ends) - 1) - self.starts - length * self.costs
        for cap in self.caps:
            aims -= length * cap.price * cap.slopes
        # Each price moves the others, so with several they are all found twice.
        for cap in self.caps * min(len(self.caps), 2):
            aims, fillings = self._priced(cap, aims, length)
        if not self.caps:
            fillings = self.box(aims)
        self.aims = aims
        return np.asarray(self.lower + fillings.reshape(-1, y.size).sum(axis=0))

    def on(self, few: Mask) -> "Projection":
        """Without hinges, and with the other weights at 0."""
        part = copy(self)
        part.lower, part.box = self.lower[few], Box(self.lower[few], self.box.top[few], self.box.sums)
        return part

    def charge(self, w: Vector) -> float:
        """What the uncapped hinges cost, but for a constant."""
        if not self.hinges:
            return 0.0
        costs = sum((cap.price * cap.slopes for cap in self.caps), self.costs)
        fillings = np.tile(w, len(self.ends) - 1) - self.starts
        return float(costs.dot(np.minimum(np.maximum(fillings, 0.0), self.box.top)))

    def moving(self) -> int:
        """How many weights the last step left on no bound or kink."""
        fillings = self.aims + self.box.shift
        return int(np.count_nonzero((fillings > 0) & (fillings < self.box.top)))

    def rests(self, y: Vector, length: float) -> tuple[Vector, Vector]:
        """The bound or kink nearest to each weight after the step, and how far y could move before
        the weight left it. That is negative for a weight that is on none."""
        w, lower = self(y, length), self.lower
        ends = self.ends if self.hinges else np.array([lower, self.box.top])
        aims = (self.aims if self.hinges else y - lower) + self.box.shift
        aims, lengths = aims.reshape(-1, y.size), np.diff(ends, axis=0)
        margins = np.where(lengths > 0, np.maximum(-aims, aims - lengths), np.inf).min(axis=0)
        return ends[np.abs(ends - w).argmin(axis=0), np.arange(y.size)], margins

    def _priced(self, cap: _Cap, aims: Vector, length: float) -> tuple[Vector, Vector]:
        """The aims and the fillings at the price that meets this cap; or at 0, if that does."""
        low, high, box = -1.0, np.inf, self.box
        for _ in range(PRICE_STEPS):
            fillings = box(aims)
            over = float(cap.slopes.dot(fillings)) - cap.limit
            if abs(over) <= cap.leeway or (over < 0 and not cap.price):
                break
            low, high = (cap.price, high) if over > 0 else (low, cap.price)
            moving: Mask = (fillings > 0) & (fillings < box.top)
            slopes = cap.slopes[moving]
            rate = slopes.dot(slopes) - (slopes.sum() ** 2 / slopes.size if box.shift else 0.0)
            price = max(cap.price + over / (length * rate), 0.0) if rate > tolerances.EXACT else high
            if not low < price < high:
                price = max(low + high, 0.0) / 2 if high < np.inf else 2 * low + np.ptp(aims) / length
            aims, cap.price = aims - length * (price - cap.price) * cap.slopes, price
        return aims, fillings


def _stands_alone(program: Structure, cap: int | None) -> bool:
    """Whether a hinge under this cap has it to itself, but for a linear part."""
    sharing = sum(each.cap == cap for each in program.blocks)
    return cap is None or (sharing == 1 and cap not in program.quadratic_rows)
