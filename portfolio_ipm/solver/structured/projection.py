"""The crash start's proximal step: the nearest weights within bounds, budget and a few more rows.

A weight's range is cut at its kinks into segments, which it fills from below. In these fillings a
hinge on weights is linear, so at given prices the step is a projection onto a box with a given sum.
A row's price is found by Newton's method. That of a hinge in the objective is the step's length.
"""

from dataclasses import dataclass, replace

import numpy as np

from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.program import Mask, Matrix, Vector
from portfolio_ipm.solver.structured.blocks import Auxiliary
from portfolio_ipm.solver.structured.structure import Structure

# A price is found once its row is missed by this share, or else left after so many steps.
MET, PRICE_STEPS = 3e-3, 12
# The price of a row that cannot be met goes no higher.
MOST_PRICE = 1e4


class Box:
    """The nearest point between 0 and `top`, with a sum in the range `sums`. That sum is piecewise
    linear in a common `shift`, which is kept from the last call."""

    def __init__(self, top: Vector, sums: tuple[float, float]) -> None:
        self.top, self.sums, self.shift = top, sums, 0.0
        self.signs = np.array([1.0, -1.0]).repeat(top.size)
        plain = top.min() >= sums[0] == sums[1] > 0
        self.counts = np.arange(1.0, top.size + 1) if plain else None

    def __call__(self, y: Vector) -> Vector:
        (least, most), top = self.sums, self.top
        if self.counts is not None:
            # Without caps, this is the usual projection onto a simplex.
            gaps = -y
            gaps.sort()
            shifts = (gaps.cumsum() + least) / self.counts
            self.shift = float(shifts[shifts.argmin()])
            return np.maximum(y + self.shift, 0.0)
        if least < most:
            self.shift, nearest = 0.0, np.minimum(np.maximum(y, 0.0), top)
            if least <= nearest.sum() <= most:
                return nearest
            least = min(max(nearest.sum(), least), most)
            top = np.minimum(top, max(least, 0.0))
        breaks = np.concatenate([-y, top - y])
        order = breaks.argsort()
        breaks = breaks[order]
        total = np.zeros(breaks.size)
        (self.signs[order].cumsum()[:-1] * (breaks[1:] - breaks[:-1])).cumsum(out=total[1:])
        self.shift = float(np.interp(least, total, breaks))
        return np.minimum(np.maximum(y + self.shift, 0.0), top)


@dataclass
class PricedRow:
    """slopes·fillings ≤ limit, to within the `leeway`. It is this general `row` of the program."""

    row: int
    slopes: Vector
    limit: float
    leeway: float
    price: float = 0.0


