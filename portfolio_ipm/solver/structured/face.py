"""The optimal face of a structured program, worked out in its core variables.

Eliminating the blocks with next to no weight on the active rows leaves reduced rows of two kinds:
rigid ones, with N ≈ 0, which are the equations of the face, and soft ones. A singular value
decomposition of the rigid rows gives the dimension, and an orthonormal set of equations.
"""

from functools import cached_property

import numpy as np

from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.program import Indices, Mask, Matrix, Point, Vector
from portfolio_ipm.solver.structured.newton import Elimination, StructuredSystem
from portfolio_ipm.solver.structured.reduced import Curvature, Solve, factor_reduced
from portfolio_ipm.solver.structured.structure import Structure


class StructuredFace:
    def __init__(self, program: Structure, active: Mask, point: Point) -> None:
        self.program, self.active = program, active
        dense, n = program.M.shape
        done = Elimination(program, np.where(active, tolerances.NO_WEIGHT, 1.0), point, active)
        rigid = done.N < tolerances.RIGID
        # A binding cap pins every variable under it, which rounding in N could hide.
        for cap in (each.cap for each in program.blocks if each.cap is not None):
            rigid[cap] = active[cap]
        self.soft: Indices = (~rigid[:dense]).nonzero()[0]
        moving = np.ones(n, dtype=bool)
        moving[program.single_column[rigid[program.singles] & (program.single_sign != 0)]] = False
        # A convex quadratic is constant on a face only if its Fx is, and what its diagonal holds.
        binding = [each for each in program.quadratics if each.row is None or active[each.row]]
        for each in binding:
            if each.diagonal is not None:
                moving &= each.diagonal <= tolerances.RANK**2
        self.moving: Indices = moving.nonzero()[0]
        rows = done.J[rigid[:dense].nonzero()[0][:, None], self.moving]
        self.equations = np.concatenate([rows, *(each.root[:, self.moving] for each in binding)])
        self.rank = _rank(self.equations)

        self.dimension = self.moving.size - self.rank
        self.holds_line = False
        if program.weight_count and self.dimension:
            others = self.equations[:, self.moving >= program.weight_count]
            self.dimension -= others.shape[1] - _rank(others)
        elif self.dimension:
            free = program.regularisation.nonzero()[0]
            self.holds_line = _rank(program.M[:, free]) < free.size
        self.is_point = not self.dimension

    @cached_property
    def basis(self) -> Matrix:
        return np.linalg.svd(self.equations, full_matrices=False)[2][: self.rank]

    def newton_step(self, x: Vector, s: Vector) -> Vector:
        slack = np.concatenate([np.zeros(self.program.equalities), s])
        W = np.where(self.active, tolerances.NO_WEIGHT, slack**2)
        point = Point(x, s, np.where(self.active, 0.0, 1 / slack))
        system = StructuredSystem(self.program, W, point, self._factorise, self.active)
        return system.solve(np.zeros_like(x), -slack)[0]

    def _factorise(self, J: Matrix, N: Vector, D: Vector, curvature: Curvature) -> Solve:
        """A reduced system in the moving columns and soft rows, seen as one in all of them."""
        in_rows = ((z, q) for z, q in curvature if q.row is not None and not self.active[q.row])
        loose = [(z, q.on(self.moving)) for z, q in in_rows]
        rows = np.vstack([self.basis, J[np.ix_(self.soft, self.moving)]])
        weights = np.concatenate([np.zeros(self.rank), N[self.soft]])
        reduced = factor_reduced(rows, weights, D[self.moving], loose)

        def solve(a: Vector, b: Vector) -> tuple[Vector, Vector]:
            step, y = reduced(a[self.moving], np.append(np.zeros(self.rank), b[self.soft]))
            dx, dy = np.zeros_like(a), np.zeros_like(b)
            dx[self.moving], dy[self.soft] = step - (self.basis @ step) @ self.basis, y[self.rank :]
            return dx, dy

        return solve


def moving_weights(program: Structure, active: Mask, point: Point) -> Indices:
    """The weights that are not the same all over the face."""
    face = StructuredFace(program, active, point)
    moving: Indices = face.moving[1 - np.square(face.basis).sum(axis=0) > tolerances.FIXED_ON_FACE]
    return moving.compress(moving < program.weight_count)


def _rank(A: Matrix) -> int:
    if not A.size:
        return 0
    values = np.linalg.svd(A, compute_uv=False)
    return int(np.count_nonzero(values > max(tolerances.RANK, tolerances.ROUNDING * values[0])))
