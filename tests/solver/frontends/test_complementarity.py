import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import portfolio_ipm as pi
from portfolio_ipm.solver.frontends.complementarity import SMOOTHING_METHODS
from scripts.papers import balko
from tests.support import DATA

every_method = pytest.mark.parametrize("method", SMOOTHING_METHODS)


def kojima_shindo(x):
    a, b, c, d = x
    return [
        3 * a * a + 2 * a * b + 2 * b * b + c + 3 * d - 6,
        2 * a * a + a + b * b + 10 * c + 2 * d - 2,
        3 * a * a + a * b + 2 * b * b + 2 * c + 9 * d - 9,
        a * a + 3 * b * b + 2 * c + 3 * d - 3,
    ]


@every_method
@settings(max_examples=10)
@given(st.integers(0, 10**6), st.sampled_from([1e-8, 1.0, 1e6]))
def test_a_mixed_problem_with_a_planted_solution(method, seed, size):
    rng = np.random.default_rng(seed)
    B, S = rng.normal(size=(2, 8, 8))
    M = size * (B @ B.T + S - S.T + np.eye(8))
    lower, upper = rng.choice([0, -1, -np.inf], 8), rng.choice([0, 2, np.inf], 8)
    x = np.clip(2 * rng.normal(size=8), lower, upper)
    F = size * ((x == lower) * 1.0 - (x == upper))
    found = pi.solve_lcp(M, F - M @ x, lower=lower, upper=upper, method=method)
    assert found.x == pytest.approx(x, abs=1e-7)
    assert found.value == pytest.approx(F, abs=1e-6 * size)
    assert (found.x[F != 0] == x[F != 0]).all()


@every_method
def test_markowitz_as_an_lcp(method):
    returns = pd.read_csv(DATA / "stockholm.csv", index_col=0)
    ones = np.ones((5, 1))
    M = np.block([[returns.cov().to_numpy(), -ones], [ones.T, 0]])
    found = pi.solve_lcp(M, [0] * 5 + [-1], lower=[0] * 5 + [-np.inf], method=method)
    expected = pi.variance(returns)
    assert found.x == pytest.approx([*expected.weights, expected.objective], abs=1e-8)


@every_method
def test_a_sparse_obstacle_problem(method):
    M = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(200, 200))
    q = np.sin(np.arange(200) / 9)
    found = pi.solve_lcp(M, q, method=method)
    assert np.abs(np.minimum(found.x, M @ found.x + q)).max() == pytest.approx(0, abs=1e-8)
    assert 0 < np.count_nonzero(found.x) < 200


@pytest.mark.parametrize("method", list(SMOOTHING_METHODS)[:2])
@pytest.mark.parametrize("start", [0.0, 1.0, 100.0])
def test_kojima_and_shindos_problem_without_a_jacobian(method, start):
    x = pi.solve_ncp(kojima_shindo, np.full(4, start), method=method).x
    known = np.array([[1, 0, 3, 0], [np.sqrt(6) / 2, 0, 0, 0.5]])
    assert np.abs(known - x).max(axis=1).min() < 1e-8


def test_balkos_problems_from_far_starts():
    rng = np.random.default_rng(0)
    for problem in (balko.generate(rng, 6, 5) for _ in range(8)):
        found = pi.solve_ncp(problem, problem.start, problem.jacobian)
        assert np.abs(np.minimum(found.x, problem(found.x))).max() == found.residual <= 1e-9


@every_method
def test_a_function_that_is_undefined_outside_its_bounds(method):
    assert pi.solve_ncp(np.log, [50.0], method=method).x == pytest.approx([1])


@every_method
def test_no_solution_is_an_error(method):
    with pytest.raises(pi.SolverError, match="There may be none"):
        pi.solve_lcp([[0.0]], [-1.0], method=method, max_iterations=30)


@every_method
@pytest.mark.parametrize("kind", [np.array, sparse.csr_array])
def test_a_small_row_is_solved_beside_a_large_one(method, kind):
    found = pi.solve_lcp(kind([[1e5, 0], [0, 1e-5]]), [-1e5, -1e-5], method=method)
    assert found.x == pytest.approx([1, 1], rel=1e-9)
    found = pi.solve_lcp(kind(np.eye(2)), [-1e6, -1e-4], method=method)
    assert found.x == pytest.approx([1e6, 1e-4], rel=1e-9, abs=0)


@every_method
@pytest.mark.parametrize(
    "M", [np.diag([1, 0, 1]), np.diag([1, -1, 1]), [[1, 0, 0], [0, 1, -1], [0, -1, 1]]]
)
def test_a_large_row_does_not_hide_that_a_small_one_cannot_be_met(method, M):
    with pytest.raises(pi.SolverError):
        pi.solve_lcp(M, [-1e6, -1e-4, -1e-4], method=method, max_iterations=40)


@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_the_units_of_rows_and_variables_do_not_matter(seed):
    rng = np.random.default_rng(seed)
    B, (per_F, per_x) = rng.normal(size=(6, 6)), 10 ** rng.uniform(-4, 4, (2, 6))
    M, signed = B @ B.T + np.eye(6), rng.integers(-2, 3, 6)
    x, F = np.maximum(signed, 0), np.maximum(-signed, 0)
    found = pi.solve_lcp(per_F[:, None] * M / per_x, per_F * (F - M @ x))
    assert found.x / per_x == pytest.approx(x, abs=1e-7)


def test_none_is_no_bound_and_a_jacobian_may_be_a_matrix():
    found = pi.solve_lcp([[2, 1], [1, 2]], [-5, 6], lower=[0, None], upper=None)
    assert found.x == pytest.approx([16 / 3, -17 / 3])
    assert pi.solve_ncp(lambda x: x - 2, [1, 1], jacobian=np.eye(2)).x == pytest.approx([2, 2])


def test_a_start_that_solves_the_problem_takes_no_step():
    assert pi.solve_lcp(np.eye(2), [1, 0]).iterations == 0


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda: pi.solve_lcp(np.eye(3), [1, 2]), "M must be 2 × 2"),
        (lambda: pi.solve_lcp([[np.inf]], [1]), r"M\[0, 0\] is inf"),
        (lambda: pi.solve_lcp(sparse.csr_array([[np.nan]]), [1]), "is nan"),
        (lambda: pi.solve_lcp([[1]], [1], [0, 0]), "x0 has 2 entries"),
        (lambda: pi.solve_lcp([[1]], [1], lower=2, upper=1), "no room"),
        (lambda: pi.solve_lcp([[1]], [1], method="mehrotra"), "not a complementarity method"),
        (lambda: pi.solve_lcp([[1]], [1], tolerance=0), "tolerance must be"),
        (lambda: pi.solve_ncp(lambda x: [1, 2], [0]), "F must return 1"),
        (lambda: pi.solve_ncp(np.eye(2), [0, 0]), "F must be a function"),
        (lambda: pi.solve_ncp(np.log, [-1]), r"F\(x0\)\[0\] is nan"),
        (lambda: pi.solve_ncp(lambda x: x - 1, [0, 0], lambda x: x), "jacobian.* must be 2 × 2"),
    ],
)
def test_bad_arguments(call, said):
    with pytest.raises(pi.InputError, match=said):
        call()
