"""The shrunk variance."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import portfolio_ipm as pi
from tests.models.problems import factor_returns
from tests.models.reference import Model, Rules
from tests.support import DATA, run, run_json

SAMPLE = DATA / "us20_monthly.csv"


def ledoit_wolf(R):
    """The estimate and its intensity, term by term as in Ledoit and Wolf (2004)."""
    X, (T, n) = R - R.mean(axis=0), R.shape
    S = X.T @ X / T
    target = np.trace(S) / n * np.eye(n)
    distance = ((S - target) ** 2).sum()
    error = sum(((np.outer(x, x) - S) ** 2).sum() for x in X) / T**2
    share = min(error, distance) / distance
    return share * target + (1 - share) * S, share


@pytest.mark.parametrize("shape", [(60, 8), (12, 40), (300, 90), (3, 4)])
def test_it_minimises_the_variance_of_the_papers_estimate(shape):
    R = factor_returns(np.random.default_rng(0), *shape)
    best, (estimate, _) = pi.variance(R, shrink=True, max_weight=0.3), ledoit_wolf(R)
    assert best.objective == pytest.approx(best.weights @ estimate @ best.weights)
    least = Model("variance", R, Rules(caps=0.3)).penalised(0, estimate, 0)
    assert best.objective == pytest.approx(least, rel=1e-7)
    assert_allclose(
        pi.variance(R / 1000, shrink=True, max_weight=0.3).weights, best.weights, atol=1e-9
    )


def test_there_may_be_nothing_to_shrink():
    assert pi.variance([[0.01], [0.03]], shrink=True).objective == pytest.approx(1e-4)
    assert_allclose(pi.variance(np.zeros((5, 2)), shrink=True).weights, 0.5)


def test_the_report_tells_it_from_the_samples_variance():
    R, found = pi.load_returns(SAMPLE).to_numpy(), run_json("variance", SAMPLE, "--shrink")
    assert found["shrinkage"] == pytest.approx(ledoit_wolf(R)[1])
    sample = (R @ [*found["weights"].values()]).var(ddof=1)
    assert found["measures"]["portfolio"]["variance"] == pytest.approx(sample)
    assert "Shrunk volatility per month" in run("variance", SAMPLE, "--shrink").stdout
    assert "shrinkage" not in run_json("variance", SAMPLE)


def test_it_is_for_variance_alone_and_other_models_beside_that_skip_it():
    returns = pi.load_returns(SAMPLE, lookback=72)
    assert "--shrink is for variance only, not mad" in run("mad", SAMPLE, "--shrink").stderr
    with pytest.raises(pi.InputError, match="for variance only"):
        pi.backtest(returns, "mad", shrink=True)
    tracks = pi.backtest(returns, ["mad", "variance"], shrink=True).strategies
    assert [each.name for each in tracks[:2]] == ["mad", "variance shrink"]
    assert_allclose(tracks[0].weights.iloc[0], pi.mad(returns[:60]).weights)
    assert_allclose(tracks[1].weights.iloc[0], pi.variance(returns[:60], shrink=True).weights)
