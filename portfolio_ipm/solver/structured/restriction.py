"""A structured program on a working set, and its points as points of the whole program.

A weight outside the set rests on its lower bound. An optional row outside the set is taken to be
slack, and dropped; or, under a hinge, to be exceeded, and so a linear part of the objective.
"""

from dataclasses import dataclass, replace

import numpy as np

from portfolio_ipm.solver.core.program import Indices, Mask, Point, Vector
from portfolio_ipm.solver.structured.blocks import Chain, Hinge, Level, Quadratic
from portfolio_ipm.solver.structured.program import StructuredProgram
from portfolio_ipm.solver.structured.start import WarmStart


@dataclass(frozen=True)
class WorkingSet:
    """The weights and the optional rows that are in; and the rows outside that are exceeded."""

    weights: Mask
    rows: Mask
    exceeded: Mask


@dataclass(frozen=True)
class Priced:
    """A point of the whole program. Outside the set, it is optimal and strictly complementary if
    the weights' `reduced_costs` and the optional rows' `clearances` are all positive."""

    point: Point
    reduced_costs: Vector
    clearances: Vector


class Restriction:
    def __init__(self, whole: StructuredProgram, chosen: WorkingSet, hint: WarmStart) -> None:
        self.whole, self.chosen, self.hinge = whole, chosen, whole.optional_hinge
        n, (dense, core) = whole.weight_count, whole.dense.shape
        self.optional = whole.optional or slice(0, 0)
        variables, rows = np.ones(whole.c.size, dtype=bool), np.ones(whole.h.size, dtype=bool)
        variables[:n], rows[self.optional] = chosen.weights, chosen.rows
        rows[whole.singles] = singles = variables[whole.single_column]
        self.resting = np.zeros(whole.c.size)
        self.resting[:n] = np.where(chosen.weights, 0.0, whole.weight_bounds()[0])
        self.forced = np.zeros(whole.h.size)
        if self.hinge is not None:
            variables[self.hinge.u] = rows[self.hinge.floors] = chosen.rows
            self.forced[self.optional] = chosen.exceeded * whole.c[self.hinge.u]
        self.variables, self.rows = variables.nonzero()[0], rows.nonzero()[0]

        columns = variables[:core].nonzero()[0]
        c, h = whole.c[self.variables], whole.h[self.rows]
        if chosen.exceeded.any():
            c[: columns.size] += whole.dense.weighted(self.forced[:dense])[columns]
        if self.resting[:n].any():
            h -= whole.rows(self.resting)[self.rows]
        self.program = StructuredProgram(
            c=c,
            h=h,
            dense=whole.dense.on(rows[:dense], columns),
            equalities=whole.equalities,
            single_column=self.variables.searchsorted(whole.single_column[singles]),
            single_sign=whole.single_sign[singles],
            bounds=int(np.count_nonzero(singles[: whole.bounds])),
            blocks=tuple(
                self._chain(each) if isinstance(each, Chain) else self._hinge(each)
                for each in whole.blocks
            ),
            quadratics=tuple(Quadratic(q.root[:, columns], q.row) for q in whole.quadratics),
            weight_count=int(np.count_nonzero(chosen.weights)),
            fixed_sum=whole.fixed_sum,
            general=whole.general,
            levels=tuple(
                Level(_moved(each.rows, self.rows), int(self.variables.searchsorted(each.variable)))
                for each in whole.levels
            ),
            warm_start=hint,
            units=replace(whole.units, rows=1.0, columns=1.0),
        )

    def price(self, point: Point) -> Priced:
        """Two passes over the whole matrix."""
        whole, chosen, hinge = self.whole, self.chosen, self.hinge
        x, z = self.resting.copy(), self.forced.copy()
        x[self.variables], z[self.rows] = point.x, point.z
        slack = whole.h - whole.rows(x)
        clearances = np.where(chosen.exceeded, -slack[self.optional], slack[self.optional])
        if hinge is not None:
            excess = clearances * chosen.exceeded
            x[hinge.u] += excess
            slack[self.optional] += excess
            slack[hinge.floors] += excess
            z[hinge.floors] += whole.c[hinge.u] * ~(chosen.rows | chosen.exceeded)
        reduced_costs = whole.c[: whole.weight_count] + whole.columns(x, z)[: whole.weight_count]
        z[whole.floors] += reduced_costs * ~chosen.weights
        slack[self.rows[whole.equalities :]] = point.s
        return Priced(Point(x, slack[whole.equalities :], z), reduced_costs, clearances)

    def active(self, active: Mask, priced: Priced) -> Mask:
        whole = priced.point.z > 0
        whole[self.rows] = active
        return whole

    def ray_costs(self, ray: Vector) -> Vector:
        """Negative for the weights that would spoil this proof of infeasibility."""
        z = np.zeros(self.whole.h.size)
        z[self.rows] = ray
        return self.whole.dense.weighted(z[: self.whole.dense.shape[0]])[: self.whole.weight_count]

    def _hinge(self, hinge: Hinge) -> Hinge:
        rows, floors = _moved(hinge.rows, self.rows), _moved(hinge.floors, self.rows)
        return Hinge(rows, _moved(hinge.u, self.variables), floors, hinge.cap, hinge.cost)

    def _chain(self, chain: Chain) -> Chain:
        return Chain(
            _moved(chain.rows, self.rows),
            _moved(chain.d, self.variables),
            _moved(chain.floors, self.rows),
            _moved(chain.tops, self.rows),
            int(self.variables.searchsorted(chain.level)),
            chain.tail and self._hinge(chain.tail),
        )


def _moved(span: slice, kept: Indices) -> slice:
    return slice(*kept.searchsorted((span.start, span.stop)).tolist())
