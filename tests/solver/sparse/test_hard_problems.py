"""Empty, badly scaled and large problems whose answer is known."""

import re

import numpy as np
import pytest
from scipy import optimize, sparse

from portfolio_ipm import linprog
from tests.solver.sparse.problems import assignment, nine_decades

FREE = (None, None)


@pytest.mark.parametrize("method", ["mehrotra", "long-step", "simplex"])
@pytest.mark.parametrize(
    ("problem", "status"),
    [
        ({"c": [1, 1], "A_eq": [[0, 0]], "b_eq": [3]}, 2),
        ({"c": [1, 1], "A_ub": [[0, 0]], "b_ub": [-3]}, 2),
        ({"c": [1, 1], "A_eq": [[0, 0]], "b_eq": [1e-17]}, 0),
        ({"c": [1, 1], "A_ub": [[1, 1]], "b_ub": [-1e-17]}, 0),
        ({"c": [1, 1], "bounds": [(0, 1), (2, 1)]}, 2),
        ({"c": [1], "bounds": (np.inf, np.inf)}, 2),
        ({"c": [1, 1], "A_eq": [[0.1, 0.2]], "b_eq": [0.3], "bounds": (1, 1)}, 0),
        ({"c": [1, 1], "A_eq": [[0.1, 0.2]], "b_eq": [0.4], "bounds": (1, 1)}, 2),
        ({"c": [1], "bounds": FREE}, 3),
        ({"c": [0], "bounds": FREE}, 0),
        ({"c": [-1, 0], "A_ub": [[0, 1]], "b_ub": [-1]}, 2),
        ({"c": [1, 1], "A_eq": [[1, 1], [2, 2]], "b_eq": [1, 3]}, 2),
    ],
)
def test_problems_with_next_to_nothing_in_them(problem, status, method):
    assert linprog(**problem, method=method).status == status


def test_an_unbounded_face_gives_an_optimum_and_word_that_no_centre_exists():
    result = linprog([1, 0], [[1, -1]], [-1])
    assert (result.status, result.fun, result.unique) == (0, 0, False)
    assert result.x[1] > 1
    assert (result.centred, result.unbounded_face) == (False, True)
    assert "no centre exists" in result.message


def test_a_huge_variable_hides_no_conflict_elsewhere():
    assert linprog([-1, 0, 0], [[0, 1, 1], [0, -1, -1]], [1, -1.001], bounds=(0, 1e12)).status == 2
    assert linprog([-1, 0], [[-1, 1], [1, -1]], [-1, 0], bounds=(0, 1e10)).status == 2


def test_a_conflict_names_only_the_rows_that_take_part():
    result = linprog([1, 1, 1], [[1, 1, 1], [1, 1, 0], [0, 1, 1], [-1, -1, 0]], [9, 1, 5, -2])
    assert re.search(r"A_ub\[(1\] and A_ub\[3|3\] and A_ub\[1)\] cannot both", result.message)


def test_a_slight_conflict_is_called_slight():
    assert "rounded" in linprog([1, 1], [[1, 1], [-1, -1]], [1, -1 - 1e-8]).message
    assert "rounded" not in linprog([1, 1], [[1, 1], [-1, -1]], [1, -2]).message


def test_a_solution_that_is_far_away_is_not_taken_for_none():
    doubling = 2 * np.eye(34, 35) - np.eye(34, 35, 1)
    result = linprog(np.eye(35)[-1], doubling, np.zeros(34), bounds=(1, None))
    assert result.fun == pytest.approx(2.0**34, rel=1e-9)


def test_a_centre_too_far_out_to_be_exact_is_not_returned():
    result = linprog([1, -1], [[-1, 1]], [-0.1], bounds=(0, 1e15))
    assert result.fun == pytest.approx(0.1, rel=1e-9)
    assert (result.centred, result.unbounded_face) == (False, False)


@pytest.mark.parametrize("never", [1e9, 1e15])
def test_prohibitive_costs_do_not_drown_the_real_ones(never):
    rng = np.random.default_rng(0)
    cost = np.where(rng.random((30, 30)) < 0.6, never, rng.random((30, 30)))
    result = linprog(cost.ravel(), A_eq=assignment(30), b_eq=np.ones(60))
    assert result.fun == pytest.approx(cost[optimize.linear_sum_assignment(cost)].sum(), rel=1e-9)


