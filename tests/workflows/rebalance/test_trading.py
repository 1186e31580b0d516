import itertools
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from portfolio_ipm.errors import InfeasibleError
from portfolio_ipm.workflows.rebalance.positions import Position, Terms, exact
from portfolio_ipm.workflows.rebalance.rounding import Costs, LotRange, round_to_lots
from portfolio_ipm.workflows.rebalance.trading import choose_trades
from tests.support import ROOT


def terms(band=0, min_order=0, reserve=0, cost=0, fixed=0):
    return Terms(exact(band), exact(min_order), exact(reserve), Costs(exact(cost), exact(fixed)))


def positions(prices, shares, weights, lot=1):
    return [
        Position(*map(exact, each), exact(lot))
        for each in zip(prices, shares, weights, strict=True)
    ]


def trade(prices, shares, weights, cash, lot=1, **rules):
    found = choose_trades(positions(prices, shares, weights, lot), exact(cash), terms(**rules))
    return [float(each) for each in found.shares]


def tracking_error(counts, prices, weights, money):
    """Σ|position − target| + idle cash, for each row of counts."""
    values = np.asarray(counts) * prices
    return np.abs(values - weights * money).sum(axis=-1) + money - values.sum(axis=-1)


def random_market(seed, size):
    random = np.random.default_rng(seed)
    return np.exp(random.normal(4.5, 1, size)).round(2), random.dirichlet(np.ones(size)), random


@pytest.mark.parametrize(
    ("rules", "bought"),
    [({}, 1), ({"cost": 0.001}, 0), ({"fixed": 0.01}, 0), ({"reserve": 0.01}, 0)],
)
def test_price_100_and_cash_100(rules, bought):
    assert trade([100], [0], [1], 100, **rules) == [bought]


def test_weights_that_round_up_do_not_overspend():
    assert sorted(trade([100] * 3, [0] * 3, [1 / 3] * 3, 299.99)) == [0, 1, 1]


def test_cash_is_counted_exactly():
    assert trade([0.1], [0], [1], 0.3) == [3]
    assert trade([100], [0], [1], 99.9999999) == [0]
    assert trade([33.33], [0], [1], 100.09, cost=0.001) == [3]


