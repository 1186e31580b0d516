"""Robust strategies, walking forward."""

import pytest
from numpy.testing import assert_allclose

import portfolio_ipm as pi
from tests.support import DATA, run, run_json

SAMPLE = DATA / "us20_monthly.csv"
RETURNS = pi.load_returns(SAMPLE, lookback=96)


def test_it_comes_first_and_leaves_the_others_as_they_were():
    words = "backtest", SAMPLE, "--lookback", 96, "--model", "cvar"
    ours, *others = run_json(*words, "--robust")["strategies"]
    assert (ours["name"], ours["robust"]) == ("cvar robust", True)
    assert [each["name"] for each in others] == ["cvar", "cvar simplex", "equal weights"]
    assert others == run_json(*words)["strategies"]
    assert "cvar robust: " not in run(*words, "--robust").stdout


@pytest.mark.parametrize("rules", [{}, {"max_turnover": 0.05}])
def test_each_trade_starts_from_the_drifted_holdings_and_sees_only_its_window(rules):
    tested = pi.backtest(RETURNS, "mad", window=60, every=12, robust=True, max_weight=0.2, **rules)
    held = {}
    for start, (_, weights) in zip(
        (0, 12, 24), tested.strategies[0].weights.iterrows(), strict=True
    ):
        best = pi.mad(RETURNS[start : start + 60], robust=True, max_weight=0.2, **held)
        assert_allclose(weights, best.weights, atol=1e-9)
        grown = weights * (1 + RETURNS[start + 60 : start + 72]).prod()
        held = {"current": grown / grown.sum(), **rules}


def test_it_trades_less_and_risks_less_on_the_sample():
    ours, plain = pi.backtest(pi.load_returns(SAMPLE), "cvar", robust=True).strategies[:2]
    assert ours.turnover < plain.turnover / 2
    assert ours.cvar < 0.95 * plain.cvar


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (["--diversify", "0,0.1"], "--robust and --diversify"),
        (["--model", "mad,max-return"], "max-return has none"),
        (["--window", 2], "at least 3 periods"),
    ],
)
def test_what_has_no_meaning_is_refused_before_the_walk(more, words):
    refused = run("backtest", SAMPLE, "--robust", *more, columns=200)
    assert refused.exit_code == 2
    assert words in refused.stderr
