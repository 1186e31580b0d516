"""Return less a multiple of the risk, against the reference and against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.models.definitions import SQUARED, Rules
from tests.models.goal_problems import RISKS, check, example, slow
from tests.models.goal_reference import Goal
from tests.models.problems import solve, table

RATE = 0.0005
LINEAR = [name for name in RISKS if name not in SQUARED]


@pytest.fixture
def R():
    return table(np.random.default_rng(3), "plain", 60, 6) + 0.002


@pytest.mark.parametrize(
    "kinds", [("borrowing", "costs"), slow(("benchmark", "part", "exposures"))]
)
@pytest.mark.parametrize("name", RISKS)
def test_it_is_the_references_optimum(name, kinds):
    assert check(*example(name, "utility", *kinds)) is not None


def test_with_free_borrowing_and_shorts_it_is_mertons_portfolio(R):
    excess = R.mean(axis=0) - RATE
    w = np.linalg.solve(np.cov(R.T), excess) / (2 * 8)
    rules = Rules(goal="utility", aversion=8, risk_free=RATE, floors=-20, budget=(-20, 20))
    best = solve("variance", R, rules)
    assert_allclose(best.weights, w, atol=1e-9)
    assert best.utility == pytest.approx(RATE + excess @ w / 2)


@pytest.mark.parametrize("name", LINEAR)
def test_an_aversion_equal_to_the_best_ratio_leaves_the_risk_free_rate(name, R):
    best = solve(name, R, Rules(goal="ratio", risk_free=RATE))
    same = solve(name, R, Rules(goal="utility", aversion=best.ratio, risk_free=RATE))
    assert same.utility == pytest.approx(RATE, abs=1e-11)


@pytest.mark.parametrize("name", RISKS)
def test_the_ends_are_the_highest_return_and_the_least_risk(name, R):
    bold, timid = (solve(name, R, Rules(goal="utility", aversion=L)) for L in (1e-6, 1e6))
    assert list(bold.weights) == list(np.eye(6)[R.mean(axis=0).argmax()])
    assert timid.objective == pytest.approx(solve(name, R, Rules()).objective, rel=1e-6)


@pytest.mark.parametrize("name", LINEAR)
def test_holding_nothing_is_exact_and_comes_with_a_warning(name, R):
    best = solve(name, R, Rules(goal="utility", aversion=50, budget=0.0, floors=-0.3))
    assert not best.weights.any()
    assert best.utility == 0
    assert any("nothing" in each for each in best.warnings)


@pytest.mark.parametrize("name", ["maximin", "mad", "cvar"])
def test_a_tie_is_settled_at_the_analytic_centre(name):
    name, R, rules, _ = example(name, "utility", "bounds", kind="twins", shape=(25, 6), seed=3)
    reference = Goal(name, R, rules)
    reference.cost = reference.wide(reference.disutility()[0])
    centre, dimension = reference.centre()
    best = solve(name, R, rules)
    assert best.face_dimension == dimension > 0
    assert_allclose(best.weights, centre, atol=1e-6)


def test_a_trade_is_made_only_if_it_earns_its_cost_within_the_horizon():
    R = np.outer([0.01, -0.01] * 5, [1, 1]) + np.array([0.001, 0.002])
    rules = Rules(goal="utility", aversion=1, current=np.array([1.0, 0]), cost=0.005)
    stay, tie, move = (solve("mad", R, replace(rules, horizon=N)) for N in (9, 10, 11))
    assert (list(stay.weights), stay.unique) == ([1, 0], True)
    assert not tie.unique
    assert list(move.weights) == [0, 1]
    assert move.expected_return == pytest.approx(0.002 - 2 * 0.005 / 11)
