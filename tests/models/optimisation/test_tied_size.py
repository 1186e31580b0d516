"""A best ratio whose bet can shrink: in a neutral portfolio, or beside cash."""

import numpy as np
import pytest

import portfolio_ipm as pi
from tests.workflows.backtest.panels import panel

RETURNS = panel(48, 5, 3) + 0.004
NEUTRAL = {"best_ratio": True, "budget": 0, "min_weight": -0.2}


@pytest.mark.parametrize("solve", [pi.mad, pi.variance])
def test_the_budget_has_no_price_where_easing_it_makes_the_ratio_jump(solve):
    best = solve(RETURNS, **NEUTRAL)
    (budget,) = pi.explain(best).binding_rules
    assert (budget.kind, budget.shadow_price, budget.unique) == ("budget", None, False)
    eased = (solve(RETURNS, **NEUTRAL | {"budget": step}).ratio for step in (1e-4, -1e-4))
    assert max(eased) > 1.01 * best.ratio


def test_above_a_return_target_the_price_is_that_of_the_smallest_bet():
    options = NEUTRAL | {"target_return": pi.mad(RETURNS, **NEUTRAL).expected_return / 4}
    best = pi.mad(RETURNS, **options)
    (budget,) = pi.explain(best).binding_rules
    step = np.copysign(1e-6, budget.shadow_price)
    gained = pi.mad(RETURNS, **options | {"budget": step}).ratio - best.ratio
    assert gained / step == pytest.approx(budget.shadow_price, rel=1e-3)


def test_simplex_proves_the_ratio_although_cash_is_a_corner():
    options = {"best_ratio": True, "budget": (0, 1)}
    best = pi.mad(RETURNS, **options, method="simplex")
    assert best.ratio == pytest.approx(pi.mad(RETURNS, best_ratio=True).ratio, rel=1e-9)
    assert best.certificate.holds


def test_the_dial_refuses_to_lead_to_nothing_and_compare_leaves_it_out():
    with pytest.raises(pi.InputError, match=r"`diversify`.*all 0"):
        pi.mad(RETURNS, **NEUTRAL, diversify=0.1)
    ladder = pi.compare(RETURNS, "variance", **NEUTRAL).models["variance"].ladder
    assert [each.diversify for each in ladder] == [0]


def size_warnings(portfolio):
    return sum("does not fix the size" in each for each in portfolio.warnings)


@pytest.mark.parametrize("robust", [False, True])
@pytest.mark.parametrize("solve", [pi.cvar, pi.variance])
@pytest.mark.parametrize("options", [NEUTRAL, {"best_ratio": True, "budget": (0.5, 1)}])
def test_a_bet_says_that_its_size_is_free(solve, options, robust):
    assert size_warnings(solve(RETURNS, **options, robust=robust)) == 1


@pytest.mark.parametrize("robust", [False, True])
@pytest.mark.parametrize("options", [{}, {"budget": (0.6, 1), "risk_free": 0.03}])
def test_a_tie_between_copies_of_an_asset_is_no_tie_of_size(options, robust):
    held = pi.cvar(RETURNS, best_ratio=True, **options).weights.idxmax()
    twice = RETURNS.assign(copy=RETURNS[held])
    assert not pi.cvar(twice, best_ratio=True, **options).unique
    assert size_warnings(pi.cvar(twice, best_ratio=True, robust=robust, **options)) == 0


def test_a_frontier_and_a_comparison_say_it_once():
    assert size_warnings(pi.frontier(RETURNS, "variance", 3, **NEUTRAL)) == 1
    assert size_warnings(pi.frontier(RETURNS, "variance", 3)) == 0
    assert size_warnings(pi.compare(RETURNS, ["mad", "cvar"], **NEUTRAL)) == 1


def test_a_neutral_budget_without_shorts_is_told_to_allow_them():
    (warning,) = pi.mad(RETURNS, budget=0).warnings
    assert "negative `min_weight`" in warning


def test_beside_a_replicable_benchmark_the_size_is_tied_too():
    table = RETURNS.assign(index=RETURNS.iloc[:, :2].mean(axis=1))
    best = pi.max_sharpe(table, benchmark="index", budget=(0.5, 1))
    assert not best.unique
    halfway = (best.weights + np.array([0.5, 0.5, 0, 0, 0])) / 2
    lead = RETURNS @ halfway - table["index"]
    assert best.ratio == pytest.approx(lead.mean() / lead.std(), rel=1e-9)
