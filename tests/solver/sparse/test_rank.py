"""Each way to a rank agrees with a singular value decomposition."""

import numpy as np
import pytest
from scipy import sparse

from portfolio_ipm.solver.core.tolerances import RANK
from portfolio_ipm.solver.sparse.rank import rank, unpinned


def scattered(m, n, filled):
    rng = np.random.default_rng(0)
    return (rng.random((m, n)) < filled) * rng.normal(size=(m, n))


def banded(n):
    """Well conditioned, and with no row or column of one entry."""
    return 3 * np.eye(n) + np.roll(np.eye(n), 1, axis=1)


def test_the_rank_of_a_large_matrix_counts_out_its_dependent_rows():
    A = sparse.csr_array(scattered(300, 400, 0.02))
    A = sparse.csr_array(sparse.vstack([A, A[:25] - 0.3 * A[25:50]]))
    assert rank(A) == np.linalg.matrix_rank(A.toarray()) == 300


@pytest.mark.parametrize("off", [0.0, 1e-13, 1e-8, 1e-5])
@pytest.mark.parametrize(
    "A",
    [scattered(900, 150, 0.03), np.c_[scattered(300, 40, 0.1), np.eye(300)[:, :200]], banded(800)],
    ids=["tall", "singletons", "banded"],
)
def test_a_nearly_dependent_column_counts_from_the_tolerance_on(A, off):
    A = A.copy()
    A[:, -4:] = A[:, :4] - 0.3 * A[:, 4:8] + off * A[:, -4:]
    expected = np.linalg.matrix_rank(A, tol=RANK)
    assert expected == A.shape[1] - 4 * (off < RANK)
    assert rank(sparse.csr_array(A)) == rank(sparse.csr_array(A.T)) == expected


@pytest.mark.parametrize("seed", range(20))
def test_variables_are_pinned_as_by_passes_over_the_matrix(seed):
    rng = np.random.default_rng(seed)
    A = np.eye(40) + np.eye(40, k=-1) * (rng.random(40) < 0.9) + (rng.random((40, 40)) < 0.01)
    A *= rng.choice([1.0, -2.0, 1e-6], A.shape, p=[0.6, 0.35, 0.05])
    start = moving = rng.random(40) < 0.9
    for _ in range(40):
        alone = (A != 0) @ (1 * moving) == 1
        moving = moving & ~(np.abs(A[alone]) > 1e-4).any(axis=0)
    assert (unpinned(sparse.csr_array(A), start, 1e-4) == moving).all()
    assert moving.sum() < start.sum()
