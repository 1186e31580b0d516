"""The optimal face of a sparse program, in the variables that are on none of their bounds."""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from portfolio_ipm.errors import NumericalTrouble
from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.program import Indices, Mask, Vector, largest
from portfolio_ipm.solver.sparse.saddle import Refined, Saddle

# Up to this many multiplications, a dense singular value decomposition is the quicker way.
DENSE_WORK = 2e7
# A matrix with one side this many times the other fills in badly, so it stays dense for longer.
OBLONG, OBLONG_WORK = 4, 2e9


class SparseFace:
    """The rows are those of A, and then bounds: `sign` times the variable `column`."""

    def __init__(
        self, A: sparse.csr_array, h: Vector, column: Indices, sign: Vector, active: Mask
    ) -> None:
        self.whole, self.h, self.column, self.sign, self.active = A, h, column, sign, active
        m, n = A.shape
        self.moving = _unpinned(A[active[:m]], np.bincount(column[active[m:]], minlength=n) == 0)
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
    def squares(self) -> sparse.csr_array:
        return self.A.power(2)

    def newton_step(self, x: Vector, s: Vector) -> Vector:
        """Variables and rows are measured in their slacks, which keeps the weights near 1."""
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
        A = self.A.copy()
        A.data *= width[A.indices] / np.repeat(height, np.diff(A.indptr))
        drift = (self.h[:m] - self.whole @ x)[self.rows]
        r = np.concatenate([gradient * width, np.where(rigid, drift / height, -1.0)])
        N = np.where(rigid, 0.0, 1.0)
        system = Refined(Saddle(A), D * width**2, N, np.ones(r.size), careful=True)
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


def rank(A: sparse.csr_array) -> int:
    """The number of singular values above `tolerances.RANK`.

    The determinant of [[δI, Aᵀ], [A, −δI]] is ±δ^|m − n| Π (σ² + δ²). So it grows with δ to the
    power m + n − 2·rank, which two pivoted factorisations measure.
    """
    m, n = A.shape
    if not A.nnz:
        return 0
    most = OBLONG_WORK if max(m, n) >= OBLONG * min(m, n) else DENSE_WORK
    if m * n * min(m, n) <= most or 2 * A.nnz > m * n:
        return int(np.count_nonzero(np.linalg.svd(A.toarray(), compute_uv=False) > tolerances.RANK))
    doubling = _log_determinant(A, 2 * tolerances.RANK) - _log_determinant(A, tolerances.RANK)
    return round((m + n - doubling) / 2)


def _log_determinant(A: sparse.csr_array, delta: float) -> float:
    m, n = A.shape
    off_diagonal = sparse.block_array([[None, A.T.tocsr()], [A, None]], format="csc")
    shifts = sparse.diags_array(np.repeat([delta, -delta], [n, m]))
    pivots = splu(sparse.csc_array(off_diagonal + shifts)).U.diagonal()
    return float(np.log2(np.abs(pivots)).sum())
