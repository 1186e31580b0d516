"""LDLᵀ factors of quasi-definite matrices that all have one pattern.

Such a matrix has factors in any order of pivots (Vanderbei 1995), so the order is chosen once, for
sparsity. If the factors end in a large, nearly full triangle, that tail is left to LAPACK.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import qdldl
from scipy import sparse
from scipy.linalg.lapack import dgetrf, dgetrs
from scipy.sparse.linalg import splu

from portfolio_ipm.errors import NumericalTrouble
from portfolio_ipm.solver.core.program import Indices, Vector

Inverse = Callable[[Vector], Vector]

# Times in units of one multiplication in qdldl: of one in BLAS, of one in a sparse product, of
# copying an entry of the factors, and of the fixed work in a split factorisation.
DENSE_COST, SPARSE_COST, COPY_COST, SPLIT_COST = 0.04, 4.0, 100.0, 2e7
LEAST_TAIL, TAILS_TRIED = 30, 24


class Factors:
    """`pattern` is the upper triangle. `factor` takes the values of its entries."""

    def __init__(self, pattern: sparse.csc_array) -> None:
        self.upper = pattern
        self.solver: Any = None
        self.held: Vector | None = None
        self.split: Split | None = None
        self.work = 0.0  # Multiplications per factorisation, if they are many.

    def factor(self, values: Vector) -> Inverse:
        if self.split is not None:
            return self.split.factor(values)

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
            if self.solver is not None:
                self.solver.update(self.upper, upper=True)
                return
            self.solver = qdldl.Solver(self.upper, upper=True)
        except (RuntimeError, ValueError) as error:
            raise NumericalTrouble("a pivot is zero") from error
        if self.upper.shape[0] ** 3 > 3 * SPLIT_COST:
            L, _, order = self.solver.factors()
            L = sparse.csc_array(L)
            self.work = float(np.square(np.diff(L.indptr), dtype=np.float64).sum())
            if head := _cheapest_head(L):
                self.split = Split(self.upper, np.asarray(order), head)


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
        full = SPARSE_COST * np.diff(L.indptr) ** 2.0 > DENSE_COST * L.shape[0] ** 2
        thin = L[:, ~full]
        schur = (thin @ sparse.diags_array(-d[~full]) @ thin.T).toarray(order="C")
        for sign, combine in ((1.0, np.subtract), (-1.0, np.add)):
            if (chosen := full & (sign * d > 0)).any():
                thick = L[:, chosen].toarray() * np.sqrt(sign * d[chosen])
                combine(schur, thick @ thick.T, out=schur)
        schur[tail.row, tail.col] += values[tail.data - 1]
        scale = 1 / np.sqrt(np.abs(schur.diagonal()) + np.finfo(float).tiny)
        schur *= scale
        schur *= scale[:, None]
        dense, pivots, singular = dgetrf(schur.T, overwrite_a=True)
        if singular:
            raise NumericalTrouble("a pivot is zero")

        def inverse(b: Vector) -> Vector:
            b = b[self.order]
            b[head:] = scale * dgetrs(dense, pivots, scale * lu.solve(b)[head:])[0]
            solution = np.empty_like(b)
            solution[self.order] = lu.solve(b, "T")  # type: ignore[call-overload]
            return solution

        return inverse


def _cheapest_head(L: sparse.csc_array) -> int:
    """How many pivots to keep sparse; 0 if a split would not pay."""
    heights = np.diff(L.indptr).astype(np.float64)
    order = heights.size
    best, least = 0, heights @ heights - SPLIT_COST
    for tail in np.geomspace(LEAST_TAIL, order - 1, TAILS_TRIED).astype(int) if least > 0 else ():
        head = int(order - tail)
        in_tail = np.concatenate([[0], np.cumsum(L.indices[: L.indptr[head]] >= head)])
        below, whole = np.diff(in_tail[L.indptr[: head + 1]]).astype(np.float64), heights[:head]
        cost = (
            whole @ (whole - below + COPY_COST)
            + np.minimum(SPARSE_COST * below**2, DENSE_COST * tail**2).sum()
            + DENSE_COST * float(tail) ** 3 / 3
        )
        if cost < least:
            best, least = head, cost
    return best
