import numpy as np
import pandas as pd
import pytest

import portfolio_ipm as pi
from tests.oracle_faces import MODELS, panel, solve
from tests.support import DATA

SEEDS = [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (1, 3, 4))]
STEP = 1e-7


def rules_for(model, returns):
    """For each kind of rule: a limit that is likely to bind, and the options that state it."""
    free = solve(model, returns).weights
    top, bottom = free.idxmax(), free.idxmin()
    means, even = returns.mean(), dict.fromkeys(returns, 1 / returns.shape[1])
    target = (means @ free + means.max()) / 2
    calm, wild = pi.variance(returns), returns @ free
    rules = {
        "cap": (0.23, lambda x: {"max_weight": x}),
        "own cap": (0.11, lambda x: {"max_weight": {top: x}}),
        "floor": (0.03, lambda x: {"min_weight": x}),
        "short": (-0.01, lambda x: {"min_weight": x}),
        "at most": (0.2, lambda x: {"constraints": [f"3 * {top} - {bottom} <= {x!r}"]}),
        "at least": (0.2, lambda x: {"constraints": [f"{x!r} <= {bottom}"]}),
        "equal": (0.05, lambda x: {"constraints": [f"{top} = 2 * {bottom} + {x!r}"]}),
        "leverage": (1.03, lambda x: {"min_weight": -1, "max_leverage": x}),
        "turnover": (0.1, lambda x: {"current": even, "max_turnover": x}),
    }
    if model != "max-return":
        rules["target"] = (target, lambda x: {"target_return": x})
        rules["annual"] = (12 * target, lambda x: {"annual_return": x, "periods_per_year": 12})
    if model != "mad":
        mad = (pi.mad(returns).objective + (wild - wild.mean()).abs().mean()) / 2
        rules["mad"] = (mad, lambda x: {"max_risk": {"mad": x}})
    if model == "max-return":
        loss = -(pi.maximin(returns).objective + wild.min()) / 2
        rules["loss"] = (loss, lambda x: {"max_risk": {"maximin": x}})
        variance = (calm.objective + wild.var()) / 2
        rules["variance"] = (variance, lambda x: {"max_risk": {"variance": x}})
    return rules


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("model", MODELS)
def test_shadow_prices_equal_finite_differences(model, seed):
    returns, priced = panel(seed), 0
    for kind, (limit, options) in rules_for(model, returns).items():
        limit = float(limit)
        best = solve(model, returns, **options(limit))
        step = STEP * abs(limit) * 10
        down, up = (
            (solve(model, returns, **options(limit + h)).objective - best.objective) / h
            for h in (-step, step)
        )
        rules = [r for r in pi.explain(best).binding_rules if r.limit == pytest.approx(limit)]
        price = rules[0].shadow_price if rules else 0.0
        slack = 1e-4 * max(abs(up), abs(down)) + 1e-7
        if not rules or rules[0].unique:
            assert (down + up) / 2 == pytest.approx(price, abs=slack), kind
            assert down == pytest.approx(up, abs=100 * slack), kind
            priced += bool(rules)
        assert min(down, up) - slack <= price <= max(down, up) + slack, kind
    assert priced >= 7


def test_a_price_that_is_not_unique_is_flagged_and_lies_between_the_two_slopes():
    expected = {"A": 0.05, "B": 0.04, "C": 0.01}
    best = pi.max_return(expected_returns=expected, max_weight=0.5)
    (rule,) = pi.explain(best).binding_rules
    assert (rule.rule, rule.assets, rule.unique) == ("--max-weight 50%", ("A", "B"), False)
    # A higher cap swaps B for A; a lower one swaps both for C.
    assert 0.05 - 0.04 < rule.shadow_price < 0.05 + 0.04 - 2 * 0.01


@pytest.mark.parametrize("other", [{"max_leverage": 1}, {"current": {"B": 1}, "max_turnover": 0.5}])
def test_a_floor_below_which_another_rule_starts_to_count_has_no_unique_price(other):
    options = {"expected_returns": {"A": 0.05, "B": 0.04, "C": 0.01}, **other}
    best, eased = (pi.max_return(min_weight={"C": x}, **options) for x in (0, -0.01))
    floor = pi.explain(best).binding_rules[0]
    assert (floor.rule, floor.unique) == ("--min-weight C=0%", False)
    assert (eased.objective - best.objective) / 0.01 < -floor.shadow_price - 1e-3


def test_a_rule_with_room_to_spare_is_not_listed():
    best = pi.mad(pi.load_returns(DATA / "stockholm.csv"), target_return=0.03, max_weight=0.75)
    assert pi.explain(best).binding_rules == ()


@pytest.mark.parametrize("periods", [None, ["Apr..Dec"]])
def test_binding_periods_have_the_worst_return_and_move_it_by_their_share(periods):
    returns = pi.load_returns(DATA / "stockholm.csv")
    best = pi.maximin(returns, periods=periods)
    binding = pi.explain(best).binding_periods
    counted = returns if periods is None else returns.loc["Apr":]
    worst = counted.index[np.isclose(counted @ best.weights, best.objective, atol=1e-12)]
    assert [each.period for each in binding] == worst.tolist()
    for each in binding:
        lifted = returns.copy()
        lifted.loc[each.period] += STEP
        gain = pi.maximin(lifted, periods=periods).objective - best.objective
        assert each.unique
        assert gain / STEP == pytest.approx(each.share, rel=1e-6)


def test_measures_have_their_textbook_values():
    r = np.array([-0.04, 0.02, -0.01, 0.03, -0.05, 0.01, 0.06, -0.02, 0, 0.03])
    returns = pd.DataFrame({"A": r, "B": 3 * r})
    measures = pi.explain(pi.mad(returns, confidence=0.75)).measures
    textbook = {"maximin": -0.05, "mad": 0.027, "cvar": 0.04, "cdar": 0.044, "max-drawdown": 0.05}
    textbook |= {"variance": r.var(ddof=1), "max-return": 0.003, "shortfall": 0.012}
    textbook |= {"semivariance": (0.043**2 + 0.013**2 + 0.053**2 + 0.023**2 + 0.003**2) / 9}
    textbook |= {"average-drawdown": (0.04 + 0.02 + 0.03 + 0.05 + 0.04 + 0.02 + 0.02) / 10}
    assert measures["portfolio"].to_dict() == pytest.approx(textbook)
    doubled = {name: value * (4 if "variance" in name else 2) for name, value in textbook.items()}
    assert measures["equal_weights"].to_dict() == pytest.approx(doubled)


@pytest.mark.parametrize("model", ["maximin", "mad"])
def test_the_dial_costs_its_share_of_the_way_to_equal_weights(model):
    returns = panel(1)
    optimum, spread = solve(model, returns), solve(model, returns, diversify=0.25)
    explanation = pi.explain(spread)
    whole = abs(explanation.measures.loc[model, "equal_weights"] - optimum.objective)
    assert explanation.dial.price == pytest.approx(whole / 4, rel=1e-6)
    assert explanation.dial.weights.equals(optimum.weights)
    assert pi.explain(optimum).dial is None
