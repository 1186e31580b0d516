"""A start for programs over weights that is nearly feasible and nearly central.

The weights are equal, or as hinted. Each family of rows is then put on its own central path for
those weights, which can be done row by row; and the weights' multipliers take up what is left of
the dual equations. With a hinge under a level, this takes half the iterations of a plain start.
"""

import numpy as np
from scipy.linalg.lapack import dtbtrs

from portfolio_ipm.solver.core.program import Point, Vector, quotient
from portfolio_ipm.solver.core.tolerances import ROUNDING
from portfolio_ipm.solver.structured.blocks import Auxiliary
from portfolio_ipm.solver.structured.structure import Structure, WarmStart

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
# An estimate is moved this far towards equal weights, and starts with this gap, if uncertain.
BLEND, HINT_GAP = 0.1, 0.07
# Even weights lie at least this far above their bounds in all, so that the estimate is inside.
LEAST_ABOVE = 1e-4


def central_start(program: Structure) -> Point:
    n, p, general = program.weight_count, program.equalities, program.general
    floors = program.floors
    caps, lower = slice(floors.stop, floors.start + program.bounds), -program.h[floors]
    hint = program.warm_start
    if hint is None:
        least, most = program.sum_range()
        room = max(min(max(1.0, least), most) - lower.sum(), LEAST_ROOM)
        hint = WarmStart(lower + room / n, 1.0)
    near = interior_start(hint.weights, lower, hint.uncertainty) if hint.gap is None else hint
    x, z, gap = np.zeros(program.c.size), np.zeros(program.h.size), near.gap or 1.0
    x[:n] = near.weights
    z[p:general] = PRICE if hint.prices is None else hint.prices[p:]
    s = program.h - program.rows(x)
    placed = ROUNDING if hint.exact else PLACED
    _Families(program, Point(x, s, z), FAMILY_GAP * gap, placed).centre()

    s[:general] = np.abs(program.h[:general] - program.rows(x)[:general]) if general > p else 0
    np.maximum(s[p:general], MARGIN * gap, out=s[p:general])
    slope = (program.c + program.columns(x, z))[:n]
    typical = float(s[floors].sum()) / n
    mu = hint.products or WEIGHT_GAP * gap / n
    s[caps] = np.maximum(np.abs(s[caps]), typical)
    z[caps] = mu / s[caps]
    slope[program.single_column[n : program.bounds]] += z[caps]
    if hint.products:
        z[floors] = mu / s[floors]
        shift = np.median(z[floors] - slope)
    else:
        shift = (mu / s[floors] - slope).max()
        z[floors] = slope + shift
    if program.fixed_sum:
        z[0] = shift
    return Point(x, s[p:], z)


def interior_start(weights: Vector, lower: Vector, uncertainty: float) -> WarmStart:
    """From an estimate of the answer, which may be on its bounds or beyond them."""
    above = np.maximum(weights - lower, 0.0)
    even = max(above.mean(), LEAST_ABOVE / above.size)
    return WarmStart(lower + above + uncertainty * BLEND * (even - above), uncertainty * HINT_GAP)


def order_statistic(values: Vector, cost: Vector | float, price: float) -> float:
    """The value below which the rows' costs add up to `price`."""
    if isinstance(cost, float):
        place = min(int(price / cost), values.size - 1)
        return float(np.partition(values, place)[place])
    order = values.argsort()
    return float(values[order[cost[order[:-1]].cumsum().searchsorted(price)]])


