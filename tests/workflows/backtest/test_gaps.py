"""Gaps choose the rows to optimise on, and take no gain or loss out of the accounts."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import portfolio_ipm as pi
from tests.market.tables import changes, walk
from tests.support import run_json


def backtest(table, loading=None, model="mad", **options):
    returns = pi.load_returns(table, keep_gaps=True, **loading or {})
    return pi.backtest(returns, model, compare=False, **options)


def halted(rows=slice(30, 55), names="ABC"):
    """A comes back 60% lower."""
    prices = walk(90, names)
    prices.iloc[rows.stop :, 0] *= 0.4
    prices.iloc[rows, 0] = np.nan
    return prices


def shares_after(track, prices):
    """The number of shares after each trade, from the weights and the wealth."""
    marked = prices.ffill()
    wealth = pd.concat([pd.Series([1.0]), track.wealth]).to_numpy()
    rows = track.returns.index.get_indexer(track.weights.index)
    closes = marked.shift().loc[track.weights.index]
    growth = (track.weights * marked.loc[track.weights.index] / closes).sum(axis=1)
    return track.weights.mul(wealth[rows + 1] / growth, axis=0) / closes


@settings(max_examples=60)
@given(
    holes=st.lists(
        st.tuples(st.integers(50, 200), st.integers(1, 45), st.integers(0, 2)), max_size=3
    ),
    frequency=st.sampled_from([None, "weekly", "monthly"]),
    missing=st.sampled_from(["common", "drop-assets"]),
    as_prices=st.booleans(),
)
@example(
    holes=[(50, 27, 1), (76, 27, 0)], frequency="weekly", missing="drop-assets", as_prices=True
)
def test_buying_and_holding_gives_what_the_table_knows(holes, frequency, missing, as_prices):
    prices = walk(1300 if missing == "drop-assets" else 260)
    table = prices.copy() if as_prices else changes(prices)
    for first, length, column in holes:
        table.iloc[first : first + length, column] = np.nan
    assume(missing == "common" or table.isna().mean().min() < 0.02)
    loading = {"frequency": frequency, "missing": missing}
    returns = pi.load_returns(table, keep_gaps=True, **loading)
    result = pi.backtest(returns, "max-return", window=1, every=10_000, compare=False)
    held = table.loc[: returns.index[-1], returns.columns]
    value = held.ffill() if as_prices else (1 + held.fillna(0)).cumprod()
    expected = (value.iloc[-1] / value.loc[returns.index[0]]).mean() - 1
    assert result.strategies[-1].total_return == pytest.approx(expected, abs=1e-12)


def test_a_blank_cell_hides_no_crash_of_the_other_assets(tmp_path):
    returns = changes(walk(13, freq="ME"))
    returns.iloc[8] = [-0.3, -0.3, np.nan]
    returns.to_csv(tmp_path / "returns.csv")
    record = run_json("backtest", tmp_path / "returns.csv", "--window", 8, "--every", 2)
    equal = record["strategies"][-1]
    assert equal["worst_return"] == pytest.approx(-0.2)
    assert record["periods"][0] == equal["rebalances"][0]["period"] == "2021-10-31"
    assert any("count as 0: C (from 2021-10-31)" in each for each in record["warnings"])


def test_a_dip_within_a_short_hole_is_a_drawdown():
    prices = walk(40)
    prices.iloc[30] = [*prices.iloc[30, :2] * 0.7, np.nan]
    assert backtest(prices, window=20, every=5).strategies[-1].max_drawdown > 0.18


@pytest.mark.parametrize("as_prices", [True, False])
def test_windows_are_the_rows_that_a_model_would_get(as_prices):
    table = walk(70) if as_prices else changes(walk(70))
    table.iloc[[5, 22, 23, 41], 1] = np.nan
    common = pi.load_returns(table)
    weights = backtest(table, window=20, every=10).strategies[0].weights
    expected = [pi.mad(common.iloc[s - 20 : s]).weights for s in range(20, len(common), 10)]
    assert_allclose(weights, expected, atol=1e-9)


@pytest.mark.parametrize("cost", [0, 0.01])
@pytest.mark.parametrize("options", [{}, {"max_turnover": 0.05}, {"max_weight": 0.6}, {"jobs": 2}])
def test_a_halted_asset_keeps_its_shares_and_brings_its_loss(cost, options):
    prices = halted()
    result = backtest(prices, window=15, every=10, cost=cost, diversify=0.5, **options)
    for track in result.strategies:
        held = shares_after(track, prices)["A"].to_numpy()
        assert held[1] > 0
        assert_allclose(held[2:4], held[1], rtol=1e-12)
        # At the fifth it has a price again, and no full window.
        assert held[4] == 0
        assert_allclose(track.weights.sum(axis=1), 1)
        assert track.returns.loc[prices.index[55]] < -0.5 * track.weights["A"].iloc[3]
    assert any(
        "not sold until there was a price: A (from 2021-02-23)" in w for w in result.warnings
    )
    assert not any("sold at the last value" in each for each in result.warnings)


def test_limits_count_the_halted_holding():
    rules = {"min_weight": {"A": 0.2, "B": 0.3}, "constraints": ["A + C = 45%"]}
    weights = backtest(halted(names="ABCD"), window=15, every=10, **rules).strategies[0].weights
    assert_allclose(weights["A"] + weights["C"], 0.45)
    assert (weights["B"] >= 0.3 - 1e-9).all()


def test_an_asset_halted_within_a_week_is_not_sold_at_that_weeks_end():
    prices = halted(slice(32, 57))
    result = backtest(prices, {"frequency": "weekly"}, window=5, every=1)
    equal = result.strategies[-1]
    assert (equal.weights["A"].iloc[:6] > 0.25).all()
    assert equal.worst_return < -0.15


def test_an_account_that_is_all_halted_waits():
    result = backtest(halted(), window=15, every=10, min_weight={"A": 1})
    statuses = result.strategies[0].rebalances["status"].tolist()
    assert statuses[:5] == ["traded", "traded", "no_assets", "no_assets", "traded"]


def test_a_stray_saturday_is_no_period():
    prices = walk(60)
    dirty = prices.copy()
    dirty.loc[pd.Timestamp("2021-03-06"), "A"] = 4 * prices["A"].iloc[-1]
    clean, found = (backtest(each, window=20, every=10) for each in (prices, dirty.sort_index()))
    assert_allclose(found.wealth, clean.wealth)


def test_the_yearly_return_is_per_year_that_passed():
    days = pd.bdate_range("2020-01-06", periods=780)
    prices = walk(780).set_axis(days)
    prices.loc[days.day_of_week == 4, "B"] = np.nan
    monthly_at_first = walk(780).set_axis(days)[(np.arange(780) % 21 == 0) | (days > "2022")]
    for table in (prices, monthly_at_first):
        result = backtest(table, window=20, every=20)
        bought = table.index[table.index < result.periods[0]][-1]
        years = (result.periods[-1] - bought).days / 365.25
        growth = np.log1p([result.strategies[0].total_return, result.strategies[0].annual_return])
        assert growth[0] / growth[1] == pytest.approx(years, rel=0.002 if table is prices else 0.04)


def test_a_table_that_was_loaded_without_its_gaps_draws_a_warning():
    result = pi.backtest(pi.load_returns(halted()), "mad", window=15, every=10)
    assert any("keep_gaps=True" in each for each in result.warnings)


def test_the_marks_survive_slicing_and_parquet(tmp_path):
    prices = halted()
    prices.iloc[70, 1] = np.nan
    pi.load_returns(prices, keep_gaps=True).to_parquet(tmp_path / "returns.parquet")
    stored = pd.read_parquet(tmp_path / "returns.parquet").iloc[9:, ::-1]
    expected = backtest(prices.iloc[9:], window=15, every=10).wealth
    assert_allclose(pi.backtest(stored, "mad", window=15, every=10, compare=False).wealth, expected)


def test_a_monthly_trade_waits_for_a_short_halt_and_does_not_foresee_it():
    prices = walk(90)
    opening = np.flatnonzero(np.diff(prices.index.month))[1] + 1
    prices.iloc[opening - 8 : opening + 3, 0] = np.nan
    traded = backtest(prices, window=10, every="monthly").strategies[0].weights.index
    near = prices.index[opening - 10 : opening + 10]
    assert traded.intersection(near).tolist() == [prices.index[opening + 4]]


def test_a_price_of_zero_does_not_hide_behind_another_assets_gap():
    prices = walk(60)
    prices.iloc[40, 1:] = [0, np.nan]
    prices.iloc[41:, 1] = np.nan
    with pytest.raises(pi.InputError, match=r"\(B, "):
        backtest(prices, window=20, every=10)
    assert "B -100.0%" in "".join(pi.load_returns(prices).attrs["warnings"])


def test_a_crash_on_a_day_when_most_assets_have_no_price_counts():
    prices = walk(60)
    prices.iloc[40] = [prices.iloc[40, 0] * 0.6, np.nan, np.nan]
    assert backtest(prices, window=20, every=10).strategies[-1].worst_return < -0.1
    assert "worst losses" in "".join(pi.load_returns(prices).attrs["warnings"])


def test_leverage_counts_a_halted_short_position():
    rules = {"min_weight": -0.5, "constraints": ["A = -0.2"], "max_leverage": 1.5}
    result = backtest(halted(names="ABCD"), model="max-return", window=20, every=5, **rules)
    assert not result.strategies[0].skipped
    assert result.strategies[0].weights.abs().sum(axis=1).max() <= 1.5 + 1e-9


def test_a_conflict_that_a_halt_brings_is_put_down_to_it():
    prices = halted()
    prices.iloc[27:30, 0] *= 1.3
    result = backtest(prices, window=20, every=5, constraints=["A = 20%", "B >= 79%"])
    assert "of the account halted in A, no portfolio" in "".join(result.warnings)
