"""Rules in a walk forward, and assets that come and go."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import portfolio_ipm as pi
from portfolio_ipm.workflows.backtest import decisions
from tests.support import DATA
from tests.workflows.backtest.panels import ledger, maximin_by_highs, panel

DESIGN = {"window": 12, "every": 6}


def late(name="E", first=20):
    returns = panel(48)
    returns.loc[returns.index[:first], name] = np.nan
    return returns


def test_a_window_out_of_reach_keeps_the_holdings_and_is_reported():
    returns = panel(48) + 0.05
    returns.iloc[24:36] -= 0.2
    result = pi.backtest(returns, "mad", window=12, every=12, cost=0.01, target_return=0.02)
    grown = result.strategies[0].weights.iloc[1] * (1 + returns.iloc[24:36]).prod()
    for track in result.strategies[:2]:
        assert track.rebalances["status"].tolist() == ["traded", "traded", "infeasible"]
        assert track.rebalances["turnover"].iloc[2] == 0
        assert_allclose(track.weights.iloc[2], grown / grown.sum(), atol=1e-9)
        assert_allclose(track.returns.iloc[24], returns.iloc[36] @ track.weights.iloc[2])
    (warning,) = result.warnings
    assert "mad and mad simplex were kept at 1 of 3 rebalances: 2004-01-31" in warning
    assert "`target_return` 2%" in warning


def test_until_the_first_purchase_everything_is_cash():
    returns = panel(36) + 0.05
    returns.iloc[:12] -= 0.2
    result = pi.backtest(returns, "mad", window=12, every=12, target_return=0.02)
    assert (result.strategies[0].returns.iloc[:12] == 0).all()
    assert result.strategies[0].turnover is None
    assert "cash" in result.warnings[0]


def test_a_mandate_that_no_window_meets_is_an_error():
    with pytest.raises(pi.InfeasibleError, match=r"(?s)any of 8 windows.*floors add up to 150%"):
        pi.backtest(panel(), "mad", **DESIGN, min_weight=0.3)


def test_a_window_without_a_certificate_is_not_traded(monkeypatch):
    real = decisions.optimum_of

    def fail_once(problem):
        if problem.panel.periods[0] == panel().index[6]:
            raise pi.SolverError("No result could be certified.")
        return real(problem)

    monkeypatch.setattr(decisions, "optimum_of", fail_once)
    result = pi.backtest(panel(30), "mad", **DESIGN, compare=False)
    statuses = result.strategies[0].rebalances["status"].tolist()
    assert statuses == ["traded", "not_certified", "traded"]
    assert "No result could be certified" in result.warnings[0]


@pytest.mark.parametrize("seed", range(3))
def test_the_cap_on_turnover_counts_from_the_drifted_holdings(seed):
    returns = panel(48, seed=seed)
    R = returns.to_numpy()
    result = pi.backtest(returns, "maximin", **DESIGN, cost=0.005, max_turnover=0.05)

    def choose(row, held):
        return maximin_by_highs(R[row - 12 : row], held=held if held.any() else None, turnover=0.05)

    for track in result.strategies[:2]:
        assert_allclose(track.wealth, ledger(R, 12, 6, 0.005, choose), rtol=1e-7)
        assert track.rebalances["turnover"].iloc[1:].max() == pytest.approx(0.05)


def test_current_holdings_are_where_the_first_trade_starts():
    options = {"current": {"B": 0.5, "A": 0.5}, "max_turnover": 0.1, "cost": 0.01}
    returns = panel(18)
    ours, _, equal = pi.backtest(returns, "maximin", **DESIGN, **options).strategies
    expected = pi.maximin(returns.iloc[:12], current=options["current"], max_turnover=0.1).weights
    assert_allclose(ours.weights.iloc[0], expected, atol=1e-9)
    assert ours.returns.iloc[0] == pytest.approx(0.998 * (1 + returns.iloc[12] @ expected) - 1)
    assert equal.turnover == pytest.approx(0.6)


def test_a_benchmark_is_tracked_and_never_held():
    returns = panel(36)
    returns.insert(1, "Index", returns[["A", "B"]] @ [0.3, 0.7])
    result = pi.backtest(returns, "mad", window=12, every=1, benchmark="Index", compare=False)
    ours, equal, index = result.strategies
    assert_allclose(ours.weights, np.tile([0.3, 0.7, 0, 0, 0], (24, 1)), atol=1e-7)
    assert ours.tracking_error < 1e-8
    active = returns.drop(columns="Index").mean(axis=1) - returns["Index"]
    assert equal.tracking_error == pytest.approx(active.iloc[12:].std())
    assert index.name == "benchmark Index"
    assert_allclose(index.returns, returns["Index"].iloc[12:])


def test_an_asset_joins_when_it_has_a_full_window():
    returns = late(first=18)
    ours, _, equal = pi.backtest(returns, "mad", **DESIGN, diversify=1).strategies
    assert equal.weights["E"].tolist() == [0, 0, 0, 0.2, 0.2, 0.2]
    assert_allclose(ours.weights, equal.weights)
    one_short = pi.backtest(late(first=19), "mad", **DESIGN).strategies[-1]
    assert one_short.weights["E"].tolist() == [0, 0, 0, 0, 0.2, 0.2]


def test_an_expanding_window_reaches_back_as_far_as_all_its_assets_do():
    returns = late()
    weights = pi.backtest(returns, "mad", **DESIGN, expanding=True).strategies[0].weights
    assert_allclose(weights.iloc[3, :4], pi.mad(returns.iloc[:30, :4]).weights, atol=1e-9)
    assert_allclose(weights.iloc[5], pi.mad(returns.iloc[20:42]).weights, atol=1e-9)


def test_rules_on_an_asset_wait_for_it_and_count_it_as_zero():
    returns = late("A")
    result = pi.backtest(
        returns,
        "mad",
        **DESIGN,
        min_weight={"A": 0.1, "C": 0.05},
        max_weight=[0.3, 0.5, 0.5, 0.5, 0.35],
        constraints=["A + B = 25%", "New >= 15%", "New <= 90%"],
        groups={"A": "New"} | dict.fromkeys("BCDE", "Old"),
    )
    weights = result.strategies[0].weights
    early = pi.mad(
        returns.iloc[:12, 1:],
        min_weight={"C": 0.05},
        max_weight=[0.5, 0.5, 0.5, 0.35],
        constraints=["B = 25%"],
    )
    assert_allclose(weights.iloc[0], [0, *early.weights], atol=1e-9)
    assert_allclose(weights["A"] + weights["B"], 0.25)
    assert (weights["A"].iloc[4:] >= 0.15 - 1e-9).all()
    assert [each.split(", when")[0] for each in result.warnings] == [
        "The rule `min_weight` A=10% was not applied at 4 of 6 rebalances",
        "The rule New >= 15% was not applied at 4 of 6 rebalances",
    ]


@pytest.mark.parametrize("options", [{"constraints": ["TYPO <= 0.1"]}, {"max_weight": {"TYPO": 1}}])
def test_a_misspelt_asset_is_not_taken_for_one_that_has_yet_to_join(options):
    with pytest.raises(pi.InputError, match="TYPO"):
        pi.backtest(late(), "mad", **DESIGN, **options)


def test_an_asset_that_stops_trading_is_sold_at_its_last_value():
    R = np.array([[0.01, 0.02], [0.02, 0.01], [0.1, 0.2], [0.1, np.nan], [0.1, np.nan]])
    options = {"window": 2, "every": 2, "cost": 0.01, "diversify": 1, "compare": False}
    result = pi.backtest(R, "maximin", **options, max_turnover=0.01)
    a, b = 0.5 * 1.1**2, 0.5 * 1.2
    expected = 0.99 * (a + b) * (1 - 0.01 * 2 * b / (a + b)) * 1.1
    assert_allclose(result.wealth.iloc[-1], expected)
    assert any("sold at the last value: 1 (from 3)" in each for each in result.warnings)


def test_an_asset_without_any_full_window_is_named():
    result = pi.backtest(late(first=40), "mad", **DESIGN)
    assert result.warnings == ("Never bought, for want of a full window: E.",)


def test_data_without_any_full_window_is_refused():
    returns = panel(30, 2)
    returns.iloc[::4, 0] = returns.iloc[1::4, 1] = np.nan
    with pytest.raises(pi.InputError, match="No asset has a full window of 12 periods"):
        pi.backtest(returns, "mad", **DESIGN)


def test_fixed_forecasts_serve_every_window_and_draw_a_warning():
    forecasts = np.array([1, 2, 4, 3, 5]) / 1000
    result = pi.backtest(late(), "max-return", **DESIGN, expected_returns=forecasts)
    assert result.strategies[0].weights.idxmax(axis=1).tolist() == list("CCCCEE")
    assert "seen the future" in result.warnings[0]


def test_investing_the_cash_among_the_current_holdings_is_no_turnover():
    result = pi.backtest(panel(24), "mad", **DESIGN, current={"A": 0.4}, max_turnover=0.05)
    track = result.strategies[0]
    assert track.skipped == 0
    assert track.weights["A"].iloc[0] >= 0.35 - 1e-9


def test_a_cap_on_variance_runs_without_simplex_and_is_not_called_too_high():
    returns = panel(24)
    result = pi.backtest(
        returns, "max-return", **DESIGN, max_risk={"variance": returns.var().min()}
    )
    assert result.simplex_windows == "none"
    assert not [each for each in result.warnings if "too high" in each]


def test_the_length_of_a_year_is_not_taken_from_the_table_before_it_was_aggregated():
    monthly = pi.load_returns(DATA / "us20_monthly.csv")
    yearly = (1 + monthly).groupby(monthly.index.year).prod() - 1
    design = {"window": 15, "every": 1, "compare": False}
    assert pi.backtest(yearly, "mad", **design).strategies[0].annual_return is None
    track = pi.backtest(yearly, "mad", **design, periods_per_year=1).strategies[0]
    assert track.annual_return == pytest.approx(0.1148, abs=5e-5)
    dated = (1 + monthly).resample("YE").prod() - 1
    assert pi.backtest(dated, "mad", **design).strategies[0].annual_return == track.annual_return
