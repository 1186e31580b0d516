"""A chain on a working set of periods, and its points as points of the whole chain.

Without its floor and its top, a running total dₜ only passes on from one row to the next. So the
rows between two kept periods are added up into one, which leaves a shorter chain.

With Cₜ the sum of the rows up to t, the chain asks that dₜ − Cₜ never falls. The floors up to t
hold that above some `low`, and the tops from t on below some `high`.
"""

from dataclasses import replace

import numpy as np

from portfolio_ipm.solver.core.program import Mask, Point, Vector
from portfolio_ipm.solver.structured.dense import DenseRows
from portfolio_ipm.solver.structured.program import StructuredProgram
from portfolio_ipm.solver.structured.restriction import renumbered


class Merging:
    """The last period has to be among those `kept` of the `optional_chain`."""

    def __init__(self, whole: StructuredProgram, kept: Mask) -> None:
        chain = whole.optional_chain
        assert chain is not None
        self.whole, self.chain, self.kept = whole, chain, kept
        self.tail = tail = whole.hinge_on(chain.tops)
        variables, rows = np.ones(whole.c.size, dtype=bool), np.ones(whole.h.size, dtype=bool)
        for block in filter(None, (chain, tail)):
            variables[block.u] = rows[block.rows] = rows[block.floors] = kept
        if chain.tops:
            rows[chain.tops] = kept
        self.variables, self.rows = variables.nonzero()[0], rows.nonzero()[0]
        self.ends = kept.nonzero()[0]
        starts, self.link = np.concatenate([[0], self.ends[:-1] + 1]), kept.cumsum() - kept

        # What the totals that are left out cost presses on the rows before them, in their link.
        spent = whole.c[chain.u] * ~kept
        total = spent.cumsum()
        self.pressure = (total[self.ends][self.link] - total + spent) * ~kept
        (dense, core), c = whole.dense.shape, whole.c.copy()
        c[:core] += self.pressure @ whole.M[chain.rows]
        c[chain.u.start + self.ends[:-1]] += self.pressure[starts[1:]]

        M, h = np.asfortranarray(whole.M[rows[:dense]]), whole.h[self.rows]
        links = slice(chain.rows.start, chain.rows.start + self.ends.size)
        M[links] = np.add.reduceat(whole.M[chain.rows], starts)
        h[links] = np.add.reduceat(whole.h[chain.rows], starts)
        singles = rows[whole.singles]
        self.program = replace(
            renumbered(whole, self.rows, self.variables, c[self.variables]),
            h=h,
            dense=DenseRows(M),
            single_column=whole.single_column[singles],
            single_sign=whole.single_sign[singles],
        )

    def multipliers(self, own: Vector) -> Vector:
        """Each row has that of its link, and whatever else is left out has none."""
        z, rows = np.zeros(self.whole.h.size), self.chain.rows
        z[self.rows] = own
        z[rows] = z[rows][self.ends[self.link]]
        return z

    def price(self, point: Point, binding: Mask) -> tuple[Point, Mask, Vector]:
        """The whole program's point and active rows, and the periods' clearances. The point is
        optimal and strictly complementary if those of the periods left out are positive."""
        whole, chain, tail = self.whole, self.chain, self.tail
        x, z = np.zeros(whole.c.size), self.multipliers(point.z)
        x[self.variables], active = point.x, self.multipliers(binding.astype(np.float64)) > 0
        z[chain.rows] += self.pressure
        active[chain.rows] |= self.pressure > 0
        if tail is not None:
            z[tail.floors] += whole.c[tail.u] * ~self.kept
            active[tail.floors] |= ~self.kept

        C = (whole.M[chain.rows] @ x[: whole.dense.shape[1]] - whole.h[chain.rows]).cumsum()
        if chain.tops:
            x[chain.u] = 0
            tops = (whole.h - whole.rows(x))[chain.tops]
            low, high = low_of(C), high_of(C, tops)
            clearances = np.minimum(high + C, tops - C - low)
            # A share that keeps growing leaves slack in every row that has room for any.
            x[chain.u] = C + low + np.linspace(0.25, 0.75, C.size) * (high - low)
            x[chain.u] *= ~active[chain.floors]
        else:
            before = np.concatenate([[0.0], (x[chain.u] - C)[self.ends[:-1]]])
            x[chain.u] = clearances = np.where(self.kept, x[chain.u], C + before[self.link])
        s = (whole.h - whole.rows(x)) * ~active
        return Point(x, s[whole.equalities :], z), active, clearances


def low_of(C: Vector) -> Vector:
    return np.maximum.accumulate(np.maximum(-C, 0.0))


def high_of(C: Vector, tops: Vector) -> Vector:
    return np.minimum.accumulate((tops - C)[::-1])[::-1]
