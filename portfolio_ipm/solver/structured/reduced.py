"""The Newton system once the auxiliary variables are gone. D and N are diagonal:

    ⎡ D + Q   Jᵀ ⎤ ⎡dx⎤   ⎡a⎤
    ⎣   J    −N  ⎦ ⎣dy⎦ = ⎣b⎦

The longer side is eliminated with one `syrk`, which leaves a matrix of the shorter side's order.
Small pivots (equalities, binding rows, inner weights) are not eliminated but border that matrix,
and a pivoted factorisation takes them at no loss of accuracy.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetrs

from portfolio_ipm.errors import NumericalTrouble
from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.program import Indices, Matrix, Vector
from portfolio_ipm.solver.structured.blocks import Quadratic

# The pairs (λ, F) of Q = Σ λ·FᵀF. A quadratic's own diagonal belongs in D.
Curvature = Sequence[tuple[float, Quadratic]]
# From (a, b) to (dx, dy).
Solve = Callable[[Vector, Vector], tuple[Vector, Vector]]

# Rows are scaled and multiplied in pieces of this many entries, which stay in the cache.
PIECE = 1 << 16
# The border holds at most twice the core's order plus this; a vertex needs about once the order.
BORDER_SPARE = 50


def factor_reduced(
    J: Matrix, N: Vector, D: Vector, curvature: Curvature = (), *, rough: bool = False
) -> Solve:
    """Factor on the cheaper side. A `rough` product is in single precision if no pivot is small."""
    rows = len(J) + (sum(len(each.root) for _, each in curvature) if curvature else 0)
    if not 0 < rows < J.shape[1]:
        return Tall(J, N, D, curvature, rough).solve
    # To eliminate columns: with the rows of each F joined to J, (dy, −dx) solves a tall system.
    for weight, quadratic in curvature:
        J = np.vstack([J, quadratic.root])
        N = np.concatenate(
            [N, np.full(len(quadratic.root), 1 / max(weight, tolerances.NO_CURVATURE))]
        )
    transposed = Tall(J.T, D, N, (), rough)

    def solve(a: Vector, b: Vector) -> tuple[Vector, Vector]:
        dy, dx = transposed.solve(np.concatenate([-b, np.zeros(rows - b.size)]), a)
        return -dx, dy[: b.size]

    return solve


class Tall:
    """Eliminates rows: LU factors of D + Q + JᵀN⁻¹J, bordered by the rows that are `kept`."""

    def __init__(self, J: Matrix, N: Vector, D: Vector, curvature: Curvature, rough: bool) -> None:
        self.J, self.kept = J, _small_pivots(N, D.size)
        self.d = np.reciprocal(np.maximum(N, tolerances.NO_PIVOT))
        self.d[self.kept] = 0
        rough = rough and J.size > PIECE // 2 and not N[N < tolerances.ROUGH_PIVOT].any()
        core = _gram(J, np.sqrt(self.d), np.float32 if rough else np.float64)
        border = J[self.kept]
        for weight, quadratic in curvature:
            core += weight * quadratic.gram
        n, order = D.size, D.size + len(border)
        K = np.zeros((order, order))
        K[:n, :n], K[n:, :n], K[:n, n:] = core, border, border.T
        diagonal = K.reshape(-1)[:: order + 1]
        diagonal *= 1 + tolerances.PRODUCT_REGULARISATION
        diagonal += np.concatenate([D, -N[self.kept]])
        # Largest diagonal first. Left for later, its row could be chosen as the pivot of another
        # column, and would swamp every row that it is subtracted from.
        self.order = diagonal.argsort()[::-1].copy()
        K = K.take(self.order, 0).take(self.order, 1)
        self.lu, self.pivots, singular = dgetrf(K.T, overwrite_a=True)
        if singular:
            # An exact zero comes from exactly dependent rows; any multiplier serves for the last.
            zeros = np.flatnonzero(self.lu.diagonal() == 0)
            if singular < 0 or not zeros.size:
                raise NumericalTrouble("the Newton system could not be factored")
            self.lu[zeros, zeros] = 1.0

    def solve(self, a: Vector, b: Vector) -> tuple[Vector, Vector]:
        both = np.concatenate([a + (self.d * b).dot(self.J), b[self.kept]])
        both[self.order] = dgetrs(self.lu, self.pivots, both[self.order], overwrite_b=True)[0]
        dx = both[: a.size]
        dy = self.J.dot(dx)
        dy -= b
        dy *= self.d
        dy[self.kept] = both[a.size :]
        return dx, dy


def _small_pivots(pivots: Vector, core_order: int) -> Indices:
    small = (pivots < tolerances.SMALL_PIVOT).nonzero()[0]
    most = 2 * core_order + BORDER_SPARE
    if small.size > most:
        most = max(most, int(np.count_nonzero(pivots == 0)))
        small = small[np.argsort(pivots[small])[:most]]
    return small


def _gram(A: Matrix, weights: Vector, precision: type) -> Matrix:
    """AᵀWᵀWA. numpy turns the product of a matrix with its own transpose into `syrk`."""
    rows = max(PIECE // max(A.shape[1], 1), 2 * A.shape[1])
    piece = np.multiply(A[:rows], weights[:rows, None], dtype=precision)
    total: Matrix = piece.T.dot(piece)
    for first in range(rows, A.shape[0], rows):
        piece = np.multiply(
            A[first : first + rows], weights[first : first + rows, None], dtype=precision
        )
        total += piece.T.dot(piece)
    return total.astype(np.float64, copy=False)
