"""Options that mean nothing together are refused by name."""

import pytest

import portfolio_ipm as pi
from tests.workflows.backtest.panels import panel

RETURNS = panel(30, 3)
COVARIANCE, EVEN, BUDGETS = RETURNS.cov(), [1 / 30] * 30, {"A": 3, "B": 2, "C": 1}


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (pi.mad, {"best_ratio": True, "risk_aversion": 1}),
        (pi.mad, {"best_ratio": True, "risk_parity": True}),
        (pi.mad, {"risk_aversion": 0, "risk_budgets": BUDGETS}),
        (pi.max_sharpe, {"risk_aversion": 1}),
        (pi.max_sharpe, {"risk_parity": True}),
        (pi.max_return, {"best_ratio": True}),
        (pi.max_return, {"risk_aversion": 1}),
        (pi.max_return, {"risk_parity": True}),
        (pi.mad, {"risk_parity": True, "diversify": 0.2}),
        (pi.mad, {"risk_parity": True, "method": "simplex"}),
        (pi.mad, {"risk_parity": True, "budget": (0.5, 1)}),
        (pi.mad, {"risk_budgets": BUDGETS, "budget": 0}),
        (pi.mad, {"risk_parity": True, "min_weight": -0.1}),
        (pi.mad, {"half_life": 6, "probabilities": EVEN}),
        (pi.cdar, {"half_life": 6}),
        (pi.max_drawdown, {"probabilities": EVEN}),
        (pi.average_drawdown, {"half_life": 6}),
        (pi.mad, {"covariance": COVARIANCE}),
        (pi.semivariance, {"covariance": COVARIANCE}),
        (pi.variance, {"covariance": COVARIANCE, "shrink": True}),
        (pi.variance, {"covariance": COVARIANCE, "robust": True}),
        (pi.mad, {"cost": 0.01}),
        (pi.mad, {"horizon": 6}),
        (pi.mad, {"max_tracking_error": 0.1}),
    ],
)
def test_the_refusal_names_each_option(model, options):
    with pytest.raises(pi.InputError) as refusal:
        model(RETURNS, **options)
    assert [key for key in options if f"`{key}" not in str(refusal.value)] == []


def test_a_cap_on_a_drawdown_refuses_probabilities_too():
    with pytest.raises(pi.InputError, match=r"max-drawdown.*`half_life`"):
        pi.mad(RETURNS, half_life=6, max_risk={"max-drawdown": 0.5})


@pytest.mark.parametrize(
    "options",
    [{"best_ratio": True}, {"risk_aversion": 1}, {"target_return": 0.01}, {"half_life": 6}],
)
def test_a_covariance_alone_has_neither_means_nor_periods(options):
    with pytest.raises(pi.InputError, match=f"`{next(iter(options))}`"):
        pi.variance(covariance=COVARIANCE, **options)


def test_a_yearly_rate_needs_a_year():
    with pytest.raises(pi.InputError, match=r"`risk_free`.*`periods_per_year`"):
        pi.mad(RETURNS.to_numpy(), risk_free=0.02, budget=0.5)


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (pi.mad, {"cost": 0.01, "horizon": 6}),
        (pi.mad, {"exposures": {"beta": BUDGETS}}),
        (pi.maximin, {"half_life": 6}),
    ],
)
def test_an_option_that_steers_nothing_says_so(model, options):
    best = model(RETURNS, **options)
    assert best.objective == pytest.approx(model(RETURNS).objective)
    assert any(f"`{next(iter(options))}`" in each for each in best.warnings)
