"""The optimal face of a structured program, worked out in its core variables.

Eliminating the blocks with next to no weight on the active rows leaves reduced rows of two kinds:
rigid ones, with N ≈ 0, which are the equations of the face, and soft ones. A singular value
decomposition of the rigid rows gives the dimension, and an orthonormal set of equations.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.program import Indices, Mask, Matrix, NewtonSystem, Point, Vector
from portfolio_ipm.solver.structured.blocks import Chain, Hinge, Quadratic
from portfolio_ipm.solver.structured.newton import Elimination, StructuredSystem
from portfolio_ipm.solver.structured.reduced import factor_reduced

if TYPE_CHECKING:
    from portfolio_ipm.solver.structured.program import StructuredProgram

# Stands for the weight 0 of an active row: far below the square of any positive slack.
NO_WEIGHT = 1e-80
RIGID = 1e-40


class StructuredFace:
    def __init__(self, program: StructuredProgram, active: Mask, point: Point) -> None:
        self.program, self.active = program, active
        dense, n = program.M.shape
        done = Elimination(program, np.where(active, NO_WEIGHT, 1.0), point)
        rigid = done.N < RIGID
        for block in program.blocks:
            hinge = block.tail if isinstance(block, Chain) else block
            if isinstance(hinge, Hinge) and hinge.cap is not None:
                # A binding cap pins every variable under it, which rounding in N could hide.
                rigid[hinge.cap] = active[hinge.cap]
        self.soft: Indices = (~rigid[:dense]).nonzero()[0]
        moving = np.ones(n, dtype=bool)
        moving[program.single_column[rigid[program.singles]]] = False
        self.moving: Indices = moving.nonzero()[0]
        # A convex quadratic is constant on a face only if its Fx is.
        fixed = [each.root for each in program.quadratics if self._binds(each)]
        equations = done.J[np.ix_(rigid[:dense].nonzero()[0], self.moving)]
        if fixed:
            equations = np.vstack([equations, *(each[:, self.moving] for each in fixed)])
        self.equations = equations
        self.rank = _rank(equations)
        self.basis: Matrix | None = None

        self.dimension = self.moving.size - self.rank
        self.holds_line = False
        if program.weight_count and self.dimension:
            others = equations[:, self.moving >= program.weight_count]
            self.dimension -= others.shape[1] - _rank(others)
        elif self.dimension:
            free = program.layout.free
            self.holds_line = _rank(program.M[:, free]) < free.size
        self.is_point = not self.dimension

    def newton_step(self, x: Vector, s: Vector) -> Vector:
        if self.basis is None:
            self.basis = np.linalg.svd(self.equations, full_matrices=False)[2][: self.rank]
        slack = np.concatenate([np.zeros(self.program.equalities), s])
        W = np.where(self.active, NO_WEIGHT, slack**2)
        point = Point(x, s, np.where(self.active, 0.0, 1 / slack))
        system = StructuredSystem(self.program, W, point, self._factorise)
        return system.solve(np.zeros_like(x), -slack)[0]

    def _binds(self, quadratic: Quadratic) -> bool:
        return quadratic.row is None or bool(self.active[quadratic.row])

    def _factorise(
        self, J: Matrix, N: Vector, D: Vector, curvature: Sequence[tuple[float, Quadratic]]
    ) -> NewtonSystem:
        assert self.basis is not None
        loose = [
            (weight, Quadratic(each.root[:, self.moving], each.row))
            for weight, each in curvature
            if not self._binds(each)
        ]
        rows = np.vstack([self.basis, J[np.ix_(self.soft, self.moving)]])
        weights = np.concatenate([np.zeros(self.rank), N[self.soft]])
        return _OnFace(self, factor_reduced(rows, weights, D[self.moving], loose))


def moving_weights(program: StructuredProgram, active: Mask, point: Point) -> Indices:
    """The weights that are not the same all over the face."""
    face = StructuredFace(program, active, point)
    fixed = np.linalg.svd(face.equations, full_matrices=False)[2][: face.rank]
    moving: Indices = face.moving[1 - np.square(fixed).sum(axis=0) > tolerances.FIXED_ON_FACE]
    return moving.compress(moving < program.weight_count)


class _OnFace:
    """A reduced system in the moving columns and soft rows, seen as one in all of them."""

    def __init__(self, face: StructuredFace, system: NewtonSystem) -> None:
        self.face, self.system = face, system

    def solve(self, a: Vector, b: Vector) -> tuple[Vector, Vector]:
        face = self.face
        assert face.basis is not None
        step, y = self.system.solve(
            a[face.moving], np.concatenate([np.zeros(face.rank), b[face.soft]])
        )
        dx, dy = np.zeros_like(a), np.zeros_like(b)
        dx[face.moving] = step - (face.basis @ step) @ face.basis
        dy[face.soft] = y[face.rank :]
        return dx, dy


def _rank(A: Matrix) -> int:
    if not A.size:
        return 0
    values = np.linalg.svd(A, compute_uv=False)
    return int(np.count_nonzero(values > max(tolerances.RANK, tolerances.ROUNDING * values[0])))
