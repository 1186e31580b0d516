"""The rank of a sparse matrix: the number of its singular values above `tolerances.RANK`.

A large matrix first gives up its triangular part, whose rank is counted as in exact arithmetic.
"""

import numpy as np
from scipy import sparse
from scipy.linalg import cho_solve
from scipy.linalg.lapack import dpstrf
from scipy.sparse.linalg import splu

from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.clock import check_time
from portfolio_ipm.solver.core.program import Mask, Matrix
from portfolio_ipm.solver.sparse.fill import dense_cost, predict_fill
from portfolio_ipm.solver.sparse.ldl import Gram

# Up to this many multiplications, a dense singular value decomposition is the quickest way.
DENSE_WORK = 2e6
# Up to this cost, dense factors of AᵀA are taken without asking what sparse ones would cost.
CHEAP = 1e7
# A projection by the normal equations gains half the digits of a double, or more.
PROJECTIONS = 2


def rank(A: sparse.csr_array) -> int:
    rows = np.ones(A.shape[0], dtype=bool)
    if not _is_plain(A):
        # A row with a column to itself is independent of the others, unless that entry is tiny.
        rows = unpinned(A.T.tocsr(), rows, tolerances.CLEAR_ENTRY)
        A = A[rows]
        A = A[np.diff(A.indptr) > 0][:, np.unique(A.indices)]
    return int(np.count_nonzero(~rows)) + _of_kernel(A if A.shape[0] >= A.shape[1] else A.T.tocsr())


def unpinned(equations: sparse.csr_array, moving: Mask, least: float = 0.0) -> Mask:
    """`moving`, less every variable that is alone in an equation, or comes to be, with a
    coefficient above `least`."""
    A = equations.multiply(moving).tocsr()
    A.eliminate_zeros()
    counts = np.diff(A.indptr)
    if not (waiting := np.flatnonzero(counts == 1).tolist()):
        return moving
    # One at a time, as a chain frees only one or two in each pass over the matrix. An equation's
    # sum of places is that of its last entry, once the others are taken away.
    places = sparse.csr_array((np.arange(1, A.nnz + 1), A.indices, A.indptr), shape=A.shape)
    sums, left, by_column = places.sum(axis=1).tolist(), counts.tolist(), places.tocsc()
    moving, starts = moving.copy(), by_column.indptr.tolist()
    while waiting:
        if left[row := waiting.pop()] != 1 or not abs(A.data[sums[row] - 1]) > least:
            continue
        moving[column := A.indices[sums[row] - 1]] = False
        own = slice(starts[column], starts[column + 1])
        for other, place in zip(
            by_column.indices[own].tolist(), by_column.data[own].tolist(), strict=True
        ):
            sums[other], left[other] = sums[other] - place, left[other] - 1
            if left[other] == 1:
                waiting.append(other)
    return moving


def _is_plain(A: sparse.csr_array) -> bool:
    m, n = A.shape
    return m * n * min(m, n) <= DENSE_WORK or 2 * A.nnz > m * n


def _of_kernel(tall: sparse.csr_array) -> int:
    check_time()
    m, n = tall.shape
    if _is_plain(tall):
        return _by_singular_values(tall.toarray())
    # Pivoted sparse factors fill in as those of AAᵀ would.
    cost = dense_cost(n)
    if cost < CHEAP or cost < predict_fill(tall.T.tocsr(), cost).work:
        return _by_cholesky(tall)
    # The determinant of [[δI, Aᵀ], [A, −δI]] is ±δ^|m − n| Π (σ² + δ²). So it grows with δ to the
    # power m + n − 2·rank, which two pivoted factorisations measure.
    doubling = _log_determinant(tall, 2 * tolerances.RANK) - _log_determinant(tall, tolerances.RANK)
    return round((m + n - doubling) / 2)


def _by_singular_values(A: Matrix) -> int:
    if np.linalg.norm(A) <= tolerances.RANK:
        return 0
    return int(np.count_nonzero(np.linalg.svd(A, compute_uv=False) > tolerances.RANK))


def _by_cholesky(A: sparse.csr_array) -> int:
    """Pivoted factors of AᵀA pick out columns that are clearly independent.

    The squares are too coarse to judge the others, so what is left of those is taken from A itself.
    """
    gram = Gram(A.T).weighted(np.ones(A.shape[0]))
    least = tolerances.CLEAR_PIVOT * max(gram.diagonal().max(), 1.0)
    L, pivots, clear, _ = dpstrf(gram, least, lower=True, overwrite_a=True)
    if clear == A.shape[1]:
        return int(clear)
    basis, left = A[:, pivots[:clear] - 1], A[:, pivots[clear:] - 1].toarray()
    factors = (np.asfortranarray(L[:clear, :clear]), True)
    for _ in range(PROJECTIONS if clear else 0):
        left -= basis @ cho_solve(factors, basis.T @ left, check_finite=False)
    return int(clear) + _by_singular_values(left)


def _log_determinant(A: sparse.csr_array, delta: float) -> float:
    check_time()
    m, n = A.shape
    off_diagonal = sparse.block_array([[None, A.T.tocsr()], [A, None]], format="csc")
    shifts = sparse.diags_array(np.repeat([delta, -delta], [n, m]))
    pivots = splu(sparse.csc_array(off_diagonal + shifts)).U.diagonal()
    return float(np.log2(np.abs(pivots)).sum())