class _Families:
    """Sets the auxiliary variables, with their slacks and multipliers, in place."""

    def __init__(self, program: Structure, point: Point, gap: float, placed: float) -> None:
        self.program, self.gap, self.placed = program, gap, placed
        self.x, self.s, self.z = point.x, point.s, point.z

    def centre(self) -> None:
        program, n = self.program, self.program.weight_count
        chains = [each for each in program.blocks if each.running]
        soft = {each.rows.start: each for each in program.blocks if not each.running}
        for chain in chains:
            self._run(chain)
        for rows, variable in program.levels:
            self._place(rows, variable, soft.pop(rows.start, None))
        for hinge in soft.values():
            if hinge.squared:
                self._square(hinge)
                continue
            cost, on_weights = self._cost(hinge), hinge.rows.start >= len(program.M)
            mean = cost if isinstance(cost, float) else float(cost.mean())
            self._bend(hinge, cost, self.gap * mean / (2 * n if on_weights else 4))
        for rows in program.conditions:
            s = self.s[rows] = np.maximum(np.abs(self.s[rows]), min(self.gap, LINK))
            self.z[rows] = PRICE * self.gap / s.size / s
        for chain in chains:
            self._price(chain)

    def _cost(self, block: Auxiliary) -> Vector | float:
        """What a unit of each u costs, in the objective and through its cap; or else 1."""
        capped = 0.0 if block.cap is None else block.cost * self.z[block.cap]
        if isinstance(block.cost, float):
            return float(self.program.c[block.u.start] + capped) or 1.0
        cost = self.program.c[block.u] + capped
        return cost if cost.any() else 1.0

    def _place(self, rows: slice, variable: int, hinge: Auxiliary | None) -> None:
        """Raise the level until its rows' multipliers add up to its price, by Newton's method."""
        program, s = self.program, self.s[rows]
        column = program.M[: program.general, variable]
        price = float(program.c[variable] + self.z[: program.general] @ column) or 1.0
        mu = self.gap * price / (s.size if hinge is None else 2 * s.size)
        cost = np.inf if hinge is None else self._cost(hinge)
        height = mu / price - order_statistic(s, cost, price)
        for _ in range(PLACING_STEPS):
            z = mu / (s + height) if hinge is None else _bent(s + height, cost, mu)
            total = float(z.sum())
            if abs(total - price) < self.placed * price:
                break
            slope = z @ z if hinge is None else _in_series(z * z, np.square(cost - z))
            height += quotient((total / price - 1) * total * mu, float(slope))
        self.x[variable] = height
        s += height
        if hinge is None:
            self.z[rows] = mu / s
        else:
            self._bend(hinge, cost, mu)

    def _bend(self, hinge: Auxiliary, cost: Vector | float, mu: float) -> None:
        z = self.z[hinge.rows] = _bent(self.s[hinge.rows], cost, mu)
        self.z[hinge.floors] = cost - z
        self.s[hinge.rows] = mu / z
        self.x[hinge.u] = self.s[hinge.floors] = mu / (cost - z)

    def _square(self, hinge: Auxiliary) -> None:
        """Each u solves (slack + u)·z = μ, with z the slope of its square."""
        slack = self.s[hinge.rows]
        curvature = hinge.curvature(self.z) if np.any(hinge.cost) else 1 / slack.size
        spread = min(self.gap, LINK) / 4
        far = (np.abs(slack) + np.sqrt(slack * slack + 4 * spread)) / 2
        u = self.x[hinge.u] = np.where(slack < 0, far, spread / far)
        self.s[hinge.rows], self.z[hinge.rows] = spread / u, curvature * u

    def _run(self, chain: Auxiliary) -> None:
        """The running total, with room in every row and above every floor."""
        link = min(self.gap, LINK)
        total = np.cumsum(link / 100 - self.s[chain.rows])
        d = total - np.minimum.accumulate(np.minimum(total, 0.0)) + link
        self.s[chain.rows] = np.maximum(self.s[chain.rows] + np.diff(d, prepend=0.0), link)
        self.x[chain.u] = self.s[chain.floors] = d
        if chain.tops:
            self.s[chain.tops] -= d

    def _price(self, chain: Auxiliary) -> None:
        """What presses on a total passes to its row and its floor, inversely to their slacks."""
        d = self.s[chain.floors]
        kept = d / (d + self.s[chain.rows])
        band = np.asfortranarray([np.ones_like(d), -np.roll(kept, -1)])
        load = self.z[chain.tops] if chain.tops else np.full(d.size, self._cost(chain))
        pressure = dtbtrs(band, load, uplo="L", trans="T", diag="U")[0]
        self.z[chain.rows], self.z[chain.floors] = kept * pressure, (1 - kept) * pressure


def _in_series(a: Vector, b: Vector) -> float:
    """Σ 1 / (1/a + 1/b)."""
    return float(a.dot(b / (a + b)))


def _bent(slack: Vector, cost: Vector | float, mu: float) -> Vector:
    """The z between 0 and `cost` with μ/z − μ/(cost − z) = slack."""
    t = np.minimum(np.maximum(slack * (cost / (2 * mu)), -1e6), 1e6)
    z: Vector = cost / (1 + t + np.sqrt(1 + t * t))
    return z
