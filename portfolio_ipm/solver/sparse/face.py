"""The optimal face of a sparse program, in the variables that are on none of their bounds."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.program import Mask, NumericalTrouble, Vector, largest
from portfolio_ipm.solver.sparse.newton import Refined
from portfolio_ipm.solver.sparse.rank import rank
from portfolio_ipm.solver.sparse.saddle import Saddle

if TYPE_CHECKING:
    from portfolio_ipm.solver.sparse.program import SparseProgram


class SparseFace:
    def __init__(self, program: SparseProgram, active: Mask) -> None:
        self.program, self.active = program, active
        m = program.A.shape[0]
        moving = program.spread(active[m:].astype(np.float64)) == 0
        self.moving = _unpinned(program.A[active[:m]], moving)
        A = program.A[:, self.moving]
        self.rows = np.flatnonzero(np.diff(A.indptr))
        self.A = A[self.rows]
        self.dimension = self.A.shape[1] - rank(self.A[active[self.rows]])
        self.is_point = not self.dimension

    @cached_property
    def holds_line(self) -> bool:
        free = np.ones(self.moving.size, dtype=bool)
        free[self.program.bound_column] = False
        columns = self.A[:, free[self.moving]]
        return rank(columns) < columns.shape[1]

    @cached_property
    def squares(self) -> sparse.csr_array:
        return self.A.power(2)

    def newton_step(self, x: Vector, s: Vector) -> Vector:
        """Variables and rows are measured in their slacks, which keeps the weights near 1."""
        program, m = self.program, self.program.A.shape[0]
        slack = np.concatenate([np.zeros(program.equalities), s])
        pull = np.divide(1.0, slack, out=np.zeros_like(slack), where=~self.active)
        D = program.spread(pull[m:] ** 2)[self.moving]
        gradient = -program.spread(pull[m:] * program.bound_sign)[self.moving]
        room, rigid = slack[self.rows], self.active[self.rows]
        by_rows = pull[self.rows] ** 2 @ self.squares
        curvature = np.where(D > 0, D, by_rows)
        width = np.where(curvature > 0, curvature**-0.5, 1 + np.abs(x[self.moving]))
        height = np.where(rigid, np.sqrt(self.squares @ width**2), room)
        A = self.A.copy()
        A.data *= width[A.indices] / np.repeat(height, np.diff(A.indptr))
        drift = (program.h[:m] - program.A @ x)[self.rows]
        r = np.concatenate([gradient * width, np.where(rigid, drift / height, -1.0)])
        system = Refined(
            Saddle(A), D * width**2, np.where(rigid, 0.0, 1.0), np.ones(r.size), careful=True
        )
        step, error = system.solve(r, tolerances.CENTRING_ACCURACY)
        if not error * tolerances.CENTRING_ACCURACY <= tolerances.CERTIFIED:
            raise NumericalTrouble("rounding has taken over the centring step")
        # Large multipliers leave their rounding in the equations. A second solve has small ones.
        r[: width.size], r[width.size :] = 0, rigid * (r[width.size :] - A @ step[: width.size])
        if largest(r) > tolerances.ROUNDING:
            step += system.solve(r)[0]
        dx = np.zeros_like(x)
        dx[self.moving] = width * step[: width.size]
        return dx


def _unpinned(equations: sparse.csr_array, moving: Mask) -> Mask:
    """`moving`, less every variable that is alone in an equation, or comes to be."""
    pattern = sparse.csr_array(abs(equations).sign())
    transposed = pattern.T
    while (alone := pattern @ moving == 1).any():
        moving = moving & (transposed @ alone == 0)
    return moving
