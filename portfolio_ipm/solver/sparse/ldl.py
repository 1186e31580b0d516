"""LDLᵀ factors of quasi-definite matrices that all have one pattern.

Such a matrix has factors in any order of pivots (Vanderbei 1995), so the order is chosen once, for
sparsity. Where the factors end in a nearly full triangle, or are one, that is left to LAPACK.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import qdldl
from scipy import sparse
from scipy.linalg.blas import dsyrk, dtrsv
from scipy.linalg.lapack import dgetrf, dgetrs, dpotrf
from scipy.sparse.linalg import splu

from portfolio_ipm.errors import NumericalTrouble
from portfolio_ipm.solver.core.program import Indices, Matrix, Vector
from portfolio_ipm.solver.sparse.fill import DENSE_COST, SPARSE_COST

Inverse = Callable[[Vector], Vector]

# Columns are made dense in pieces of this many entries, which bounds the memory.
PIECE = 1 << 21


class Factors:
    """QDLDL's factors. `pattern` is the upper triangle, and `factor` takes its entries' values."""

    def __init__(self, pattern: sparse.csc_array) -> None:
        self.upper = pattern
        self.solver: Any = None
        self.held: Vector | None = None

    def factor(self, values: Vector) -> Inverse:
        def inverse(b: Vector) -> Vector:
            # qdldl holds one set of factors, and a later matrix may have taken this one's place.
            if self.held is not values:
                self._load(values)
            solution: Vector = self.solver.solve(b)
            return solution

        self._load(values)
        return inverse

    def _load(self, values: Vector) -> None:
        self.upper.data = self.held = values
        try:
            if self.solver is None:
                self.solver = qdldl.Solver(self.upper, upper=True)
            else:
                self.solver.update(self.upper, upper=True)
        except (RuntimeError, ValueError) as error:
            raise NumericalTrouble("a pivot is zero") from error


class Split:
    """Sparse factors of the first `head` pivots, and dense ones of their Schur complement.

    With M = [[M₁₁, M₁₂], [M₂₁, M₂₂]], SuperLU factors [[M₁₁, 0], [M₂₁, I]], which gives L₂₁.
    """

    def __init__(self, upper: sparse.csc_array, order: Indices, head: int) -> None:
        self.order, self.head = order, head
        # Each entry holds its own place in `values`, counted from 1.
        places = sparse.csc_array((np.arange(1, upper.nnz + 1), upper.indices, upper.indptr))
        whole = (places + sparse.triu(places, 1).T).tocsr()[order].tocsc()[:, order]
        self.tail = whole[head:, head:].tocoo()
        size = order.size - head
        identity = sparse.eye_array(order.size, size, k=-head, dtype=int) * (upper.nnz + 1)
        self.left = sparse.hstack([whole[:, :head], identity], format="csc")
        self.left.sort_indices()

    def factor(self, values: Vector) -> Inverse:
        head, left, tail = self.head, self.left, self.tail
        entries = (np.append(values, 1.0)[left.data - 1], left.indices, left.indptr)
        try:
            lu = splu(sparse.csc_array(entries), "NATURAL", 0.0, 1, 1, options={"Equil": False})
        except RuntimeError as error:
            raise NumericalTrouble("a pivot is zero") from error
        L, d = sparse.csc_array(lu.L[head:, :head]), lu.U.diagonal()[:head]
        schur = Gram(L).weighted(-d)
        schur[tail.row, tail.col] += values[tail.data - 1]
        solve_tail = factor_dense(schur)

        def inverse(b: Vector) -> Vector:
            b = b[self.order]
            b[head:] = solve_tail(lu.solve(b)[head:])
            solution = np.empty_like(b)
            solution[self.order] = lu.solve(b, "T")  # type: ignore[call-overload]
            return solution

        return inverse


class Gram:
    """L·diag(d)·Lᵀ as a dense matrix: by a sparse product of the thin columns, and by BLAS."""

    def __init__(self, L: sparse.csc_array) -> None:
        self.is_thick = SPARSE_COST * np.diff(L.indptr) ** 2.0 > DENSE_COST * L.shape[0] ** 2
        self.thick, thin = L[:, self.is_thick], L[:, ~self.is_thick]
        self.thin, self.transposed = thin.tocsr(), thin.T

    def weighted(self, d: Vector) -> Matrix:
        """Only the lower triangle is right."""
        thin = self.thin.copy()
        thin.data *= d[~self.is_thick][thin.indices]
        total: Matrix = (thin @ self.transposed).toarray(order="C").T
        d, width = d[self.is_thick], PIECE // len(total) + 1
        for sign in (1.0, -1.0):
            chosen = np.flatnonzero(sign * d > 0)
            for first in range(0, chosen.size, width):
                some = chosen[first : first + width]
                piece = self.thick[:, some].toarray(order="F")
                piece *= np.sqrt(sign * d[some])
                total = dsyrk(sign, piece, 1.0, total, lower=True, overwrite_c=True)
        return total


def factor_dense(lower: Matrix) -> Inverse:
    """Of the symmetric matrix with this lower triangle: Cholesky's factors, or pivoted ones if it
    is indefinite, be it by rounding."""
    if (lower.diagonal() > 0).all():
        L, indefinite = dpotrf(lower, lower=True, clean=False)
        if not indefinite:
            return lambda b: dtrsv(L, dtrsv(L, b, lower=True), lower=True, trans=1)
    M = np.where(np.tri(len(lower), dtype=bool), lower, lower.T)
    scale = 1 / np.sqrt(np.abs(M.diagonal()) + np.finfo(float).tiny)
    M *= scale
    M *= scale[:, None]
    lu, pivots, singular = dgetrf(M.T, overwrite_a=True)
    if singular:
        raise NumericalTrouble("a pivot is zero")
    return lambda b: scale * dgetrs(lu, pivots, scale * b)[0]
