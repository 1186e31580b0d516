"""Every factorisation solves the same equations, and the rank sees through dependent rows."""

import numpy as np
import pytest
from scipy import sparse

from portfolio_ipm.solver.sparse.face import rank
from portfolio_ipm.solver.sparse.saddle import Saddle


def matrix(m, n, filled, dense_columns=0):
    rng = np.random.default_rng(0)
    kept = (rng.random((m, n)) < filled) | (np.arange(n) < dense_columns)
    return sparse.csr_array(rng.normal(size=(m, n)) * kept)


@pytest.mark.parametrize(
    ("A", "way"),
    [
        (matrix(30, 20, 1), "full"),
        (matrix(20, 30, 1), "full"),
        (matrix(200, 300, 0.01, dense_columns=3), "sparse"),
        (matrix(900, 1200, 0.008, dense_columns=3), "split"),
    ],
)
def test_each_inverse_solves_its_own_system_even_after_another_is_factored(A, way):
    rng, saddle, (m, n) = np.random.default_rng(1), Saddle(A), A.shape
    diagonals = [(rng.uniform(0.1, 10, n), rng.uniform(0.1, 10, m)) for _ in range(3)]
    inverses = [saddle.quick(*each) for each in diagonals[:2]] + [saddle.pivoted(*diagonals[2])]
    assert way == (
        "full" if saddle.is_full else "split" if saddle.normal.factors.split else "sparse"
    )
    r = rng.normal(size=m + n)
    for (D, N), inverse in zip(diagonals, inverses, strict=True):
        dx, dy = np.split(inverse(r), [n])
        assert np.r_[D * dx + dy @ A, A @ dx - N * dy] == pytest.approx(r, abs=1e-8)


def test_the_rank_of_a_large_matrix_counts_out_its_dependent_rows():
    A = matrix(300, 400, 0.02)
    A = sparse.csr_array(sparse.vstack([A, A[:25] - 0.3 * A[25:50]]))
    assert rank(A) == np.linalg.matrix_rank(A.toarray()) == 300
