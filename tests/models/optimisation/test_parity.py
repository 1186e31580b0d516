"""Risk parity, against an exponential-cone program and against closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import portfolio_ipm as pi
from tests.models.definitions import Rules
from tests.models.goal_problems import RISKS, check, example, slow
from tests.models.problems import solve, table

SHARES = np.array([0.4, 0.25, 0.2, 0.1, 0.049, 0.001])


@pytest.fixture
def R():
    return table(np.random.default_rng(3), "plain", 60, 6)


@pytest.mark.parametrize("kinds", [("bounds", "target"), slow(("benchmark", "part", "exposures"))])
@pytest.mark.parametrize("name", RISKS)
def test_it_is_the_references_optimum(name, kinds):
    assert check(*example(name, "parity", *kinds)) is not None


@pytest.mark.parametrize("shares", [SHARES, slow(None)])
@pytest.mark.parametrize("name", RISKS)
def test_each_asset_carries_its_budget(name, shares, R):
    rules = Rules(goal="parity", shares=shares)
    best = check(name, R, rules, np.random.default_rng(0))
    assert_allclose(best.contributions, rules.risk_budgets(6), atol=1e-8)


def test_for_a_variance_the_weights_meet_the_textbooks_equations(R):
    w = solve("variance", R, Rules(goal="parity", shares=SHARES)).weights.to_numpy()
    parts = w * (np.cov(R.T) @ w)
    assert_allclose(parts / parts.sum(), SHARES, atol=1e-9)


def test_uncorrelated_assets_are_held_as_the_root_of_their_budget_over_their_volatility():
    volatility = np.geomspace(1e-4, 0.3, 6)
    rules = Rules(goal="parity", shares=SHARES, covariance=np.diag(volatility**2))
    y = np.sqrt(SHARES) / volatility
    assert_allclose(pi.variance(**rules.options()).weights, y / y.sum(), rtol=1e-7)


@pytest.mark.parametrize("name", RISKS)
def test_multiples_of_one_asset_are_held_in_inverse_proportion(name, R):
    sizes = np.array([1, 2, 5])
    best = solve(name, np.outer(R[:, 0], sizes), Rules(goal="parity"))
    assert_allclose(best.weights, 1 / sizes / (1 / sizes).sum(), atol=1e-8)


@pytest.mark.parametrize("name", RISKS)
def test_there_is_none_if_a_hedge_never_loses(name, R):
    R[:, 1] = -R[:, 0]
    with pytest.raises(pi.UnboundedError):
        solve(name, R, Rules(goal="parity"))


def test_there_is_none_if_the_rules_shut_an_asset_out(R):
    with pytest.raises(pi.InfeasibleError):
        solve("mad", R, Rules(goal="parity", rows=[(np.eye(6)[0], "<=", 0.0)]))
