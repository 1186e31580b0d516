"""The best ratio, against Charnes and Cooper's program and against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import portfolio_ipm as pi
from tests.models.definitions import Rules, figure, measure
from tests.models.goal_problems import RISKS, check, example, slow
from tests.models.problems import solve, table

RATE = 0.0005


@pytest.fixture
def R():
    return table(np.random.default_rng(3), "plain", 60, 6) + 0.002


@pytest.mark.parametrize(
    "kinds", [("range", "costs", "tracking"), slow(()), slow(("benchmark", "neutral"))]
)
@pytest.mark.parametrize("name", RISKS)
def test_it_is_the_references_optimum(name, kinds):
    assert check(*example(name, "ratio", *kinds)) is not None


def test_with_shorts_it_is_the_tangency_portfolio(R):
    excess = R.mean(axis=0) - RATE
    y = np.linalg.solve(np.cov(R.T), excess)
    best = pi.max_sharpe(R, min_weight=-20, risk_free=52 * RATE, periods_per_year=52)
    assert_allclose(best.weights, y / y.sum(), atol=1e-9)
    assert best.ratio == pytest.approx(np.sqrt(excess @ y))
    assert best.objective == pytest.approx((R @ best.weights).var(ddof=1))


def test_a_covariance_and_expected_returns_are_enough():
    means, variances = np.array([0.01, 0.02, -0.01]), np.array([0.01, 0.04, 0.02])
    options = Rules(expected=means, covariance=np.diag(variances)).options()
    best = pi.max_sharpe(**options)
    assert list(best.weights) == [pytest.approx(2 / 3), pytest.approx(1 / 3), 0]
    assert best.ratio == pytest.approx(0.02**0.5)


@pytest.mark.parametrize("name", RISKS)
def test_a_cap_on_variance_holds_for_the_weights_and_not_their_multiple(name, R):
    rules = Rules(goal="ratio", risk_free=RATE)
    free = measure("variance", R, solve(name, R, rules).weights.to_numpy(), rules)
    rules.risks["variance"] = cap = (free + pi.variance(R).objective) / 2
    best = check(name, R, rules, np.random.default_rng(0))
    assert (R @ best.weights).var(ddof=1) == pytest.approx(cap, rel=1e-9)


def test_against_a_benchmark_the_risk_free_rate_is_no_hurdle(R):
    rules = Rules(goal="ratio", benchmark=R.mean(axis=1) + 0.01 * np.sin(np.arange(60)))
    best, rated = (solve("mad", R, replace(rules, risk_free=rate)) for rate in (0, 0.01))
    assert rated.ratio == pytest.approx(best.ratio)


@pytest.mark.parametrize("above", [0, 1e-3])
@pytest.mark.parametrize("name", RISKS)
def test_there_is_none_if_nothing_beats_the_risk_free_rate(name, above, R):
    with pytest.raises(pi.InfeasibleError, match="risk-free"):
        solve(name, R, Rules(goal="ratio", risk_free=R.mean(axis=0).max() + above))


@pytest.mark.parametrize("name", RISKS)
def test_there_is_none_if_a_hedge_gains_and_never_loses(name, R):
    R[:, 1] = 0.004 - R[:, 0]
    with pytest.raises(pi.UnboundedError):
        solve(name, R, Rules(goal="ratio", risk_free=RATE))


@pytest.mark.parametrize("budget", [0.0, slow((0.5, 1.0)), slow((0.0, 1.0))])
@pytest.mark.parametrize("name", RISKS)
def test_a_free_size_is_a_tie_along_a_ray(name, budget, R):
    rules = Rules(goal="ratio", budget=budget, floors=0.0 if budget else -0.3)
    best = check(name, R, rules, np.random.default_rng(0))
    assert (best.unique, best.face_dimension) == (False, 1)
    assert figure(name, R, 0.9 * best.weights.to_numpy(), rules) == pytest.approx(best.ratio)


@pytest.mark.parametrize("name", ["mad", "variance", "semivariance", "shortfall"])
def test_cash_at_the_risk_free_rate_is_a_tie_with_the_same_risky_mix(name, R):
    rules = Rules(goal="ratio", risk_free=RATE)
    risky, mixed = solve(name, R, rules), solve(name, np.c_[R, np.full(60, RATE)], rules)
    assert (mixed.unique, mixed.face_dimension) == (False, 1)
    assert mixed.ratio == pytest.approx(risky.ratio)
    *held, cash = mixed.weights
    assert 0.01 < cash < 0.99
    assert_allclose(np.array(held) / (1 - cash), risky.weights, atol=1e-7)


@pytest.mark.parametrize("name", RISKS)
def test_the_dial_gives_up_its_share_of_the_way_to_equal_weights(name, R):
    rules = Rules(goal="ratio", risk_free=RATE)
    best, even = solve(name, R, rules).ratio, figure(name, R, np.full(6, 1 / 6), rules)
    for D in (0.1, 0.6, 1):
        spread = solve(name, R, rules, diversify=D)
        assert spread.ratio == pytest.approx(best + D * (even - best), rel=1e-6)
        assert spread.ratio == pytest.approx(figure(name, R, spread.weights.to_numpy(), rules))
