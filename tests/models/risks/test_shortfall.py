"""The mean fall below a threshold."""

from dataclasses import replace

import numpy as np
import pytest

import portfolio_ipm as pi
from tests.models.goal_problems import check, example
from tests.models.problems import factor_returns

SERIES = np.array([[-0.04, 0.02, -0.01, 0.03, -0.05, 0.01, 0.06, -0.02, 0, 0.03]]).T
RATE = {"risk_free": 0.024, "periods_per_year": 12}


@pytest.mark.parametrize(
    ("options", "known"),
    [({}, 0.012), ({"threshold": 0.01}, 0.017), (RATE, 0.013), (RATE | {"threshold": 0}, 0.012)],
)
def test_the_threshold_is_the_risk_free_return_unless_given(options, known):
    assert pi.shortfall(SERIES, **options).objective == pytest.approx(known)


def test_its_best_ratio_is_omega_less_one():
    R = factor_returns(np.random.default_rng(0), 60, 6)
    best = pi.shortfall(R, best_ratio=True, **RATE)
    excess = R @ best.weights - 0.002
    assert best.ratio == pytest.approx(excess[excess > 0].sum() / -excess[excess < 0].sum() - 1)


def test_a_threshold_that_is_never_missed_ties_every_portfolio():
    best = pi.shortfall(factor_returns(np.random.default_rng(0), 30, 5), threshold=-0.9)
    assert (best.objective, best.face_dimension) == (0, 4)


@pytest.mark.parametrize("goal", ["least", "ratio", "parity"])
@pytest.mark.parametrize("kind", ["part", "half-life", "benchmark"])
def test_it_is_the_references_optimum(kind, goal):
    name, R, rules, rng = example("shortfall", goal, kind)
    assert check(name, R, replace(rules, threshold=0.004), rng) is not None
