"""A program with a dense core.

Variables: [core | auxiliary]. Rows: [dense | single | floors of the auxiliary variables]. A dense
row's core part is a row of M, equalities first; a single row's is ±1 times one core variable, as
in a bound. Blocks add the auxiliary variables to both kinds.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from portfolio_ipm.solver.core.program import (
    Face,
    Indices,
    Mask,
    Matrix,
    NewtonSystem,
    Point,
    Units,
    Vector,
)
from portfolio_ipm.solver.structured import face, newton, start
from portfolio_ipm.solver.structured.blocks import Chain, Hinge, Level, Quadratic
from portfolio_ipm.solver.structured.dense import DenseRows

# A corrector costs about this many multiplications per entry of M, against the factor's min(shape).
CORRECTOR_COST = 120


@dataclass(frozen=True)
class StructuredProgram:
    """The first `weight_count` variables have a lower bound each, in the first single rows, and a
    fixed sum, in row 0. If there are any, the face's dimension is counted in them alone.
    The first `general` dense rows stand alone; the others come in families, some under `levels`.
    `optional` are dense rows of which few matter at the optimum: hard ones, or those of a hinge
    that has no cap. The first `bounds` single rows have no auxiliary part.
    """

    c: Vector
    h: Vector
    dense: DenseRows
    equalities: int
    single_column: Indices
    single_sign: Vector
    bounds: int
    blocks: tuple[Hinge | Chain, ...] = ()
    quadratics: tuple[Quadratic, ...] = ()
    weight_count: int = 0
    fixed_sum: bool = False
    general: int = 0
    levels: tuple[Level, ...] = ()
    optional: slice | None = None
    warm_start: start.WarmStart | None = None
    units: Units = field(default_factory=Units)

    @property
    def M(self) -> Matrix:
        return self.dense.array()

    @cached_property
    def singles(self) -> slice:
        return slice(self.dense.shape[0], self.dense.shape[0] + self.single_column.size)

    @property
    def floors(self) -> slice:
        """The weights' lower bounds."""
        return slice(self.dense.shape[0], self.dense.shape[0] + self.weight_count)

    @cached_property
    def optional_hinge(self) -> Hinge | None:
        first = self.blocks[0] if self.blocks else None
        return first if isinstance(first, Hinge) and first.rows == self.optional else None

    @cached_property
    def quadratic(self) -> bool:
        return bool(self.quadratics)

    @property
    def chained(self) -> bool:
        return any(isinstance(each, Chain) for each in self.blocks)

    @cached_property
    def correctors(self) -> int:
        return min(min(self.dense.shape) // CORRECTOR_COST + self.chained, 2)

    @cached_property
    def layout(self) -> newton.Layout:
        return newton.Layout(self)

    def weight_bounds(self) -> tuple[Vector, Vector]:
        n, first = self.weight_count, self.dense.shape[0]
        upper = np.full(n, np.inf)
        upper[self.single_column[n : self.bounds]] = self.h[first + n : first + self.bounds]
        return -self.h[self.floors], upper

    def level_of(self, rows: slice) -> Level | None:
        return next((each for each in self.levels if each.rows == rows), None)

    def kink(self, hinge: Hinge, values: Vector) -> float:
        """The best level for the objective's hinge, from a sample of its rows' values; or 0."""
        level = self.level_of(hinge.rows)
        if level is None:
            return 0.0
        above = self.c[level.variable] / (self.c[hinge.u.start] * (hinge.u.stop - hinge.u.start))
        place = max(values.size - 1 - int(above * values.size), 0)
        return float(np.partition(values, place)[place])

    def objective(self, x: Vector) -> float:
        core = x[: self.dense.shape[1]]
        bend = sum(core @ each.slope(core) for each in self.quadratics if each.row is None)
        return float(self.c @ x + bend / 2)

    def rows(self, x: Vector) -> Vector:
        dense, n = self.dense.shape
        values = np.empty(self.h.size)
        self.dense.times(x[:n], values[:dense])
        np.multiply(x[self.single_column], self.single_sign, out=values[self.singles])
        for block in self.blocks:
            block.add_rows(x, values)
        for each in self.quadratics:
            if each.row is not None:
                values[each.row] += x[:n] @ each.slope(x[:n]) / 2
        return values

    def columns(self, x: Vector, z: Vector) -> Vector:
        dense, n = self.dense.shape
        columns = np.empty(self.c.size)
        singles = self.spread(self.single_sign * z[self.singles])
        np.add(self.dense.weighted(z[:dense]), singles, out=columns[:n])
        for block in self.blocks:
            block.set_columns(z, columns)
        for each in self.quadratics:
            columns[:n] += each.slope(x[:n]) * (1.0 if each.row is None else z[each.row])
        return columns

    def spread(self, per_single_row: Vector) -> Vector:
        """Add up values of the single rows by the core variable that each is on."""
        sums = np.bincount(self.single_column, per_single_row, self.dense.shape[1])
        return sums.astype(np.float64, copy=False)

    def row_sum(self, rows: slice, weights: Vector) -> Vector:
        """The core part of a weighted sum of rows, all dense or all single."""
        dense, n = self.dense.shape
        if rows.start < dense:
            return weights @ self.M[rows]
        own = slice(rows.start - dense, rows.stop - dense)
        sums = np.bincount(self.single_column[own], weights * self.single_sign[own], n)
        return sums.astype(np.float64, copy=False)

    def factor(self, W: Vector, point: Point) -> NewtonSystem:
        return newton.StructuredSystem(self, W, point)

    def start(self) -> Point | None:
        return start.central_start(self) if self.weight_count else None

    def snap(self, x: Vector, active: Mask) -> None:
        first = self.dense.shape[0]
        on = active[first : first + self.bounds].nonzero()[0]
        x[self.single_column[on]] = self.single_sign[on] * self.h[first + on] + 0.0

    def face(self, active: Mask, point: Point) -> Face:
        return face.StructuredFace(self, active, point)

    def without_objective(self) -> Self:
        in_rows = tuple(each for each in self.quadratics if each.row is not None)
        return replace(self, c=np.zeros_like(self.c), quadratics=in_rows, optional=None)
