"""The number of singular values of a sparse matrix that are above `tolerances.RANK`."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from portfolio_ipm.solver.core import tolerances

# Up to this many multiplications, a dense singular value decomposition is the quicker way.
DENSE_WORK = 2e7
# A matrix with one side this many times the other fills in badly, so it stays dense for longer.
OBLONG, OBLONG_WORK = 4, 2e9


def rank(A: sparse.csr_array) -> int:
    """The determinant of [[δI, Aᵀ], [A, −δI]] is ±δ^|m − n| Π (σ² + δ²).

    So it grows with δ to the power m + n − 2·rank, which two pivoted factorisations measure.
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