class Projection:
    """Each column of `ends` is a weight's floor, its kinks and its cap. Filling the segments
    between them has these `costs`, if any. The fillings' sum is in the range `sums`."""

    def __init__(
        self, ends: Matrix, sums: tuple[float, float], costs: Vector | None, rows: list[PricedRow]
    ) -> None:
        self.ends, self.starts, self.costs, self.rows = ends, ends[:-1], costs, rows
        self.box = Box((ends[1:] - self.starts).ravel(), sums)
        self.aims = np.zeros(self.starts.size)

    def __call__(self, y: Vector, length: float = 1.0) -> Vector:
        """From y, which a gradient step of this `length` has reached."""
        self.aims = (y - self.starts).ravel()
        if self.rows or self.costs is not None:
            self.aims -= length * self._slopes()
        # Each price moves the others, so with several they are all found twice.
        turns = [self._meet(row, length) for row in self.rows * min(len(self.rows), 2)]
        fillings = turns[-1] if turns else self.box(self.aims)
        return np.asarray(self.ends[0] + np.add.reduce(fillings.reshape(-1, y.size)))

    def charge(self, w: Vector, step: Vector) -> float:
        """What the step adds to the costs and, at their prices, to the rows."""
        if not self.rows and self.costs is None:
            return 0.0
        after, before = (
            np.minimum(np.maximum(x, self.starts), self.ends[1:]) for x in (w + step, w)
        )
        return float((after - before).ravel().dot(self._slopes()))

    def margins(self) -> Vector:
        """How far each y of the last call could move before its weight left a bound or a kink.
        That is negative for a weight that is on none."""
        aims, top = self.aims + self.box.shift, self.box.top
        margins = np.where(top > 0, np.maximum(-aims, aims - top), np.inf)
        return np.asarray(margins.reshape(self.starts.shape).min(axis=0))

    def rests(self, w: Vector) -> Vector:
        """The nearest bound or kink of each weight."""
        return np.asarray(self.ends[np.abs(self.ends - w).argmin(axis=0), np.arange(w.size)])

    def on(self, few: Mask) -> "Projection":
        """Without kinks, and with the other weights on their floors."""
        rows = [replace(each, slopes=each.slopes[few]) for each in self.rows]
        return Projection(self.ends[:, few], self.box.sums, None, rows)

    def _slopes(self) -> Vector:
        priced = [each.price * each.slopes for each in self.rows]
        return np.asarray(sum(priced, 0.0 if self.costs is None else self.costs))

    def _meet(self, row: PricedRow, length: float) -> Vector:
        """The fillings at the price that meets this row; or at 0, if that does."""
        low, high, box = -np.inf, np.inf, self.box
        for _ in range(PRICE_STEPS):
            fillings = box(self.aims)
            over = float(row.slopes.dot(fillings)) - row.limit
            if abs(over) <= row.leeway or (over < 0 and not row.price):
                break
            low, high = (row.price, high) if over > 0 else (low, row.price)
            slopes = row.slopes[(fillings > 0) & (fillings < box.top)]
            rate = slopes.dot(slopes) - (slopes.sum() ** 2 / slopes.size if box.shift else 0.0)
            price = (
                max(row.price + over / (length * rate), 0.0) if rate > tolerances.EXACT else high
            )
            if not low < price < high:
                farther = 2 * row.price + np.ptp(self.aims) / length
                price = (max(low, 0.0) + high) / 2 if high < np.inf else farther
            price = min(price, MOST_PRICE)
            self.aims -= length * (price - row.price) * row.slopes
            row.price = price
        return fillings


def projection_of(program: Structure) -> Projection:
    (lower, upper), (least, most) = program.weight_bounds(), program.sum_range()
    n, base, (rows, hinges) = lower.size, float(lower.sum()), _projected(program)
    top = np.minimum(upper, lower + max(most - base, 0.0))
    kinks, prices = np.full((len(hinges), n), lower), np.zeros((len(hinges), n))
    for k, hinge in enumerate(hinges):
        columns = program.columns_of(hinge)
        kinks[k, columns], prices[k, columns] = -program.h[hinge.rows], hinge.cost
    ends = np.sort([lower, *np.minimum(np.maximum(kinks, lower), top), top], axis=0)

    def linear(cap: int | None) -> tuple[Matrix, float]:
        """The slopes of the hinges under this cap, and their value with all weights on floors."""
        slopes, value = np.zeros_like(ends[1:]), 0.0
        for k in (k for k, hinge in enumerate(hinges) if hinge.cap == cap):
            slopes -= prices[k] * (ends[:-1] < kinks[k])
            value += prices[k] @ np.maximum(kinks[k] - lower, 0.0)
        return slopes, value

    def priced(row: int) -> PricedRow:
        (slopes, value), own, h = linear(row), program.dense.head[row, :n], program.h[row]
        return PricedRow(row, (slopes + own).ravel(), h - own @ lower - value, MET * abs(h))

    costs = linear(None)[0].ravel() if any(each.cap is None for each in hinges) else None
    return Projection(ends, (least - base, most - base), costs, list(map(priced, rows)))


def _projected(program: Structure) -> tuple[list[int], list[Auxiliary]]:
    """The inequalities that have only weights and hinges on those, with these hinges and the
    objective's. A row without a hinge, such as a return target, counts if it is the only one."""
    n, head, hinges = program.weight_count, program.dense.head, program.weight_hinges
    others = {*program.quadratic_rows, *(b.cap for b in program.blocks if b not in hinges)}
    rows = [k for k in range(program.equalities, program.general) if k not in others]
    rows = [k for k in rows if not head[k, n:].any()]
    hinged = [k for k in rows if any(each.cap == k for each in hinges)]
    plain = [k for k in rows if k not in hinged and np.ptp(head[k, :n])]
    taken = [each for each in hinges if each.cap is None or each.cap in hinged]
    return hinged + (plain if len(plain) == 1 else []), taken
