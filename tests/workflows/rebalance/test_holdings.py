"""Limits on holdings in a plan."""

import pytest

import portfolio_ipm as pi
from portfolio_ipm.models.optimisation.selection import branching
from portfolio_ipm.solver.cardinality import effort
from portfolio_ipm.workflows.rebalance.replay import OTHER_ASSETS
from tests.workflows.rebalance.desk import random_prices

MANY = random_prices([*"ABCD", *(f"S{each}" for each in range(26))])


def held(answer, column):
    return {name for name, row in answer["weights"].items() if row[column]}


@pytest.mark.parametrize("robust", [False, True])
def test_a_plan_keeps_the_limits_settles_and_replays(desk, robust):
    limits = {"mandate__max_assets": 2, "mandate__min_position": "10%"}
    desk.set(**limits, model__diversify=None, model__robust=robust, trading__band="1%")
    answer = desk.json()
    assert len(held(answer, "after")) == 2
    assert (answer["gap"] <= 1e-6, answer["broken_rules"]) == (True, [])
    assert desk.json("--replay", answer["folder"], day=None)["status"] == "confirmed"
    desk.fill(answer)
    assert desk.json()["orders"] == []


def test_a_remnant_within_the_band_is_sold(desk):
    best = pi.mad(desk.prices.pct_change()[-60:], max_assets=2).weights
    shares = (100_000 * best / desk.prices.iloc[-1]).round().replace(0, 1)
    desk.hold("\n".join(f"{name},{count}" for name, count in shares.items()))
    desk.set(mandate__max_assets=2, model__diversify=None, trading__band="5%")
    assert held(desk.json(), "after") == set(best.index[best != 0])


def test_what_the_trading_rules_leave_is_named(desk):
    best = pi.mad(desk.prices.pct_change()[-60:], max_assets=2).weights
    shares = (100_000 * best / desk.prices.iloc[-1]).round().replace(0, 1)
    desk.hold("\n".join(f"{name},{count}" for name, count in shares.items()))
    limits = {"mandate__max_assets": 2, "mandate__min_position": "5%"}
    desk.set(**limits, model__diversify=None, trading__min_order=500)
    left, said = " and ".join(best.index[best == 0]), " ".join(desk.json()["warnings"])
    assert f"too small for an order: {left}." in said
    assert f"mandate.min_position 5% for {left} is not met" in said


def test_a_plan_s_time_limit_reads_no_clock(desk, monkeypatch):
    desk.set_prices(MANY)
    desk.set(mandate__max_assets=6, model__time_limit=0.1)
    answer = desk.json()
    assert "stopped at model.time_limit" in " ".join(answer["warnings"])
    monkeypatch.setattr(effort.time, "perf_counter", lambda: 1e12)
    again = desk.json("--replay", answer["folder"], day=None)
    assert (again["status"], again["bound"]) == ("confirmed", answer["bound"])


def test_a_run_without_a_proof_replays_after_the_search_has_changed(desk, monkeypatch):
    desk.set_prices(MANY)
    desk.set(mandate__max_assets=4)
    monkeypatch.setattr(branching, "WORK", 1e-9)
    answer = desk.json()
    monkeypatch.setattr(branching, "WORK", 0.3)
    again = desk.json("--replay", answer["folder"], day=None)
    assert (again["status"], again["orders"]) == ("confirmed", answer["orders"])
    assert OTHER_ASSETS in again["warnings"]
    assert 1e-6 < again["gap"] <= answer["gap"]
    assert "Not proved optimal" in " ".join(again["warnings"])


@pytest.mark.parametrize("most", [0, 2.5, "3"])
def test_the_count_is_a_whole_number(desk, most):
    desk.set(mandate__max_assets=most)
    assert "mandate.max_assets" in desk.refusal(2)
