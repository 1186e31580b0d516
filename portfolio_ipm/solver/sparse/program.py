"""A linear program with a sparse matrix. Rows: [those of A, equalities first | bounds]."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from portfolio_ipm.solver.core.program import (
    Face,
    Indices,
    Mask,
    NewtonSystem,
    Point,
    Units,
    Vector,
)
from portfolio_ipm.solver.core.start import least_squares_start
from portfolio_ipm.solver.sparse import face, newton
from portfolio_ipm.solver.sparse.saddle import Saddle

# Sides and costs are scaled to a median of 1. Beyond this, one is usually a limit that is never
# reached, or a penalty that is never paid.
FAR = 1e3


@dataclass(frozen=True)
class SparseProgram:
    """A bound's row is `bound_sign` times the variable `bound_column`.

    A `careful` program pays for pivoting whenever a Newton step comes out poorly without it.
    The start takes sides and costs beyond `far` to play no part in the optimum.
    """

    c: Vector
    h: Vector
    A: sparse.csr_array
    equalities: int
    bound_column: Indices
    bound_sign: Vector
    units: Units = field(default_factory=Units)
    quadratic: bool = False
    correctors: int = 2
    careful: bool = True
    far: float = FAR

    @cached_property
    def G(self) -> sparse.csr_array:
        """All the rows, bounds included."""
        A, bounds = self.A, self.bound_column.size
        entries = (
            np.concatenate([A.data, self.bound_sign]),
            np.concatenate([A.indices, self.bound_column]),
            np.concatenate([A.indptr, A.nnz + np.arange(1, bounds + 1)]),
        )
        return sparse.csr_array(entries, shape=(self.h.size, self.c.size))

    @cached_property
    def transposed(self) -> sparse.csr_array:
        return self.G.T.tocsr()

    @cached_property
    def magnitudes(self) -> sparse.csr_array:
        return abs(self.G)

    @cached_property
    def saddle(self) -> Saddle:
        return Saddle(self.A)

    def objective(self, x: Vector) -> float:
        return float(self.c @ x)

    def rows(self, x: Vector) -> Vector:
        return np.asarray(self.G @ x)

    def columns(self, x: Vector, z: Vector) -> Vector:
        return np.asarray(self.transposed @ z)

    def row_terms(self, x: Vector) -> Vector:
        return np.asarray(self.magnitudes @ np.abs(x))

    def column_terms(self, z: Vector) -> Vector:
        return np.asarray(self.magnitudes.T @ np.abs(z))

    def with_best_bounds(self, z: Vector) -> Vector:
        m = self.A.shape[0]
        pull = (self.saddle.At @ z[:m])[self.bound_column]
        return np.concatenate([z[:m], np.maximum(-self.bound_sign * pull, 0.0)])

    def spread(self, per_bound: Vector) -> Vector:
        """Add up values of the bounds by the variable that each is on."""
        return np.bincount(self.bound_column, per_bound, self.c.size).astype(np.float64, copy=False)

    def factor(self, W: Vector, point: Point) -> NewtonSystem:
        return newton.SparseSystem(self, W, point)

    def start(self) -> Point | None:
        m = self.A.shape[0]
        expected = np.where(self.h > self.far, self.h**2, 1.0)
        push = -self.bound_sign * self.c[self.bound_column]
        dear = (push > self.far) & (np.abs(self.h[m:]) <= self.far)
        expected[m:][dear] = push[dear] ** -2
        return least_squares_start(self, expected[self.equalities :])

    def snap(self, x: Vector, active: Mask) -> None:
        m = self.A.shape[0]
        on = active[m:].nonzero()[0]
        x[self.bound_column[on]] = self.bound_sign[on] * self.h[m + on] + 0.0

    def face(self, active: Mask, point: Point) -> Face:
        return face.SparseFace(self, active)

    def without_objective(self) -> Self:
        return replace(self, c=np.zeros_like(self.c))
