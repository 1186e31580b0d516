"""The optimal face of a sparse program, in the variables that are on none of their bounds."""

from functools import cached_property

import numpy as np
from scipy import sparse

from portfolio_ipm.errors import NumericalTrouble
from portfolio_ipm.search_progress import report
from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.program import Indices, Mask, Vector, largest
from portfolio_ipm.solver.sparse.rank import rank, unpinned
from portfolio_ipm.solver.sparse.saddle import Refined, Rescaled, Saddle


class SparseFace:
    """The rows are those of A, and then bounds: `sign` times the variable `column`."""

    def __init__(
        self, A: sparse.csr_array, h: Vector, column: Indices, sign: Vector, active: Mask
    ) -> None:
        report("measuring the set of optima")
        self.steps = 0
        self.whole, self.h, self.column, self.sign, self.active = A, h, column, sign, active
        m, n = A.shape
        self.moving = unpinned(A[active[:m]], np.bincount(column[active[m:]], minlength=n) == 0)
        A = A[:, self.moving]
        self.rows = np.flatnonzero(np.diff(A.indptr))
        self.A = A[self.rows]
        self.dimension = self.A.shape[1] - rank(self.A[active[self.rows]])
        self.is_point = not self.dimension

    @cached_property
    def holds_line(self) -> bool:
        free = np.ones(self.moving.size, dtype=bool)
        free[self.column] = False
        columns = self.A[:, free[self.moving]]
        return rank(columns) < columns.shape[1]

    @cached_property
    def saddle(self) -> Saddle:
        return Saddle(self.A)

    @cached_property
    def squares(self) -> sparse.csr_array:
        return self.A.power(2)

    def newton_step(self, x: Vector, s: Vector) -> Vector:
        """Variables and rows are measured in their slacks, which keeps the weights near 1."""
        self.steps += 1
        report(f"centring, step {self.steps}")
        m, n = self.whole.shape
        slack = np.concatenate([np.zeros(self.h.size - s.size), s])
        pull = np.divide(1.0, slack, out=np.zeros_like(slack), where=~self.active)
        D = np.bincount(self.column, pull[m:] ** 2, n)[self.moving]
        gradient = -np.bincount(self.column, pull[m:] * self.sign, n)[self.moving]
        room, rigid = slack[self.rows], self.active[self.rows]
        by_rows = pull[self.rows] ** 2 @ self.squares
        curvature = np.where(D > 0, D, by_rows)
        width = np.where(curvature > 0, curvature**-0.5, 1 + np.abs(x[self.moving]))
        height = np.where(rigid, np.sqrt(self.squares @ width**2), room)
        drift = (self.h[:m] - self.whole @ x)[self.rows]
        r = np.concatenate([gradient * width, np.where(rigid, drift / height, -1.0)])
        N = np.where(rigid, 0.0, 1.0)
        saddle = Rescaled(self.saddle, height, width)
        system = Refined(saddle, D * width**2, N, np.ones(r.size), careful=True)
        step, error = system.solve(r, tolerances.CENTRING_ACCURACY)
        if not error * tolerances.CENTRING_ACCURACY <= tolerances.CERTIFIED:
            raise NumericalTrouble("rounding has taken over the centring step")
        # Large multipliers leave their rounding in the equations. A second solve has small ones.
        r[: width.size] = 0
        r[width.size :] = rigid * (r[width.size :] - saddle.A @ step[: width.size])
        if largest(r) > tolerances.ROUNDING:
            step += system.solve(r)[0]
        dx = np.zeros_like(x)
        dx[self.moving] = width * step[: width.size]
        return dx
