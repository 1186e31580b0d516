"""A covariance that the user gives, in place of returns or beside them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import portfolio_ipm as pi
from tests.workflows.backtest.panels import panel

RETURNS = panel(assets=3)
ABC = list("ABC")
C = pd.DataFrame([[9, 2, -1], [2, 16, 3], [-1, 3, 12]], ABC, ABC) / 1e4
LEAST = np.linalg.solve(C, np.ones(3)) / np.linalg.solve(C, np.ones(3)).sum()


def edited(**cells):
    """AB=1 sets row A, column B."""
    matrix = C.copy()
    for (row, column), value in cells.items():
        matrix.loc[row, column] = value
    return matrix


@pytest.mark.parametrize("returns", [None, RETURNS], ids=["alone", "beside"])
@pytest.mark.parametrize(
    "given",
    [C, C.to_dict(), C.to_numpy(), C.to_numpy().tolist(), C[::-1]],
    ids=["frame", "dict", "array", "lists", "reversed"],
)
def test_the_least_variance_is_the_closed_form(returns, given):
    best = pi.variance(returns, covariance=given)
    assert_allclose(best.weights, LEAST, atol=1e-9)
    assert best.objective == pytest.approx(LEAST @ C @ LEAST)
    assert best.warnings == ()


def test_it_is_matched_by_name_and_may_hold_other_assets():
    best = pi.variance(RETURNS[["C", "A"]], covariance=C)
    assert best.weights.to_dict() == pytest.approx({"C": 10 / 23, "A": 13 / 23})
    assert best.expected_return == pytest.approx(RETURNS.mean()[["C", "A"]] @ best.weights)


def test_the_best_sharpe_ratio_needs_no_history():
    means = pd.Series({"C": 0.006, "A": 0.004, "B": 0.008})
    best = pi.max_sharpe(covariance=C, expected_returns=means, risk_free=0, periods_per_year=12)
    tangent = np.linalg.solve(C, means[ABC])
    assert_allclose(best.weights[ABC], tangent / tangent.sum(), atol=1e-8)


def test_a_singular_matrix_has_a_centred_tie():
    twins = C.loc[list("AAB"), list("AAB")].set_axis(ABC).set_axis(ABC, axis=1)
    best = pi.variance(covariance=twins)
    assert not best.unique
    assert_allclose(best.weights, 1 / 3, atol=1e-7)


def test_the_index_may_be_one_of_its_columns():
    best = pi.variance(covariance=C, benchmark="C")
    # A − C and B − C have the variances 23 and 22, and the covariance 12.
    assert best.weights.to_dict() == pytest.approx({"A": 10 / 21, "B": 11 / 21})


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (edited(AB=3e-4), r"row A, column B is 0.0003.*symmetric.*0.0002"),
        (edited(BB=-1e-4), "row B, column B.*cannot be negative"),
        (edited(BC=np.nan), "row B, column C.*a number in every cell"),
        (edited(AC=2e-3, CA=2e-3), "row A, column C.*not positive semidefinite"),
        (
            edited(AB=11e-4, BA=11e-4, BC=13e-4, CB=13e-4, AC=-9e-4, CA=-9e-4),
            "not positive semidefinite: a mix mostly of [ABC], [ABC] and [ABC]",
        ),
        (C.iloc[:2, :2], "no row and column for C"),
        (C.iloc[:2], "2 rows and 3 columns"),
        (np.eye(2), "each of 3 assets"),
        (C.rename(index={"C": "Z"}), "C and Z"),
    ],
)
def test_a_refusal_names_the_place(given, words):
    with pytest.raises(pi.InputError, match=words):
        pi.variance(RETURNS, covariance=given)


@pytest.mark.parametrize(("given", "words"), [(12 * C, "yearly"), (RETURNS.corr(), "correlation")])
def test_another_unit_is_noticed(given, words):
    (warning,) = pi.variance(RETURNS, covariance=given).warnings
    assert words in warning
