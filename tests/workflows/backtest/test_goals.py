"""Goals, cash, an index and weighted periods, out of sample."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import portfolio_ipm as pi
from tests.support import run, run_json
from tests.workflows.backtest.panels import ledger, panel

RETURNS = panel(42, 5, 3) + 0.004
DESIGN = {"window": 24, "every": 6, "compare": False}
STARTS = (24, 30, 36)
BUDGETS = dict(zip("ABCDE", [5, 4, 3, 2, 1], strict=True))
CHANCES = pd.Series(np.tile([1, 4, 2], 14) / 98, RETURNS.index)
CASES = [
    ("max-sharpe", {"risk_free": 0.02}),
    ("semivariance", {"best_ratio": True}),
    ("shortfall", {"risk_aversion": 2, "threshold": 0.005}),
    ("average-drawdown", {"risk_parity": True}),
    ("variance", {"risk_budgets": BUDGETS}),
    ("mad", {"best_ratio": True, "budget": 0, "min_weight": -0.5}),
    ("mad", {"track": "E", "max_tracking_error": 0.14}),
    ("mad", {"exposures": {"beta": BUDGETS}, "constraints": ["beta <= 2"]}),
    ("mad", {"half_life": 6}),
    ("mad", {"probabilities": CHANCES}),
]


def first(returns, model, **options):
    return pi.backtest(returns, model, **DESIGN | options).strategies[0]


@pytest.mark.parametrize(("model", "options"), CASES)
def test_each_window_is_solved_on_its_own_past(model, options):
    solve = getattr(pi, model.replace("-", "_"))
    expected = [solve(RETURNS[row - 24 : row], **options).weights for row in STARTS]
    assert_allclose(first(RETURNS, model, **options).weights, expected, atol=1e-7)


@pytest.mark.parametrize(
    "options",
    [
        {"best_ratio": True, "robust": True},
        {"risk_parity": True, "robust": True, "half_life": 12},
        {"risk_aversion": 1, "cost": 0.01, "horizon": 6, "budget": 0.8, "risk_free": 0.03},
    ],
)
def test_the_future_changes_no_earlier_trade(options):
    other = pd.concat([RETURNS[:30], -2 * RETURNS[30:]])
    plain, changed = (first(each, "mad", **options).weights for each in (RETURNS, other))
    assert_array_equal(plain[:2], changed[:2])
    assert not np.allclose(plain[2:], changed[2:])


@pytest.mark.parametrize("budget", [0.6, 1.5])
def test_cash_earns_the_risk_free_rate_and_debt_pays_it(budget):
    track = first(RETURNS, "mad", budget=budget, risk_free=0.06)
    assert_allclose(track.weights.sum(axis=1), budget)
    chosen = iter(track.weights.assign(cash=1 - budget).to_numpy())
    wealth = ledger(RETURNS.assign(cash=0.005).to_numpy(), 24, 6, 0, lambda *_: next(chosen))
    assert_allclose((1 + track.returns).cumprod(), wealth, rtol=1e-10)


def test_a_cost_steers_only_with_a_horizon():
    free = first(RETURNS, "mad", best_ratio=True)
    paid = first(RETURNS, "mad", best_ratio=True, cost=0.01)
    assert_allclose(paid.weights, free.weights, atol=1e-9)

    def choose(row, held):
        now = {"current": held} if held.any() else {}
        window = RETURNS[row - 24 : row]
        return pi.mad(window, best_ratio=True, cost=0.01, horizon=6, **now).weights.to_numpy()

    steered = first(RETURNS, "mad", best_ratio=True, cost=0.01, horizon=6)
    wealth = ledger(RETURNS.to_numpy(), 24, 6, 0.01, choose)
    assert_allclose((1 + steered.returns).cumprod(), wealth, rtol=1e-7)
    assert steered.turnover < paid.turnover


def test_the_index_is_followed_and_never_held():
    track = first(RETURNS, "mad", track="E")
    assert list(track.weights) == list("ABCD")
    lead = track.returns - RETURNS["E"][24:]
    assert track.annual_tracking_error == pytest.approx(lead.std() * 12**0.5)


def test_sharpe_sortino_and_calmar(tmp_path):
    RETURNS.to_csv(path := tmp_path / "returns.csv")
    words = ["backtest", path, "--window", 24, "--every", 6, "--risk-free", "2.4%", "--no-compare"]
    r = first(RETURNS, "mad").returns
    wealth, excess = (1 + r).cumprod(), (r.mean() - 0.002) * 12**0.5
    expected = {
        "sharpe": excess / r.std(),
        "sortino": excess / (((r - r.mean()).clip(upper=0) ** 2).sum() / 17) ** 0.5,
        "calmar": (wealth.iloc[-1] ** (12 / 18) - 1) / max(1 - wealth / wealth.cummax().clip(1)),
    }
    record = run_json(*words)["strategies"][0]
    assert {key: record[key] for key in expected} == pytest.approx(expected)
    row = " ".join(["mad", *(f"{each:.2f}" for each in expected.values())])
    assert row in " ".join(run(*words).stdout.split())


def test_a_window_in_which_nothing_beats_cash_stays_in_cash():
    returns = pd.concat([RETURNS[:24] - 0.02, RETURNS[24:] + 0.03])
    study = pi.backtest(returns, "mad", **DESIGN, best_ratio=True, risk_free=0.06)
    assert_allclose(study.strategies[0].returns[:6], 0.005)
    assert "beat the risk-free return" in study.warnings[0]


def test_simplex_holds_something_under_a_neutral_best_ratio():
    options = {"best_ratio": True, "budget": 0, "min_weight": -0.5, "compare": True}
    simplex = pi.backtest(RETURNS, "mad", **DESIGN | options).strategies[1]
    assert simplex.kind == "simplex"
    assert simplex.weights.any(axis=1).all()


def test_a_fixed_covariance_may_have_seen_the_future():
    study = pi.backtest(RETURNS, "variance", **DESIGN, covariance=RETURNS.cov().to_numpy())
    assert_allclose(study.strategies[0].weights, [pi.variance(RETURNS).weights] * 3, atol=1e-8)
    assert "seen the future" in study.warnings[0]


def test_cautions_of_different_kinds_are_counted_apart():
    options = {"budget": 0, "min_weight": -0.3, "risk_aversion": 0.3}
    returns = panel(120, 4, 1)
    result = pi.backtest(returns, "mad", **DESIGN, **options)
    empty = int((result.strategies[0].weights == 0).all(axis=1).sum())
    (nothing,) = (each for each in result.warnings if "holds nothing" in each)
    (endless,) = (each for each in result.warnings if "unbounded" in each)
    assert f"in {empty} window" in nothing
    assert f"in {len(result.starts) - empty} window" in endless