def test_klee_and_mintys_cube():
    powers = np.arange(20.0)
    A = np.eye(20) + np.tril(2 * 2 ** np.subtract.outer(powers, powers), -1)
    assert linprog(-(2 ** powers[::-1]), A, 5**powers).fun == pytest.approx(-(5.0**19), rel=1e-12)


def test_the_centre_of_birkhoffs_polytope_is_uniform():
    result = linprog(np.ones(1600), A_eq=assignment(40), b_eq=np.ones(80))
    assert result.face_dimension == 39**2
    assert result.x == pytest.approx(np.full(1600, 1 / 40), rel=1e-9)


def test_the_shortest_paths_of_a_grid_span_one_dimension_per_cell():
    step, identity = sparse.eye_array(24, 25) - sparse.eye_array(24, 25, k=1), sparse.eye_array(25)
    arcs = sparse.vstack([sparse.kron(identity, step), sparse.kron(step, identity)]).T
    result = linprog(np.ones(1200), A_eq=arcs, b_eq=np.r_[1, np.zeros(623), -1])
    assert (result.fun, result.face_dimension, result.centred) == (pytest.approx(48), 24**2, True)


def test_dense_free_columns_in_a_least_deviations_fit():
    rng = np.random.default_rng(1)
    X, y, identity = rng.normal(size=(400, 5)), rng.normal(size=400), sparse.eye_array(400)
    A = sparse.block_array([[sparse.csr_array(X), -identity], [sparse.csr_array(-X), -identity]])
    problem = (np.r_[np.zeros(5), np.ones(400)], A, np.r_[y, -y])
    assert linprog(*problem, bounds=FREE).x == pytest.approx(
        optimize.linprog(*problem, bounds=FREE).x, abs=1e-9
    )


def test_a_conflict_names_the_argument_and_its_own_row():
    result = linprog([1, 1], A_ub=[[1, 0]], b_ub=[5], A_eq=[[1, 1]], b_eq=[-1])
    assert "A_eq[0] cannot be met" in result.message


def test_marginals_that_are_not_unique_are_said_to_be():
    degenerate, plain = (linprog([-3, -9], [[1, 4], [1, 2]], [8, side]) for side in (4, 5))
    assert (degenerate.marginals_unique, plain.marginals_unique) == (False, True)
    assert "marginals are not unique" in degenerate.message
    assert "marginals" not in plain.message


@pytest.mark.parametrize("method", ["mehrotra", "simplex"])
@pytest.mark.parametrize("seed", range(25))
def test_marginals_are_unique_where_the_objective_has_no_kink(seed, method):
    rng = np.random.default_rng(seed)
    c, A, x = rng.integers(-2, 3, 4), rng.integers(-1, 3, (4, 4)), rng.integers(0, 3, 4)
    b = A @ x + np.r_[rng.integers(0, 3, 3), 0]
    bounds = [(0, 3)] * 3 + [(x[3], x[3]) if seed % 3 == 0 else (0, 3)]

    def solved(solver, b, **more):
        return solver(c, A[:3], b[:3], A[3:], b[3:], bounds, **more)

    ours, step = solved(linprog, b, method=method), 1e-3 * rng.normal(size=4)
    up, down = solved(optimize.linprog, b + step), solved(optimize.linprog, b - step)
    smooth = up.success and down.success and abs(up.fun + down.fun - 2 * ours.fun) < 1e-9
    assert ours.marginals_unique is bool(smooth)


@pytest.mark.parametrize("shuffle", range(4))
@pytest.mark.parametrize("seed", [295, 532, 638, 1160, 1234, 1442, 1455, 1468, 1491])
def test_coefficients_over_nine_decades_with_nearly_dependent_rows(seed, shuffle):
    # Each order of the columns rounds otherwise, as another processor would.
    order = np.random.default_rng(shuffle).permutation(25) if shuffle else np.arange(25)
    c, A_ub, b_ub, A_eq, b_eq, bounds = nine_decades(seed)
    result = linprog(c[order], A_ub[:, order], b_ub, A_eq[:, order], b_eq, bounds)
    assert result.fun == pytest.approx(optimize.linprog(*nine_decades(seed)).fun, rel=1e-6)
    assert result.certificate.holds
