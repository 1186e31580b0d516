"""What a caller who switches from scipy's `linprog` sees."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, sparse

from portfolio_ipm import InputError, linprog
from tests.solver.sparse.problems import KABAT

CENTRE = pytest.approx([0.098412, 0.101588, 0.8], abs=5e-7)
# Nondegenerate, with a lower bound, an upper bound, a fixed and a free variable at work.
UNIQUE = {
    "c": [2, -3, 1, 0.5, -1],
    "A_ub": [[1, 1, 1, 0, 2], [0, 1, 0, -1, 0]],
    "b_ub": [9, 50],
    "A_eq": [[1, 0, 2, 1, 1]],
    "b_eq": [3],
    "bounds": [(1, None), (0, 2), (1, 1), (None, None), (0, 9)],
}


def test_kabats_problem_gives_the_centre_of_its_optimal_edge():
    result = linprog(**KABAT)
    assert result.x == CENTRE
    assert (result.fun, result.unique, result.face_dimension) == (pytest.approx(-0.59), False, 1)
    assert list(result.partition.ineqlin) == [False, False, False, True]
    assert result.certificate.worst < 1e-12


def test_every_field_of_scipys_result_is_there_with_its_value():
    ours, theirs = linprog(**UNIQUE), optimize.linprog(**UNIQUE)
    assert isinstance(ours, optimize.OptimizeResult)
    assert set(theirs) <= set(ours)
    for key in ("x", "fun", "slack", "con", "status", "success"):
        assert ours[key] == pytest.approx(theirs[key])
    for key in ("lower", "upper", "eqlin", "ineqlin"):
        assert ours[key].marginals == pytest.approx(theirs[key].marginals)
        assert ours[key].residual == pytest.approx(theirs[key].residual)
    assert "unique: True" in repr(ours)


@pytest.mark.parametrize(
    "form", [np.array, pd.DataFrame, sparse.csr_matrix, sparse.coo_array, sparse.lil_array]
)
def test_any_kind_of_matrix(form):
    assert linprog(**KABAT | {key: form(KABAT[key]) for key in ("A_ub", "A_eq")}).x == CENTRE


@pytest.mark.parametrize(
    ("bounds", "x"),
    [
        (None, [0, 5]),
        ([], [0, 5]),
        ((1, 3), [1, 3]),
        ([(1, 3)], [1, 3]),
        ([[1], [3]], [1, 3]),
        ([(-2, np.inf), (None, 1e30)], [-2, 7]),
        (np.array([[1, np.nan], [2, 2]]), [1, 2]),
        (optimize.Bounds([1, 0], 3), [1, 3]),
        ((0.1 + 0.2, 0.3), [0.3, 0.3]),
    ],
)
def test_any_form_of_bounds(bounds, x):
    assert linprog([[1, -1]], [[1, 1]], 5, bounds=bounds).x == pytest.approx(x)


def test_the_callers_matrix_is_left_alone_and_its_repeated_entries_add_up():
    A = sparse.csr_array(([1.0, 0.0, 1.0], [1, 0, 1], [0, 3]), shape=(1, 2))
    assert linprog([1, -1], A, [4]).x == pytest.approx([0, 2])
    assert (list(A.data), list(A.indices)) == ([1, 0, 1], [1, 0, 1])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"c": []}, "c is empty"),
        ({"c": [[1, 2], [3, 4]]}, "c must be a 1-D"),
        ({"c": [1, None, 2]}, r"c\[1\]"),
        ({"c": [1j, 0, 0]}, "complex"),
        ({"A_eq": [1, 1, 1]}, "two dimensions"),
        ({"A_eq": sparse.csr_array([[1, np.inf, 1]])}, r"A_eq\[0, 1\]"),
        ({"A_ub": [[1, 2, 3], [1]]}, "A_ub must be a regular array"),
        ({"b_ub": None}, "each of the 4 rows"),
        ({"bounds": [(0, 1)] * 2}, "each of the 3 variables"),
        ({"integrality": [0, 1, 0]}, "milp"),
        ({"method": "merhotra"}, "Did you mean mehrotra"),
        ({"options": {"maxiter": "many"}}, "maxiter"),
    ],
)
def test_bad_arguments_raise_a_value_error_that_names_them(change, words):
    with pytest.raises(InputError, match=words) as raised:
        linprog(**KABAT | change)
    assert isinstance(raised.value, ValueError)


@pytest.mark.parametrize("method", ["highs", "HiGHS-ipm", "interior-point"])
def test_scipys_general_methods_mean_our_engine(method, monkeypatch):
    monkeypatch.delattr(optimize, "linprog")
    options = {"presolve": False, "disp": True, "maxiter": None}
    assert linprog(**KABAT, method=method, options=options, x0=[0, 0, 1], integrality=0).x == CENTRE


@pytest.mark.parametrize("method", ["simplex", "highs-ds", "revised simplex"])
def test_scipys_simplex_methods_give_a_vertex(method):
    result = linprog(**KABAT, method=method)
    assert sorted(result.x) == pytest.approx([0, 0.2, 0.8])
    assert not result.centred


@pytest.mark.parametrize("options", [{"maxiter": 1}, {"time_limit": 0}])
def test_a_limit_gives_status_1(options):
    result = linprog(**UNIQUE, options=options)
    assert (result.status, result.success, result.x) == (1, False, None)
    assert result.nit == options.get("maxiter", 0)


def test_an_unknown_option_draws_scipys_warning():
    with pytest.warns(optimize.OptimizeWarning, match="center"):
        linprog(**KABAT, options={"center": False})


def test_centring_can_be_left_out():
    result = linprog(**KABAT, options={"centre": False})
    assert (result.centred, result.face_dimension) == (False, 1)
    assert result.fun == pytest.approx(-0.59)
    assert "not asked for" in result.message


def test_the_callback_sees_each_iterate_in_the_callers_variables():
    seen = []
    result = linprog(**UNIQUE, callback=seen.append)
    assert [each.nit for each in seen] == list(range(result.nit + 1))
    assert seen[-1].x == pytest.approx(result.x, abs=1e-2)
