"""Periods that are not equally likely: by age, by label, or in the returns' own file."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import portfolio_ipm as pi
from tests.oracle_faces import prose
from tests.support import run, run_json
from tests.workflows.backtest.panels import panel

RETURNS = panel(24, 3).round(5).rename_axis("Date")
COUNTS = np.tile([1, 4, 2], 8)
P = pd.Series(COUNTS / COUNTS.sum(), RETURNS.index, name="Probability")
REPEATED = RETURNS.iloc[np.repeat(np.arange(24), COUNTS)].reset_index(drop=True)
WIDE = RETURNS.assign(Probability=P)
LONG = WIDE.reset_index().melt(["Date", "Probability"], var_name="Ticker", value_name="Return")
# The first price ends no period, so its probability is never used.
PRICES = pd.concat([RETURNS[:1].shift(-1, "ME") * 0, RETURNS]).add(1).cumprod().mul(100)
PRICES = PRICES.assign(Probability=P.reindex(PRICES.index, fill_value=0))
OWN_FILES = {
    "dated": WIDE.to_csv(),
    "newest first": WIDE[::-1].to_csv(sep=";", decimal=","),
    "labelled": WIDE.set_axis([f"case {n}" for n in range(24)]).to_csv(),
    "numbered": WIDE.reset_index(drop=True).to_csv(),
    "bare": WIDE.to_csv(index=False),
    "short heading": RETURNS.assign(p=P).to_csv(),
    "percent": RETURNS.assign(Probability=100 * P).to_csv(),
    "long": LONG.to_csv(index=False),
    "prices": PRICES.to_csv(),
    "bare prices": PRICES.to_csv(index=False),
}


def saved(path, text):
    path.write_bytes(text.encode())
    return path


@pytest.mark.parametrize("model", [pi.mad, pi.cvar, pi.shortfall, pi.variance, pi.semivariance])
def test_a_likelier_period_is_a_repeated_one(model):
    weighted, repeated = model(RETURNS, probabilities=P), model(REPEATED)
    assert_allclose(weighted.weights, repeated.weights, atol=1e-7)
    assert weighted.expected_return == pytest.approx(repeated.expected_return)


@pytest.mark.parametrize("given", [P[::-1], P.to_dict(), P.tolist(), 100 * P.to_numpy()])
def test_a_variance_has_the_unbiased_divisor(given):
    best = pi.variance(RETURNS, probabilities=given)
    assert best.objective == pytest.approx(np.cov(RETURNS @ best.weights, aweights=P).item())


def test_a_half_life_counts_from_the_newest_date():
    expected = pi.mad(RETURNS, probabilities=0.5 ** (np.arange(24)[::-1] / 6)).weights
    for table in (RETURNS, RETURNS[::-1]):
        assert_allclose(pi.mad(table, half_life=6).weights, expected, atol=1e-8)


def test_maximin_leaves_out_what_cannot_happen():
    possible = (RETURNS.mean(axis=1) > -0.01).astype(float)
    best = pi.maximin(RETURNS, probabilities=possible / possible.sum())
    assert best.objective == pytest.approx(pi.maximin(RETURNS[possible > 0]).objective)
    assert best.objective > pi.maximin(RETURNS).objective


def test_counts_are_scaled_with_a_warning():
    assert any("add up to 56" in each for each in pi.mad(RETURNS, probabilities=COUNTS).warnings)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (P[1:], "no number for the period 2001-01-31"),
        (P.mask(P.index == "2001-03-31", -0.1), "2001-03-31 is -0.1"),
        (0 * P, "are 0 from 2001-01-31 to 2002-12-31"),
        ([0.5, 0.5], "each of the 24 periods"),
        (pd.concat([P, P[:1]]), "named twice"),
    ],
)
def test_a_refusal_names_the_period(given, words):
    with pytest.raises(pi.InputError, match=words):
        pi.mad(RETURNS, probabilities=given)


@pytest.mark.parametrize("form", OWN_FILES)
def test_the_returns_own_file_will_do(form, tmp_path):
    path = saved(tmp_path / "table.csv", OWN_FILES[form])
    answer = run_json("mad", path, "--probabilities", path)
    assert answer["weights"] == pytest.approx(pi.mad(REPEATED).weights.to_dict(), abs=1e-7)
    assert answer["warnings"] == []


@pytest.mark.parametrize("form", ["dated", "long"])
def test_an_unused_column_points_to_the_option(form, tmp_path):
    assert "--probabilities" in run("mad", saved(tmp_path / "table.csv", OWN_FILES[form])).stderr


@pytest.mark.parametrize("written", ["%Y-%m", "%m/%d/%Y", "%d.%m.%Y"])
def test_another_file_may_write_its_dates_otherwise_and_have_more(written, tmp_path):
    returns = saved(tmp_path / "returns.csv", RETURNS.to_csv())
    chances = saved(tmp_path / "chances.csv", P.to_csv(date_format=written))
    answer = run_json("mad", returns, "--probabilities", chances, "--lookback", 12)
    assert answer["objective"] == pytest.approx(pi.mad(REPEATED[28:]).objective)


def test_days_do_not_stand_for_their_weeks(tmp_path):
    days = WIDE.set_axis(pd.bdate_range("2024-01-01", periods=24, name="Date"))
    path = saved(tmp_path / "days.csv", days.to_csv())
    result = run("mad", path, "--probabilities", path, "--frequency", "weekly")
    assert result.exit_code == 2
    assert "--frequency" in result.stderr


def test_bare_numbers_do_not_slip_against_rows_counted_from_zero(tmp_path):
    returns = saved(tmp_path / "returns.csv", RETURNS.reset_index(drop=True).to_csv())
    chances = saved(tmp_path / "chances.csv", P.to_csv(index=False))
    result = run("mad", returns, "--probabilities", chances, "--lookback", 12)
    assert result.exit_code == 2
    assert "without labels" in prose(result.stderr)


@pytest.mark.parametrize("header", [True, False])
def test_bare_numbers_are_in_the_order_of_bare_rows(header, tmp_path):
    returns = saved(tmp_path / "returns.csv", RETURNS.to_csv(index=False))
    chances = saved(tmp_path / "chances.csv", P.to_csv(index=False, header=header))
    answer = run_json("mad", returns, "--probabilities", chances)
    assert answer["objective"] == pytest.approx(pi.mad(REPEATED).objective)
