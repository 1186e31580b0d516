"""A linear program with a sparse matrix. Rows: [those of A, equalities first | bounds]."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from portfolio_ipm.solver.core.certificate import Itemised
from portfolio_ipm.solver.core.program import Indices, Mask, Point, Units, Vector
from portfolio_ipm.solver.core.start import least_squares_start
from portfolio_ipm.solver.sparse.face import SparseFace
from portfolio_ipm.solver.sparse.saddle import Refined, Saddle

# Sides and costs are scaled to a median of 1. Beyond this, one is usually a limit that is never
# reached, or a penalty that is never paid.
FAR = 1e3


@dataclass(frozen=True)
class SparseProgram(Itemised):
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

    def with_best_bounds(self, z: Vector) -> Vector:
        m = self.A.shape[0]
        pull = (self.saddle.At @ z[:m])[self.bound_column]
        return np.concatenate([z[:m], np.maximum(-self.bound_sign * pull, 0.0)])

    def spread(self, per_bound: Vector) -> Vector:
        """Add up values of the bounds by the variable that each is on."""
        return np.bincount(self.bound_column, per_bound, self.c.size).astype(np.float64, copy=False)

    def factor(self, W: Vector, point: Point) -> "SparseSystem":
        return SparseSystem(self, W, point)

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

    def face(self, active: Mask, point: Point) -> SparseFace:
        return SparseFace(self.A, self.h, self.bound_column, self.bound_sign, active)

    def without_objective(self) -> Self:
        return replace(self, c=np.zeros_like(self.c))

    # Auxiliary programs. The first two always have an optimum, which is a ray of this one.

    def least_violation(self) -> "SparseProgram":
        """Minimise the sum of what the rows of A are broken by. Its z is a Farkas ray."""
        (m, n), p = self.A.shape, self.equalities
        A = sparse.hstack([self.A, -sparse.eye_array(m), sparse.eye_array(m, p)], format="csr")
        return SparseProgram(
            c=np.concatenate([np.zeros(n), np.ones(m + p)]),
            h=np.concatenate([self.h, np.zeros(m + p)]),
            A=sparse.csr_array(A),
            equalities=p,
            bound_column=np.concatenate([self.bound_column, n + np.arange(m + p)]),
            bound_sign=np.concatenate([self.bound_sign, np.full(m + p, -1.0)]),
        )

    def steepest_ray(self) -> "SparseProgram":
        """Minimise cᵀd over the directions that keep every row, with −1 ≤ d ≤ 1."""
        m, n = self.A.shape
        reach = np.ones(2 * n)
        reach[self.bound_column + n * (self.bound_sign > 0)] = 0
        return replace(
            self,
            h=np.concatenate([np.zeros(m), reach]),
            bound_column=np.tile(np.arange(n), 2),
            bound_sign=np.repeat([-1.0, 1.0], n),
            units=Units(),
        )

    def face_cone(self, active: Mask) -> "SparseProgram":
        """Maximise the slacks' sum over the directions of a face: unbounded if the face is."""
        m = self.A.shape[0]
        moving = self.spread(active[m:].astype(np.float64)) == 0
        bounds = moving[self.bound_column]
        return SparseProgram(
            c=self.transposed[moving] @ (~active).astype(np.float64),
            h=np.zeros(m + int(bounds.sum())),
            A=self.A[np.argsort(~active[:m], kind="stable")][:, moving],
            equalities=int(active[:m].sum()),
            bound_column=(np.cumsum(moving) - 1)[self.bound_column[bounds]],
            bound_sign=self.bound_sign[bounds],
        )


class SparseSystem:
    """The Newton system: bounds eliminated, and the rest solved and refined."""

    def __init__(self, program: SparseProgram, W: Vector, point: Point) -> None:
        self.program, m = program, program.A.shape[0]
        self.d = 1 / W[m:]
        at = np.concatenate([point.x, point.z[:m]])
        self.core = Refined(program.saddle, program.spread(self.d), W[:m], at, program.careful)

    def solve(self, rx: Vector, rz: Vector) -> tuple[Vector, Vector]:
        program = self.program
        m, n = program.A.shape
        a = rx + program.spread(self.d * program.bound_sign * rz[m:])
        both, _ = self.core.solve(np.concatenate([a, rz[:m]]))
        moved = both[program.bound_column] * program.bound_sign
        return both[:n], np.concatenate([both[n:], (moved - rz[m:]) * self.d])
