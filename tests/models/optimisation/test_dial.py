import numpy as np
import pytest
from scipy.optimize import linprog

import portfolio_ipm as pi
from tests.models.problems import MODELS, mandate, seeded, solve, table
from tests.models.reference import Model, Rules, sign

LADDER = (0.001, 0.05, 0.1, 0.25, 0.5, 0.99, 1)


@pytest.mark.parametrize("kind", ["none", "target", "bounds", "groups", "leverage", "turnover"])
@pytest.mark.parametrize("name", MODELS)
def test_the_objective_pays_in_proportion_and_the_logarithms_rise(name, kind):
    rng = np.random.default_rng(5)
    R = table(rng, "plain", 40, 9)
    rules = mandate(rng, R, kind)
    best, ladder = solve(name, R, rules), [solve(name, R, rules, diversify=D) for D in LADDER]
    whole = ladder[-1].objective - best.objective
    assert sign(name) * whole > 0
    for D, each in zip(LADDER, ladder, strict=True):
        assert each.objective - best.objective == pytest.approx(D * whole, rel=1e-5)
        assert rules.violation(R, each.weights.to_numpy()) <= 1e-9
        assert each.optimum == best.objective
    assert (np.diff([np.log(each.weights - rules.floors).sum() for each in ladder]) > 0).all()


@pytest.mark.parametrize("name", MODELS[:5])
def test_no_portfolio_under_the_cap_has_a_higher_sum_of_logarithms(name):
    """The sum is concave, so it is highest where HiGHS gains nothing along its gradient."""
    rng = np.random.default_rng(6)
    R = table(rng, "plain", 30, 8)
    rules = mandate(rng, R, "target")
    spread = solve(name, R, rules, diversify=0.2)
    rules.risks[name] = sign(name) * spread.objective
    model = Model("max-return", R, rules)
    slope = model.wide(-1 / spread.weights.to_numpy()[None]).toarray()[0]
    found = linprog(slope, *model.stacked(model.below), *model.stacked(model.equal), (None, None))
    assert -found.fun == pytest.approx(8, abs=1e-6)


@pytest.mark.parametrize("name", MODELS)
def test_the_far_end_is_equal_weights(name):
    R = table(np.random.default_rng(7), "plain", 30, 8)
    assert list(solve(name, R, Rules(), diversify=1).weights) == [0.125] * 8


def test_an_asset_pinned_to_its_floor_is_left_out_of_the_sum():
    R = table(np.random.default_rng(8), "plain", 30, 5)
    rules = Rules(rows=[(np.array([1.0, 1, 0, 0, 0]), "<=", 0.0)])
    weights = solve("mad", R, rules, diversify=1).weights
    assert list(weights) == [0, 0, *[pytest.approx(1 / 3)] * 3]


@pytest.mark.parametrize("seeds", [range(60), pytest.param(range(60, 700), marks=pytest.mark.slow)])
def test_the_dial_turns_wherever_there_is_an_optimum(seeds):
    for seed in seeds:
        name, R, rules, rng, label = seeded(seed)
        D = float(rng.choice(LADDER))
        try:
            weights = solve(name, R, rules, diversify=D).weights
        except pi.InfeasibleError:
            continue
        shuffled = solve(name, R, rules, rng.permutation(weights.size), diversify=D).weights
        assert rules.violation(R, weights.to_numpy()) <= 1e-9, label
        assert (weights - shuffled).abs().max() <= 1e-6, label


@pytest.mark.parametrize("short_by", [1e-4, 1e-6, 1e-8, 0])
@pytest.mark.parametrize("name", ["maximin", "mad", "cvar"])
def test_the_dial_turns_just_below_the_highest_return(name, short_by):
    R = table(np.random.default_rng(2), "plain", 60, 8)
    target = R.mean(axis=0).max() * (1 - short_by)
    for D in (0.01, 0.5):
        found = getattr(pi, name)(R, target_return=target, diversify=D)
        assert found.certificate.holds
        assert found.expected_return >= target * (1 - 1e-9)
