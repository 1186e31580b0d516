"""Each holding's share of the risk is its weight times the slope of the loss, over the loss."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import portfolio_ipm as pi
from tests.models.definitions import DRAWDOWNS, Rules, linear_loss
from tests.models.goal_problems import GOALS, RISKS, example
from tests.models.problems import solve, table

STEP = 1e-7


def slopes(name, R, w, rules):
    """The loss's relative change as each weight shrinks, and as it grows. A kink parts them."""
    loss = linear_loss(name, R, w, rules)
    return [
        np.array([linear_loss(name, R, w + h * step, rules) / loss - 1 for step in np.diag(w)]) / h
        for h in (-STEP, STEP)
    ]


@pytest.mark.parametrize("goal", GOALS)
@pytest.mark.parametrize("name", RISKS)
def test_shares_add_up_and_lie_between_the_slopes_of_the_loss(name, goal):
    weighted = () if name in DRAWDOWNS else ("probabilities",)
    for kinds in [("bounds",), weighted if goal == "parity" else ("shorts", *weighted)]:
        name, R, rules, _ = example(name, goal, *kinds, seed=1)
        rules.risk_free = 0.0
        best = solve(name, R, rules)
        shares, (down, up) = best.contributions, slopes(name, R, best.weights.to_numpy(), rules)
        assert shares.sum() == pytest.approx(1, abs=1e-10)
        assert not shares[best.weights == 0].any()
        assert (np.minimum(down, up) - 1e-5 <= shares).all()
        assert (shares <= np.maximum(down, up) + 1e-5).all()


@pytest.mark.parametrize("name", RISKS)
def test_at_the_least_risk_with_no_rule_each_share_is_the_weight(name):
    """The multipliers make every held asset's marginal risk the same."""
    best = solve(name, table(np.random.default_rng(2), "plain", 60, 7), Rules())
    assert_allclose(best.contributions, best.weights, atol=1e-8)


@pytest.mark.parametrize("name", RISKS)
def test_at_the_best_ratio_with_no_rule_each_share_is_that_of_the_return(name):
    R = table(np.random.default_rng(2), "plain", 60, 7)
    best = solve(name, R, Rules(goal="ratio"))
    earned = best.weights * R.mean(axis=0)
    assert_allclose(best.contributions, earned / earned.sum(), atol=1e-8)


def test_fixed_weights_have_the_textbooks_shares():
    R, w = table(np.random.default_rng(2), "plain", 60, 4), np.array([0.7, 0.4, 0.2, -0.3])
    r, X = R @ w, R - R.mean(axis=0)
    marginal = {
        "variance": np.cov(R.T) @ w,
        "semivariance": np.minimum(X @ w, 0) @ X,
        "mad": np.sign(X @ w) @ X,
        "maximin": R[r.argmin()],
        "cvar": R[r.argsort()[:3]].sum(axis=0),
        "shortfall": R[r < 0].sum(axis=0),
    }
    for name, slope in marginal.items():
        shares = solve(name, R, Rules(floors=w, caps=w)).contributions
        assert_allclose(shares, w * slope / (w @ slope), atol=1e-9, err_msg=name)


def test_no_risk_has_no_shares():
    R = table(np.random.default_rng(2), "plain", 60, 4)
    assert pi.mad(R, budget=0, min_weight=-0.5).contributions is None
