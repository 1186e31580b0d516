"""Every model, goal, rule and input together, on seeded problems."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

import portfolio_ipm as pi
from tests.models.definitions import Rules, figure, sign
from tests.models.goal_prices import check_price, limits
from tests.models.goal_problems import (
    BUDGETS,
    CHANCES,
    DEGENERATE,
    GOALS,
    KINDS,
    ORDINARY,
    RISKS,
    check,
    drawn,
    example,
    slow,
)
from tests.models.problems import solve, table

NO_OPTIMUM = (pi.InfeasibleError, pi.UnboundedError)


def seeds(quick, long):
    return pytest.mark.parametrize("seed", [*range(quick), *map(slow, range(quick, long))])


@seeds(16, 220)
def test_ordinary_problems(seed):
    check(*drawn(seed)[:4])


@seeds(10, 130)
def test_degenerate_problems(seed):
    check(*drawn(seed, tables=DEGENERATE)[:4])


@seeds(0, 20)
def test_problems_large_enough_for_working_sets(seed):
    check(*drawn(seed, shape=(400, 60))[:4])


@pytest.mark.parametrize("seed", [55, 939, 1433, 1458])
def test_lossless_parity_unlikely_periods_and_idle_cash(seed):
    check(*drawn(seed, tables=DEGENERATE)[:4])


@pytest.mark.parametrize("half_life", [0.2, 1, 5])
@pytest.mark.parametrize("name", ["maximin", "cvar", "variance"])
def test_a_short_half_life_leaves_no_period_out(name, half_life):
    rng = np.random.default_rng(0)
    check(name, table(rng, "plain", 60, 4), Rules(half_life=half_life), rng)


def check_twins(seed, tables):
    kinds = (*BUDGETS, *CHANCES, "target", "shorts", "benchmark", "tracking", "cap semivariance")
    name, R, rules, _, label = drawn(seed, kinds=kinds, tables=tables)
    try:
        best = solve(name, np.c_[R, R], replace(rules, shares=None))
    except NO_OPTIMUM:
        return
    first, second = best.weights.to_numpy().reshape(2, -1)
    assert first == pytest.approx(second, abs=1e-7), label
    assert best.unique == (rules.goal == "parity" or (first <= rules.floors).all()), label


@seeds(12, 100)
def test_identical_assets_get_equal_weights_and_are_a_tie(seed):
    check_twins(seed, ["plain"])


@pytest.mark.parametrize("seed", [707, 729])
def test_identical_assets_stay_equal_when_badly_scaled(seed):
    check_twins(seed, DEGENERATE)


def check_dial(seed, tables):
    name, R, rules, rng, label = drawn(seed, goals=GOALS[:3], models=RISKS, tables=tables)
    try:
        best = solve(name, R, rules)
    except NO_OPTIMUM:
        return
    D = float(rng.choice([0.01, 0.3, 0.9]))
    even = solve(name, R, replace(rules, goal="least", aversion=None), diversify=1)
    if rules.goal == "ratio" and not even.weights.any():
        # Holding nothing has no ratio, so the contract sets no level. Dust is still no answer.
        with suppress(pi.InputError):
            assert solve(name, R, rules, diversify=D).weights.abs().max() > 1e-4, label
        return
    spread = solve(name, R, rules, diversify=D)
    assert rules.violation(R, spread.weights.to_numpy()) <= 1e-9, label
    better = -sign(name) if rules.goal == "least" else 1
    top, far, reached = (
        better * figure(name, R, each.weights.to_numpy(), rules) for each in (best, even, spread)
    )
    assert reached >= top + D * (far - top) - 1e-7 * (abs(top) + abs(far)), label


@seeds(8, 130)
def test_the_dial_gives_up_no_more_than_its_share(seed):
    check_dial(seed, ORDINARY)


@pytest.mark.parametrize("seed", [506, 558, 710])
def test_the_dial_finds_its_ratio_beside_cash_and_when_badly_scaled(seed):
    check_dial(seed, DEGENERATE)


@seeds(8, 100)
def test_a_robust_portfolio_keeps_the_rules_and_trades_nothing_from_its_own_answer(seed):
    # A cap on turnover stops the first trade short, and a covariance has no history to doubt.
    kinds = [each for each in KINDS if not each.endswith(("turnover", "covariance"))]
    name, R, rules, _, label = drawn(seed, kinds=kinds, models=RISKS)
    try:
        solve(name, R, rules)
    except NO_OPTIMUM:
        return
    if rules.benchmark is not None and rules.budget != 1:
        with pytest.raises(pi.InputError, match="budget"):
            solve(name, R, rules, robust=True)
        return
    w = solve(name, R, rules, robust=True).weights.to_numpy()
    assert rules.violation(R, w) <= 1e-9, label
    again = solve(name, R, replace(rules, current=w), robust=True).weights.to_numpy()
    if rules.cost and rules.target is not None:
        # The cost that was paid no longer counts against the target, so the rules are wider now.
        assert replace(rules, current=w).violation(R, again) <= 1e-9, label
    else:
        assert again == pytest.approx(w, abs=1e-8), label


@pytest.mark.parametrize("goal", ["ratio", *map(slow, ["least", "utility", "parity"])])
@pytest.mark.parametrize(
    ("name", "kinds"),
    [
        ("mad", ()),
        *(
            slow(*each)
            for each in [
                ("variance", ("part", "costs")),
                ("semivariance", ("half-life",)),
                ("cvar", ("benchmark",)),
                ("shortfall", ("threshold", "probabilities")),
                ("average-drawdown", ("costs",)),
            ]
        ),
    ],
)
def test_shadow_prices_are_the_slopes_of_the_goals_own_figure(name, kinds, goal):
    name, R, rules, rng = example(name, goal, *kinds)
    priced = [check_price(name, R, rules, *each) for each in limits(name, R, rules, rng).values()]
    assert sum(priced) >= 6


@pytest.mark.parametrize("goal", ["ratio", "utility"])
@pytest.mark.parametrize(
    "rule",
    [{"cost": 0.002, "horizon": 5}, {"turnover": 0.17}, {"floors": -1.0, "leverage": 0.95}],
    ids=["costs", "turnover", "leverage"],
)
def test_the_budgets_price_counts_the_trades_and_leverage_that_it_brings(rule, goal):
    R = np.random.default_rng(0).normal(0.004, 0.02, (60, 4))
    rules = Rules(goal=goal, current=np.array([0.4, 0.3, 0.2, 0.1]), **rule)
    rules.aversion = 0.3 if goal == "utility" else None
    check_price("mad", R, rules, "budget", 0.9, lambda x: {"budget": x})
