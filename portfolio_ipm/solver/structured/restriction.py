"""A structured program on a working set, and its points as points of the whole program.

A weight outside the set rests on a bound or a kink. An optional row outside the set is taken to be
slack, and dropped; or, under a hinge, to be exceeded, and so a linear part of the objective.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from portfolio_ipm.solver.core.program import Indices, Mask, Point, Vector
from portfolio_ipm.solver.structured.blocks import Auxiliary
from portfolio_ipm.solver.structured.program import StructuredProgram
from portfolio_ipm.solver.structured.resting import share_out
from portfolio_ipm.solver.structured.structure import WarmStart


@dataclass(frozen=True)
class WorkingSet:
    """The weights and the optional rows that are in; and the rows outside that are exceeded.

    The other weights are at their `rests`, or else on their lower bounds. A chain's `periods` are
    for `merging`.
    """

    weights: Mask
    rows: Mask
    exceeded: Mask
    rests: Vector | None = None
    periods: Mask | None = None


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
        rests = whole.weight_bounds()[0] if chosen.rests is None else chosen.rests
        self.resting[:n] = np.where(chosen.weights, 0.0, rests)
        self.forced = np.zeros(whole.h.size)
        if self.hinge is not None:
            variables[self.hinge.u] = rows[self.hinge.floors] = chosen.rows
            self.forced[self.optional] = chosen.exceeded * whole.c[self.hinge.u]
        self.variables, self.rows = variables.nonzero()[0], rows.nonzero()[0]

        columns = variables[:core].nonzero()[0]
        c, h = whole.c[self.variables], whole.h[self.rows]
        if chosen.exceeded.any():
            c[: columns.size] += whole.dense.weighted(self.forced[:dense])[columns]
        core_rows = whole.dense.on(rows[:dense], columns)
        if self.resting[:n].any():
            h -= whole.rows(self.resting)[self.rows]
            for each in whole.quadratics:
                linear = c if each.row is None else core_rows.head[each.row]
                linear[: columns.size] += each.slope(self.resting[:core])[columns]
        self.program = replace(
            renumbered(whole, self.rows, self.variables, c),
            h=h,
            dense=core_rows,
            single_column=(self.variables.searchsorted(whole.single_column) * moving)[singles],
            single_sign=(whole.single_sign * moving)[singles],
            bounds=int(np.count_nonzero(singles[: whole.bounds])),
            quadratics=tuple(each.on(columns) for each in whole.quadratics),
            weight_count=int(np.count_nonzero(chosen.weights)),
            warm_start=hint,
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

    def margins(self, costs: Vector, z: Vector) -> Vector:
        """From the reduced costs that came with z, by how much each resting weight is right to
        rest. Their multipliers in z are set."""
        n = self.whole.weight_count
        return share_out(self.whole, self.resting[:n], ~self.chosen.weights, costs, z)

    def ray_margins(self, ray: Vector) -> Vector:
        """Negative for the weights that would spoil this proof of infeasibility."""
        z = np.zeros(self.whole.h.size)
        z[self.rows] = ray
        costs = self.whole.columns(np.zeros_like(self.resting), z)
        return self.margins(costs[: self.whole.weight_count], z)


def renumbered(
    whole: StructuredProgram, rows: Indices, variables: Indices, c: Vector
) -> StructuredProgram:
    """With the costs c, and its blocks and families in their places among these rows and variables.

    The rows' own data are left to the caller.
    """

    def within(span: slice, kept: Indices = rows) -> slice:
        return slice(*kept.searchsorted((span.start, span.stop)).tolist())

    def block(old: Auxiliary) -> Auxiliary:
        u, cost = within(old.u, variables), old.cost
        if u.stop - u.start < old.u.stop - old.u.start and (old.running or np.ndim(cost)):
            cost = c[u]
        return replace(
            old,
            rows=within(old.rows),
            u=u,
            floors=within(old.floors),
            cost=cost,
            tops=old.tops and within(old.tops),
            level=old.level and int(variables.searchsorted(old.level)),
        )

    return replace(
        whole,
        c=c,
        blocks=tuple(map(block, whole.blocks)),
        levels=tuple((within(span), int(variables.searchsorted(k))) for span, k in whole.levels),
        conditions=tuple(map(within, whole.conditions)),
        optional=None,
        units=replace(whole.units, rows=1.0, columns=1.0),
    )
