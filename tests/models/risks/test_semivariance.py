"""Squared falls below the mean."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import portfolio_ipm as pi
from tests.models.goal_problems import check, example
from tests.models.problems import factor_returns

SERIES = np.array([[-0.04, 0.02, -0.01, 0.03, -0.05, 0.01, 0.06, -0.02, 0, 0.03]]).T


def test_a_known_series_has_its_semivariance_and_sortinos_ratio():
    known = (0.043**2 + 0.013**2 + 0.053**2 + 0.023**2 + 0.003**2) / 9
    best = pi.semivariance(SERIES, best_ratio=True, risk_free=0.012, periods_per_year=12)
    assert best.objective == pytest.approx(known)
    assert best.ratio == pytest.approx(0.002 / known**0.5)


def test_on_symmetric_returns_it_is_half_the_variance():
    R = factor_returns(np.random.default_rng(0), 30, 6)
    R = np.r_[R, 2 * R.mean(axis=0) - R]
    half, whole = pi.semivariance(R), pi.variance(R)
    assert half.objective == pytest.approx(whole.objective / 2)
    assert_allclose(half.weights, whole.weights, atol=1e-9)


@pytest.mark.parametrize("kind", ["target", "probabilities", "benchmark", "cap variance"])
@pytest.mark.parametrize("table", ["plain", "fund"])
def test_it_is_the_references_optimum(kind, table):
    assert check(*example("semivariance", "least", kind, kind=table)) is not None
