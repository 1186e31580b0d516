"""The central path against the closed forms of Kabát (2013), §3.3.1."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import portfolio_ipm as pi

MU = np.array([0.5, 1e3, 10, 1, 0.5, 1e-2, 1e-4, 1e-7])
ROOT, ONE = np.sqrt(1 + MU**2), np.ones_like(MU)


def exactly(*columns):
    return pytest.approx(np.column_stack(columns), abs=1e-9, rel=1e-11)


@pytest.mark.parametrize("b1", [-1, 0, 1])
def test_the_primal_and_dual_paths_of_figures_3_3_to_3_5(b1):
    path = pi.central_path([1, 1, 1], A_eq=[[1, -1, 0], [0, 0, 1]], b_eq=[b1, 1], mu=MU)
    middle, y1 = (MU + ROOT) / 2 if b1 else MU, b1 * (ROOT - MU)
    assert path.x == exactly(middle + b1 / 2, middle - b1 / 2, ONE)
    assert path.marginals == exactly(y1, 1 - MU)
    assert path.reduced_costs == exactly(1 - y1, 1 + y1, MU)
    assert path.gap == pytest.approx(path.objective - path.marginals @ [b1, 1], abs=1e-9)


@pytest.mark.parametrize("b1", [-1, 0, 1])
@pytest.mark.parametrize("b2", [-2, 0, 2])
def test_the_nine_paths_of_figure_3_6(b1, b2):
    expected = exactly(b1 * (ROOT - MU), b2 / 4 * (np.sqrt(4 + MU**2) - MU))
    assert pi.central_path([-b1, -b2], bounds=(-1, 1), mu=MU).x == expected
    primal = pi.central_path([1] * 4, A_eq=[[-1, 1, 0, 0], [0, 0, -1, 1]], b_eq=[b1, b2], mu=MU)
    assert primal.marginals == expected


@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_each_point_is_where_the_barriers_gradient_vanishes(seed):
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(5, 3)) * 10.0 ** rng.integers(-2, 3, (5, 1))
    b, c = rng.random(5) + 0.1, 100 * rng.normal(size=3)
    path = pi.central_path(c, A, b, bounds=(-2, 7), mu=[30, 0.1])
    for mu, x in zip(path.mu, path.x, strict=True):
        pull = A.T @ (1 / (b - A @ x)) + 1 / (7 - x) - 1 / (x + 2)
        assert -mu * pull == pytest.approx(c, rel=1e-6, abs=1e-6)


def test_the_default_path_ends_at_the_centre():
    problem = [1, 1], [[-1, -1], [3, 1]], [-1, 2.5]
    path = pi.central_path(*problem)
    assert (np.diff(path.objective) < 0).all()
    assert path.x[-1] == pytest.approx(pi.linprog(*problem).x, abs=1e-5)


def test_rounding_does_not_push_the_path_along_a_tie():
    problem = [0.3, 0.3], [[-0.2, -0.2], [0.7, 0.1]], [-0.04, 0.12]
    path = pi.central_path(*problem, mu=[1e-13, 1e-17, 1e-25])
    assert path.x - pi.linprog(*problem).x == pytest.approx(0, abs=1e-11)


@pytest.mark.parametrize(
    ("arguments", "error", "said"),
    [
        ({"A_eq": [[0, 1]], "b_eq": [0]}, pi.InputError, "1 of the inequalities"),
        ({"A_eq": [[0, 1]], "b_eq": [-1]}, pi.InfeasibleError, "no point meets"),
        ({"c": [-1, 1]}, pi.UnboundedError, "unbounded"),
        ({"c": [0, 1]}, pi.InputError, "set of optima is unbounded"),
        ({"bounds": (1, 1)}, pi.InputError, "no inequality"),
        ({"mu": [1, 0]}, pi.InputError, "above 0"),
        ({"mu": 1e308}, pi.SolverError, "could not be certified"),
        ({"mu": []}, pi.InputError, "with entries"),
        ({"mu": np.nan}, pi.InputError, "finite"),
    ],
)
def test_no_path(arguments, error, said):
    with pytest.raises(error, match=said):
        pi.central_path(**{"c": [1, 1], **arguments})
