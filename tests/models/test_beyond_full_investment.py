"""Figures and inputs whose meaning depends on the budget, or on an index to track."""

import numpy as np
import pytest

import portfolio_ipm as pi
from portfolio_ipm.models.portfolio import effective_holdings
from tests.workflows.backtest.panels import panel

RETURNS = panel(48, 5, 3)


@pytest.mark.parametrize(
    ("weights", "expected"),
    [
        ([0.2, 0.2, 0.2], 3),
        ([0.5, 0.5, 0.5], 3),
        ([0.65, 0.65, -0.3], 1 / 0.935),
        ([0.1, 0.1, -0.1, -0.1], 4),
        ([0.1, 0.1, -0.1, -0.0999], 4),
        ([0.5, 0.5, -0.5, -0.5], 4),
        ([0.5, 0.5, -0.5, -0.4999], 4),
        ([0, 0], 0),
    ],
)
def test_effective_assets_ignore_cash_and_loans_and_do_not_jump_at_neutral(weights, expected):
    assert effective_holdings(np.array(weights, float)) == pytest.approx(expected, rel=1e-3)


def test_holdings_that_match_a_leveraged_budget_are_weights():
    held = dict.fromkeys(RETURNS, 0.4)
    kept = pi.mad(RETURNS, budget=2, current=held, max_turnover=0)
    assert kept.weights.to_dict() == pytest.approx(held)
    assert kept.warnings == ("The current weights add up to 200%; the excess counts as borrowed.",)


@pytest.mark.parametrize(("size", "warned"), [(0.3, False), (30, True)])
def test_neutral_holdings_that_cannot_be_weights_are_pointed_out(size, warned):
    best = pi.mad(RETURNS, budget=0, min_weight=-0.5, current={"A": size, "B": -size})
    assert any("A is 3000%" in each for each in best.warnings) is warned


def test_an_index_without_a_year_says_that_it_gives_no_tracking_error():
    undated = RETURNS.reset_index(drop=True)
    (warning,) = pi.mad(undated, track="E").warnings
    assert "`periods_per_year`" in warning
    assert not pi.mad(undated, track="E", periods_per_year=12).warnings
    assert warning not in pi.backtest(undated, "mad", track="E", window=24, every=12).warnings


def test_an_index_in_the_covariance_needs_no_expected_return():
    table = RETURNS.assign(index=RETURNS.mean(axis=1))
    rules = {"track": "index", "max_tracking_error": 0.005, "periods_per_year": 12}
    given = pi.max_sharpe(
        None, covariance=table.cov(), expected_returns=RETURNS.mean() + 0.01, **rules
    )
    assert given.weights.to_dict() == pytest.approx(
        pi.max_sharpe(table + 0.01, **rules).weights.to_dict(), abs=1e-7
    )
