"""Every factorisation solves the same equations, and the cheap one is chosen."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from portfolio_ipm.solver.sparse import normal
from portfolio_ipm.solver.sparse.fill import predict_fill
from portfolio_ipm.solver.sparse.saddle import Rescaled, Saddle


def matrix(m, n, filled, dense_columns=0):
    rng = np.random.default_rng(0)
    kept = (rng.random((m, n)) < filled) | (np.arange(n) < dense_columns)
    return sparse.csr_array(rng.normal(size=(m, n)) * kept)


def way_of(saddle):
    if saddle.is_full:
        return "full"
    plan = saddle.normal.plan
    kind = "dense" if plan.is_dense else "split" if plan.fill and plan.fill.tail else "sparse"
    return f"{kind} of rows" if plan.of_rows else kind


def assert_solves(A, D, N, inverse):
    r = np.random.default_rng(2).normal(size=sum(A.shape))
    dx, dy = np.split(inverse(r), [D.size])
    assert np.r_[D * dx + dy @ A, A @ dx - N * dy] == pytest.approx(r, abs=1e-8)


def diagonals(A, rng):
    return rng.uniform(0.1, 10, A.shape[1]), rng.uniform(0.1, 10, A.shape[0])


@pytest.mark.parametrize(
    ("A", "way"),
    [
        (matrix(30, 20, 1), "full"),
        (matrix(20, 30, 1), "full"),
        (matrix(200, 300, 0.01, dense_columns=3), "sparse"),
        (matrix(900, 1200, 0.008, dense_columns=3), "split"),
        (matrix(300, 900, 0.03), "dense"),
        (matrix(1200, 150, 0.03), "dense of rows"),
        (matrix(3000, 900, 0.002), "split of rows"),
    ],
)
def test_each_inverse_solves_its_own_system_even_after_another_is_factored(A, way):
    rng, saddle = np.random.default_rng(1), Saddle(A)
    three = [diagonals(A, rng) for _ in range(3)]
    inverses = [saddle.quick(*each) for each in three[:2]] + [saddle.pivoted(*three[2])]
    assert way_of(saddle) == way
    for (D, N), inverse in zip(three, inverses, strict=True):
        assert_solves(A, D, N, inverse)


@pytest.mark.parametrize("of_rows", [False, True])
@pytest.mark.parametrize("border", [0.0, 0.1, 1.0, None])
@pytest.mark.parametrize("tail", [0, 25])
def test_every_plan_solves_the_same_system(of_rows, border, tail):
    A, rng = matrix(90, 60, 0.06, dense_columns=2), np.random.default_rng(1)
    sides = (A.T.tocsr(), A) if of_rows else (A, A.T.tocsr())
    in_border = rng.random(sides[0].shape[1]) < (border or 0.0)
    plan = normal.FactorPlan(*sides, of_rows, in_border, is_dense=border is None).predicted()
    equations = normal.NormalEquations(replace(plan, fill=replace(plan.fill, tail=tail)))
    D, N = diagonals(A, rng)
    assert_solves(A, D, N, equations.factor(D, N))


@pytest.mark.parametrize("A", [matrix(30, 20, 1), matrix(50, 80, 0.05), matrix(1200, 150, 0.03)])
def test_a_rescaled_matrix_is_factored_on_the_first_ones_analysis(A):
    rng = np.random.default_rng(1)
    (width, height), (D, N) = diagonals(A, rng), diagonals(A, rng)
    inverse = Rescaled(Saddle(A), height, width).quick(D, N)
    assert_solves(A.toarray() * width / height[:, None], D, N, inverse)


def test_the_predicted_work_is_that_of_the_factors():
    B = matrix(300, 200, 0.012)
    fill = predict_fill(B)
    ordered = B.toarray()[:, fill.order]
    heights = np.count_nonzero(np.linalg.cholesky(ordered.T @ ordered + np.eye(200)), axis=0) - 1
    assert heights @ heights <= fill.work <= 1.2 * (heights @ heights)


def test_a_tall_matrix_is_planned_without_a_look_at_its_long_side(monkeypatch):
    monkeypatch.delattr(normal, "predict_fill")
    assert way_of(Saddle(matrix(6000, 400, 0.02))) == "dense of rows"


def test_a_large_diagonal_matrix_stays_sparse():
    assert way_of(Saddle(sparse.eye_array(2000, format="csr"))) == "sparse"
