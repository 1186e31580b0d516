"""Refinement from exact residuals, against rational arithmetic."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

from portfolio_ipm.solver.core.certificate import certify
from portfolio_ipm.solver.core.program import Point
from portfolio_ipm.solver.sparse.program import SparseProgram
from portfolio_ipm.solver.sparse.refinement import exact_sum, refine


def non_negative(c, A, b):
    n = len(c)
    h = np.r_[b, np.zeros(n)]
    return SparseProgram(np.array(c), h, sparse.csr_array(A), len(b), np.arange(n), -np.ones(n))


def test_a_sum_that_cancels_is_rounded_once():
    rng = np.random.default_rng(0)
    A = rng.normal(size=(12, 9)) * 10 ** rng.uniform(-8, 8, (12, 9)) * (rng.random((12, 9)) < 0.5)
    A[3], x = 0, rng.normal(size=9)
    b = -(A @ x)
    terms = [[Fraction(a) * Fraction(v) for a, v in zip(row, x, strict=True)] for row in A]
    exact = [float(sum(row, Fraction(side))) for row, side in zip(terms, b, strict=True)]
    assert any(exact)
    assert exact_sum(b, sparse.csr_array(A), x).tolist() == exact


def test_nearly_parallel_rows_are_solved_beyond_the_rounding_of_their_residuals():
    A, b = np.array([[0.7, 0.3], [0.7, 0.3 + 1e-8]]), np.array([0.5, 0.5 + 0.4e-8])
    program = non_negative([0.0, 1.0], A, b)
    x, y = np.linalg.solve(A, b) + np.array([3e-8, -7e-8]), np.linalg.solve(A.T, -program.c)
    near = Point(x, x, np.r_[y, 1e-12, 1e-12])
    assert not certify(program, near.x, near.z).holds
    exact = (Fraction(b[1]) - Fraction(b[0])) / (Fraction(A[1, 1]) - Fraction(A[0, 1]))
    assert refine(program, near).point.x[1] == pytest.approx(float(exact), rel=1e-9)


@pytest.mark.parametrize(("c", "b"), [([1.0, 2.0], 1.0), ([2.0, 1.0], -1.0)])
def test_a_corner_that_is_not_optimal_or_not_feasible_is_not_certified(c, b):
    x = np.array([1e-9, 1.0])
    assert refine(non_negative(c, [[1.0, 1.0]], [b]), Point(x, x, np.array([-1, 1, 1e-9]))) is None


@pytest.mark.parametrize("broken", [np.nan, np.inf, 1e308])
def test_the_end_of_a_run_that_broke_down_is_not_certified(broken):
    near = Point(np.array([broken, -broken]), np.ones(2), np.array([broken, 0.1, 0.1]))
    with np.errstate(all="ignore"):
        assert refine(non_negative([1.0, 2.0], [[1.0, 1.0]], [1.0]), near) is None
