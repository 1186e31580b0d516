"""A structured program on a working set, and its points as points of the whole program.

A weight outside the set rests on its lower bound. An optional row outside the set is taken to be
slack, and dropped; or, under a hinge, to be exceeded, and so a linear part of the objective.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from portfolio_ipm.solver.core.program import Mask, Point, Vector
from portfolio_ipm.solver.structured.blocks import Auxiliary
from portfolio_ipm.solver.structured.program import StructuredProgram
from portfolio_ipm.solver.structured.structure import WarmStart


@dataclass(frozen=True)
class WorkingSet:
    """The weights and the optional rows that are in; and the rows outside that are exceeded."""

    weights: Mask
    rows: Mask
    exceeded: Mask


class Restriction:
    def __init__(
        self, whole: StructuredProgram, chosen: WorkingSet, hint: WarmStart | None
    ) -> None:
        self.whole, self.chosen, self.hinge = whole, chosen, whole.optional_hinge
        n, (dense, core) = whole.weight_count, whole.dense.shape
        self.optional = whole.optional or slice(0, 0)
        variables, rows = np.ones(whole.c.size, dtype=bool), np.ones(whole.h.size, dtype=bool)
        variables[:n], rows[self.optional] = chosen.weights, chosen.rows
        # A hinge keeps its row on a resting weight, with nothing but its own variable in it.
        moving = variables[whole.single_column]
        rows[whole.singles] = singles = moving | (np.arange(moving.size) >= whole.bounds)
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
        self.program = replace(
            whole,
            c=c,
            h=h,
            dense=whole.dense.on(rows[:dense], columns),
            single_column=(self.variables.searchsorted(whole.single_column) * moving)[singles],
            single_sign=(whole.single_sign * moving)[singles],
            bounds=int(np.count_nonzero(singles[: whole.bounds])),
            blocks=tuple(map(self._block, whole.blocks)),
            quadratics=tuple(each.on(columns) for each in whole.quadratics),
            weight_count=int(np.count_nonzero(chosen.weights)),
            levels=tuple((self._rows(span), self._variable(k)) for span, k in whole.levels),
            conditions=tuple(map(self._rows, whole.conditions)),
            optional=None,
            warm_start=hint,
            units=replace(whole.units, rows=1.0, columns=1.0),
        )

    @cached_property
    def constant(self) -> float:
        """What the whole program's objective has beyond this one's, if all rest at 0."""
        return -float(self.forced @ self.whole.h)

    def price(self, point: Point) -> tuple[Point, Vector, Vector]:
        """The whole program's point, the weights' reduced costs and the optional rows' clearances.
        Outside the set, the point is optimal and strictly complementary if those are positive."""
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
        return Point(x, slack[whole.equalities :], z), reduced_costs, clearances

    def ray_costs(self, ray: Vector) -> Vector:
        """Negative for the weights that would spoil this proof of infeasibility."""
        z = np.zeros(self.whole.h.size)
        z[self.rows] = ray
        return self.whole.dense.weighted(z[: self.whole.dense.shape[0]])[: self.whole.weight_count]

    def _block(self, block: Auxiliary) -> Auxiliary:
        picked = block is self.hinge and np.ndim(block.cost)
        return replace(
            block,
            rows=self._rows(block.rows),
            u=slice(self._variable(block.u.start), self._variable(block.u.stop)),
            floors=self._rows(block.floors),
            cost=np.compress(self.chosen.rows, block.cost) if picked else block.cost,
            tops=block.tops and self._rows(block.tops),
            level=block.level and self._variable(block.level),
        )

    def _rows(self, span: slice) -> slice:
        return slice(*self.rows.searchsorted((span.start, span.stop)).tolist())

    def _variable(self, place: int) -> int:
        return int(self.variables.searchsorted(place))
