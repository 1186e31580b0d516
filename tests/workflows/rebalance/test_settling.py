"""Orders keep the caps, and leave a second run nothing to do."""

import itertools
import json
import shutil
import tempfile
from pathlib import Path
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from portfolio_ipm.workflows.rebalance import orders
from portfolio_ipm.workflows.rebalance.result import Rounding
from tests.workflows.rebalance.desk import Desk, column, orders_of

TARGETS = {"A": 0.3, "B": 0.3, "C": 0.25, "D": 0.15}
MODELS = [
    {"model__diversify": None},
    {"model__diversify": None, "model__robust": True},
    {"model__name": "fixed", "model__diversify": None, "model__targets": TARGETS},
]
TRADING = {
    "lot": [1, 1, 1e-4],
    "band": [0, 0.02],
    "relative_band": [0, 0.25],
    "min_order": [0, 100],
    "cost": [0, 0.01],
    "fixed_cost": [0, 2],
    "reserve": [0, 0.02],
    "buy_only": [False, False, True],
    # A is over 10% of each account, so the caps leave room for the rest.
    "frozen": [[], [], ["A"]],
}
CASES = {
    "seed": st.integers(0, 10**6),
    "model": st.sampled_from(MODELS),
    "trading": st.fixed_dictionaries({key: st.sampled_from(v) for key, v in TRADING.items()}),
}


def hold_as_after(desk, answer):
    rows = [f"{name},{count!r}" for name, count in column(answer, "shares_after").items()]
    desk.hold("\n".join([*rows, f"cash,{answer['cash']['after']!r}"]))


def check_a_run_and_the_next(seed, model, trading):
    """In dry runs, so that no record helps."""
    random = np.random.default_rng(seed)
    with tempfile.TemporaryDirectory() as folder:
        desk = Desk(Path(folder))
        keys = {f"trading__{key}": value for key, value in trading.items()}
        desk.set(**model, **keys, mandate__max_weight=0.3, mandate__constraints="A + C <= 55%")
        size = random.choice([3000, 100_000])
        shares = (size * random.uniform(0.15, 0.35, 4) / desk.prices.iloc[-1]).round()
        desk.hold("\n".join(f"{name},{count}" for name, count in shares.items()))
        answer = desk.json("--dry-run", "--deposit", size // 10)
        assert all(each["value"] >= trading["min_order"] for each in answer["orders"])
        assert answer["cash"]["after"] >= answer["cash"]["reserve"]
        assert not orders_of(answer).keys() & set(trading["frozen"])
        if trading["buy_only"]:
            assert answer["cash"]["sold"] == 0
        elif not trading["frozen"]:
            after = column(answer, "after")
            assert max(*after.values(), after["A"] + after["C"] - 0.25) <= 0.3 + 1e-9
        hold_as_after(desk, answer)
        assert desk.json("--dry-run")["orders"] == []


@settings(max_examples=15)
@given(**CASES)
def test_orders_keep_the_rules_and_settle(seed, model, trading):
    check_a_run_and_the_next(seed, model, trading)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(300))
def test_many_orders_keep_the_rules_and_settle(seed):
    choose = Random(seed).choice
    check_a_run_and_the_next(seed, choose(MODELS), {key: choose(v) for key, v in TRADING.items()})


def test_orders_that_net_to_less_than_the_minimum_still_settle():
    trading = {key: values[0] for key, values in TRADING.items()}
    check_a_run_and_the_next(488156, MODELS[0], trading | {"min_order": 100})


@pytest.mark.parametrize("cash", [900, 1300, 1700, 2100])
def test_no_whole_shares_within_the_caps_come_closer(desk, cash):
    desk.fix(TARGETS, mandate__max_weight=0.3, mandate__constraints="A + C <= 55%")
    desk.hold(f"cash,{cash}")
    prices, wanted = desk.prices.iloc[-1].to_numpy(), cash * np.array([*TARGETS.values()])
    counts = itertools.product(*(range(int(0.3 * cash // each) + 1) for each in prices))
    values = np.array(list(counts)) * prices
    values = values[(values.sum(axis=1) <= cash) & (values[:, 0] + values[:, 2] <= 0.55 * cash)]
    answer = desk.json()
    assert answer["broken_rules"] == []
    assert cash * answer["distance"] == pytest.approx((wanted - values).clip(0).sum(axis=1).min())


def test_a_cap_overrides_the_band_and_a_position_at_it_stays(desk):
    desk.set_prices((10 * desk.prices / desk.prices.iloc[-1]).round(4))
    desk.fix(TARGETS, mandate__max_weight=0.3, trading__band="5%")
    desk.hold("A,310\nB,300\nC,245\nD,145")
    assert orders_of(desk.json()) == {"A": -10, "C": 5, "D": 5}


def test_orders_that_a_second_run_added_are_replayed(desk):
    desk.set(**MODELS[1], trading__lot=1e-4, trading__cost="1%", trading__reserve="5%")
    answer = desk.json()
    assert json.loads((desk.runs[0] / "run.json").read_text())["rounding"]["later_targets"]
    assert desk.json("--replay", 1, day=None)["orders"] == answer["orders"]
    assert desk.json()["repeat"]


def test_the_next_step_under_a_limit_on_turnover_waits_for_new_prices(desk):
    desk.set(mandate__max_turnover="5%")
    desk.hold("A,5000")
    desk.fill(first := desk.json(day="2024-06-27"))
    assert desk.json(day="2024-06-27")["orders"] == []
    first["cash"]["after"] += 12.34
    hold_as_after(desk, first)
    assert orders.WAITING in desk.json(day="2024-06-27")["warnings"]
    assert desk.json(day="2024-06-27")["orders"] == []
    assert desk.json("--replay", 2, day=None)["status"] == "confirmed"
    assert desk.json("--dry-run", "--deposit", 5000, day="2024-06-27")["orders"]
    assert desk.json()["turnover"] == pytest.approx(0.05, abs=0.002)


def test_the_record_settles_orders_that_would_go_to_and_fro(desk):
    last = np.array([72.96, 33.62, 188.94, 172.36])
    desk.set_prices((last * desk.prices / desk.prices.iloc[-1]).round(2))
    costs = {"trading__cost": 0.01, "trading__fixed_cost": 2, "trading__reserve": 0.02}
    targets = {"A": 0.2989, "B": 0.1869, "C": 0.1749, "D": 0.3393}
    desk.fix(targets, mandate__max_weight=0.3393, **costs)
    desk.hold("A,4\nB,10\nC,1\nD,3")
    desk.fill(desk.json())
    assert desk.json()["orders"] == []
    assert desk.json("--replay", 1, day=None)["orders"]


def test_a_record_from_before_caps_were_kept_replays_and_repeats(desk, monkeypatch):
    desk.fix(TARGETS, mandate__max_weight=0.3)
    desk.hold("cash,1700")
    with monkeypatch.context() as old:
        old.setattr(orders, "Rounding", lambda version: Rounding())
        first = desk.json()
    record = json.loads((path := desk.runs[0] / "run.json").read_text())
    del record["rounding"]
    path.write_text(json.dumps(record))
    assert first["broken_rules"]
    assert desk.json("--replay", 1, day=None)["orders"] == first["orders"]
    again = desk.json()
    assert (again["repeat"], again["orders"]) == (True, first["orders"])
    shutil.rmtree(desk.runs[0])
    assert desk.json()["broken_rules"] == []
