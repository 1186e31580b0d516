import pickle

import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import portfolio_ipm as pi
from tests.support import DATA

RETURNS = pd.read_csv(DATA / "stockholm.csv", index_col=0)


def test_arrays_and_lists_work_where_frames_do():
    expected = list(pi.mad(RETURNS, max_weight=0.4).weights)
    for table in (RETURNS.to_numpy(), RETURNS.to_numpy().tolist(), RETURNS.astype("Float64")):
        assert list(pi.mad(table, max_weight=[0.4] * 5).weights) == pytest.approx(expected)


def test_the_library_prints_nothing_and_changes_nothing(capfd):
    returns, errors = RETURNS.copy(), np.geterr()
    with threadpool_limits(2):
        threads = [each["num_threads"] for each in threadpool_info()]
        pi.cvar(returns, diversify=0.1)
        with pytest.raises(pi.InfeasibleError):
            pi.mad(returns, target_return=1)
        assert [each["num_threads"] for each in threadpool_info()] == threads
    assert capfd.readouterr() == ("", "")
    assert np.geterr() == errors
    assert returns.equals(RETURNS)


def test_a_portfolio_can_be_sent_to_another_process():
    rules = {"constraints": ["A + B >= 10%"], "target_return": 0.03, "max_risk": {"cvar": 0.05}}
    best = pi.mad(RETURNS, max_leverage=1.2, current={"A": 1}, max_turnover=1, **rules)
    copy = pickle.loads(pickle.dumps(best))
    assert copy.weights.equals(best.weights)
    assert pi.explain(copy) is not None


@pytest.mark.parametrize(
    ("returns", "options", "words"),
    [
        (RETURNS.replace(0.054, np.nan), {}, "'A' in period Jan is nan"),
        (RETURNS.replace(0.054, np.inf), {}, "'A' in period Jan is inf"),
        (RETURNS.reset_index(), {}, "'Month' holds something other"),
        (RETURNS.set_axis(list("AABCD"), axis=1), {}, "A twice"),
        (RETURNS.head(1), {}, "at least 2 periods"),
        (RETURNS.head(0), {}, "empty"),
        (100 * (1 + RETURNS).cumprod(), {}, "prices"),
        ("returns.csv", {}, "load_returns"),
        (RETURNS, {"max_wieght": 0.3}, "Did you mean max_weight"),
        (RETURNS, {"max_weight": {"Z": 0.3}}, "'Z' is not among"),
        (RETURNS, {"max_weight": [0.3, 0.3]}, "2 numbers for 5 assets"),
        (RETURNS, {"target_return": float("nan")}, "not a number"),
        (RETURNS, {"annual_return": 0.1}, "`periods_per_year`"),
        (RETURNS, {"diversify": 2}, "from 0 to 1"),
        (RETURNS, {"max_turnover": 0.1}, "current"),
        (RETURNS, {"expected_returns": {"A": 0.1}}, "no number for B"),
        (RETURNS, {"max_risk": {"volatility": 0.04}}, "variance=0.0016"),
        (RETURNS, {"benchmark": RETURNS["A"]}, "name of a column"),
        (RETURNS, {"method": "mehrota"}, "Did you mean mehrotra"),
    ],
)
def test_bad_input_is_named(returns, options, words):
    with pytest.raises(pi.InputError, match=words):
        pi.mad(returns, **options)


@pytest.mark.parametrize(
    ("options", "warned"),
    [
        ({"max_weight": 20}, True),
        ({"constraints": ["A + B <= 20"]}, True),
        ({"max_risk": {"cvar": 20}}, True),
        ({"current": {"A": 1}, "max_turnover": 20}, True),
        ({"max_weight": 1}, False),
        ({"max_weight": 2, "min_weight": -1, "max_leverage": 3}, False),
        ({"constraints": ["40 * A + 5 * B <= 20"]}, False),
    ],
)
def test_a_forgotten_percent_sign_draws_a_warning(options, warned):
    assert any("20%, add" in each for each in pi.mad(RETURNS, **options).warnings) == warned
    assert warned or not pi.mad(RETURNS, **options).warnings


def test_a_yearly_target_follows_the_dates_also_after_resampling():
    monthly = pi.load_returns(DATA / "us20_monthly.csv")
    assert pi.mad(monthly, annual_return=0.24).expected_return == pytest.approx(0.02)
    quarterly = monthly.resample("QE").sum()
    quarterly.attrs = monthly.attrs
    assert pi.mad(quarterly, annual_return=0.24).expected_return == pytest.approx(0.06)
    monthly.attrs = {}
    assert pi.mad(monthly, annual_return=0.24).expected_return == pytest.approx(0.02)


def test_drawdowns_of_a_table_that_runs_backwards_draw_a_warning():
    backwards = pi.load_returns(DATA / "us20_monthly.csv", lookback=60)[::-1]
    assert any("sort_index" in each for each in pi.cdar(backwards).warnings)
    assert not any("sort_index" in each for each in pi.cvar(backwards).warnings)


def test_hiding_in_a_near_cash_asset_is_pointed_out():
    with_bills = RETURNS.assign(Bills=np.linspace(0.0010, 0.0012, 12))
    assert "in Bills, which hardly moves" in pi.mad(with_bills).warnings[0]
    assert not pi.mad(with_bills, max_weight=0.5).warnings


@pytest.mark.parametrize(
    ("returns", "options", "words"),
    [
        (100 * RETURNS, {}, "look like percentages"),
        (RETURNS, {"expected_returns": 12 * RETURNS.mean()}, "If they are yearly"),
        (RETURNS, {"confidence": 0.05}, "give `confidence` 95%"),
        (RETURNS, {"max_risk": {"variance": 0.04}}, "square of a volatility"),
        (RETURNS, {"max_leverage": 1.6}, "negative `min_weight`"),
    ],
)
def test_a_likely_slip_draws_one_warning(returns, options, words):
    (warning,) = pi.cvar(returns, **options).warnings
    assert words in warning


def test_a_table_that_lost_its_dates_loses_its_periods_per_year():
    monthly = pi.load_returns(DATA / "us20_monthly.csv")
    with pytest.raises(pi.InputError, match="`periods_per_year`"):
        pi.mad(monthly.groupby(monthly.index.year).sum(), annual_return=0.25)


def test_groups_may_be_given_either_way_round():
    for groups in ({"Tech": ["A", "B"]}, {"A": "Tech", "B": "Tech"}):
        weights = pi.mad(RETURNS, groups=groups, constraints=["Tech >= 40%"]).weights
        assert weights["A"] + weights["B"] == pytest.approx(0.4)