@pytest.mark.parametrize("seed", range(40))
def test_no_whole_shares_track_more_closely(seed):
    prices, weights, random = random_market(seed, 4)
    prices += 40
    shares, cash = random.integers(0, 3, 4) * (seed % 2), int(random.integers(200, 700))
    money = cash + shares @ prices
    counts = np.array(list(itertools.product(*(range(int(money // p) + 1) for p in prices))))
    best = tracking_error(counts[counts @ prices <= money + 1e-9], prices, weights, money).min()
    ours = shares + trade(prices, shares, weights, cash)
    assert tracking_error(ours, prices, weights, money) == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize("seed", range(30))
def test_rounding_under_costs_and_minimums_is_the_best_of_all(seed):
    random = np.random.default_rng(seed)
    steps, wanted = random.integers(20, 90, 3), random.integers(-250, 250, 3)
    least, spare = random.integers(1, 4, 3), int(random.integers(-300, 300))

    def cash_and_loss(lots):
        values = np.array(lots) * steps
        charges = np.abs(values).sum() / 64 + 3 * np.count_nonzero(values)
        return values.sum() + charges, np.maximum(wanted - values, 0).sum() + charges

    allowed = [[q for q in range(-5, 6) if not 0 < abs(q) < each] for each in least]
    outcomes = map(cash_and_loss, itertools.product(*allowed))
    best = min(loss for cash, loss in outcomes if cash <= spare)
    choices = [
        LotRange(exact(step), exact(want), -5, 5, int(each))
        for step, want, each in zip(steps, wanted, least, strict=True)
    ]
    found = round_to_lots(choices, Fraction(spare), Costs(Fraction(1, 64), Fraction(3)))
    cash, loss = cash_and_loss(found.lots)
    assert cash <= spare
    assert loss == pytest.approx(best)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("method", ["greedy_portfolio", "lp_portfolio"])
@pytest.mark.parametrize(
    ("size", "money"),
    [(5, 2_000), (20, 10_000), (20, 250_000), pytest.param(50, 50_000, marks=pytest.mark.slow)],
)
def test_at_least_as_close_as_pyportfolioopt(method, size, money):
    peer = pytest.importorskip("pypfopt.discrete_allocation")
    for seed in range(3):
        prices, weights, _ = random_market(seed, size)
        allocation = peer.DiscreteAllocation(dict(enumerate(weights)), pd.Series(prices), money)
        counts, _ = getattr(allocation, method)()
        theirs = [counts.get(each, 0) for each in range(size)]
        ours = trade(prices, [0] * size, weights, money)
        errors = tracking_error([ours, theirs], prices, weights, money)
        assert errors[0] <= errors[1] + 1e-6


@settings(max_examples=60)
@given(
    seed=st.integers(0, 10**6),
    lot=st.sampled_from([1, 1, 100, 0.001, 1e-8]),
    cash=st.sampled_from([-2000, 0, 57.31, 10_000, 1e9]),
    rules=st.fixed_dictionaries(
        {
            "band": st.sampled_from([0, 0.02]),
            "min_order": st.sampled_from([0, 300]),
            "reserve": st.sampled_from([0, 500]),
            "cost": st.sampled_from([0, 0.002, 0.05]),
            "fixed": st.sampled_from([0, 9.95]),
        }
    ),
)
def test_every_order_list_keeps_the_rules(seed, lot, cash, rules):
    prices, weights, random = random_market(seed, 6)
    weights = np.append(weights[:5] / weights[:5].sum(), 0)
    shares = (random.uniform(0, 6000, 6) / prices).round(seed % 3) + 2 * max(lot, 40)
    held, rule = positions(prices, shares, weights, lot), terms(**rules)
    orders = choose_trades(held, exact(cash), rule).shares
    left = exact(cash)
    for each, order in zip(held, orders, strict=True):
        if order:
            value = order * each.price
            left -= value + abs(value) * exact(rules["cost"]) + exact(rules["fixed"])
            assert abs(value) >= rules["min_order"]
            assert order % each.lot == 0 or order == -each.shares
            assert each.shares + order >= 0
    assert left >= rules["reserve"]
    assert orders[-1] <= 0


@pytest.mark.parametrize("rules", [{}, {"band": 0.01, "min_order": 100, "cost": 0.001, "fixed": 1}])
@pytest.mark.parametrize("seed", range(10))
def test_filled_orders_leave_nothing_to_trade(seed, rules):
    prices, weights, random = random_market(seed, 10)
    held, rule = positions(prices, random.integers(0, 60, 10), weights), terms(**rules)
    orders = choose_trades(held, Fraction(5000), rule).shares
    pairs = list(zip(held, orders, strict=True))
    cash = 5000 - sum(rule.costs.outlay(order * each.price) for each, order in pairs)
    filled = [replace(each, shares=each.shares + order) for each, order in pairs]
    assert any(orders)
    assert not any(choose_trades(filled, cash, rule).shares)


def test_fractions_meet_the_targets_net_of_costs():
    orders = trade([100, 7000], [0, 0], [0.25, 0.75], 10_012, lot=1e-6, cost=0.001, fixed=1)
    assert orders == pytest.approx([25, 7500 / 7000], abs=1e-4)


def test_the_band_leaves_near_assets_alone():
    assert trade([10] * 4, [254, 246, 300, 200], [0.25] * 4, 0, band=0.01) == [0, 0, -50, 50]
    assert trade([10] * 2, [505, 495], [0.5] * 2, 0, band=0.01) == [0, 0]


def test_a_deposit_is_invested_although_every_asset_is_in_its_band():
    orders = trade([10] * 10, [100] * 10, [0.1] * 10, 1000, band=0.02)
    assert sum(orders) >= 78  # All but one band of 11,000.


def test_a_deposit_is_spent_in_few_orders_if_each_share_of_it_is_below_the_minimum():
    assert sorted(trade([10] * 10, [100] * 10, [0.1] * 10, 500, min_order=250))[-3:] == [0, 25, 25]


def test_a_purchase_is_funded_by_assets_in_their_bands():
    assert trade([10] * 6, [200] * 5 + [0], [0.19] * 5 + [0.05], 0, band=0.015) == [-10] * 5 + [50]


def test_a_withdrawal_is_raised_in_spite_of_the_band():
    orders = trade([10] * 4, [250] * 4, [0.25] * 4, -40, band=0.05)
    assert sum(orders) == -4


def test_a_withdrawal_that_cannot_be_raised_is_refused():
    with pytest.raises(InfeasibleError, match="would not raise the cash"):
        trade([10], [100], [1], -995, cost=0.01)


def test_an_odd_lot_is_sold_only_to_close_a_position():
    assert trade([10, 10], [130.5, 250], [0, 1], 0, lot=100) == [-130.5, 100]


def test_a_withdrawal_closes_no_more_odd_lots_than_it_must():
    assert trade([10] * 3, [60, 90, 70], [1 / 3] * 3, -800, lot=100) == [0, -90, 0]


def test_a_short_is_never_rounded_beyond_its_target():
    assert trade([1, 400], [0, 0], [1.3, -0.3], 1000) == [1000, 0]


def test_shorts_are_opened_and_covered():
    assert trade([10, 10], [0, 0], [1.3, -0.3], 1000) == [130, -30]
    assert trade([10, 10], [130, -30], [1, 0], 0) == [-30, 30]


@pytest.mark.slow
def test_highs_prints_nothing():
    script = (
        "from tests.workflows.rebalance.test_trading import random_market, trade\n"
        "for seed in range(12):\n"
        "    prices, weights, _ = random_market(seed, 20)\n"
        "    trade(prices, [0] * 20, weights, 60000)\n"
        "print('done')"
    )
    ran = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert ran.stdout == "done\n"
