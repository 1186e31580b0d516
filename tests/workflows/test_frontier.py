import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import portfolio_ipm as pi
from tests.models.problems import table
from tests.oracle_faces import CONFIDENCE, LINEAR_MODELS, Oracle, panel, tied_panel
from tests.support import DATA

SEEDS = [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (1, 3, 4))]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("make", "cap"), [(panel, None), (panel, 0.25), (tied_panel, 0.4)])
@pytest.mark.parametrize("model", LINEAR_MODELS[:-1])
def test_every_point_has_the_least_risk_for_its_return(model, make, cap, seed):
    returns = make(seed)
    frontier = pi.frontier(returns, model, 4, max_weight=cap, confidence=CONFIDENCE)
    safest = Oracle(returns, model, cap=cap)
    ends = -safest.over_face(-safest.mean), -Oracle(returns, "max-return", cap=cap).least
    targets = np.linspace(*ends, len(frontier.portfolios))
    assert [each.expected_return for each in frontier.portfolios] == pytest.approx(
        targets, abs=1e-8
    )
    least = [Oracle(returns, model, cap=cap, target=each - 1e-12).least for each in targets]
    assert frontier.risks == pytest.approx(least, abs=1e-6)


def test_two_assets_trace_the_textbook_hyperbola():
    returns = panel(3, assets=2)
    frontier = pi.frontier(returns, "variance", 5, min_weight=-2)
    (a, c), (_, b) = returns.cov().to_numpy()
    assert frontier.weights["S0"][0] == pytest.approx((b - c) / (a + b - 2 * c))
    assert frontier.risks == pytest.approx([(returns @ w).std() for w in frontier.weights.values])
    assert frontier.best == np.argmax(frontier.weights @ returns.mean() / np.array(frontier.risks))


def test_a_tie_at_the_least_risk_starts_from_its_most_rewarding_end():
    returns = pi.load_returns(DATA / "tied.csv")
    first = pi.frontier(returns, "maximin").portfolios[0]
    face = Oracle(returns, "maximin")
    assert first.objective == pytest.approx(-0.04)
    assert first.expected_return == pytest.approx(-face.over_face(-face.mean))
    assert first.expected_return > pi.maximin(returns).expected_return


def test_a_target_cuts_off_the_part_below_it():
    returns = panel(0)
    target = returns.mean().nlargest(2).mean()
    frontier = pi.frontier(returns, points=3, target_return=target)
    assert frontier.portfolios[0].expected_return == pytest.approx(target)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("model", ["maximin", "mad", "variance"])
def test_the_dial_applies_to_every_point(model, seed):
    returns = panel(seed)
    first, inner, last = pi.frontier(returns, model, 3, diversify=0.1).portfolios
    target = (first.expected_return + last.expected_return) / 2
    alone = getattr(pi, model)(returns, target_return=target, diversify=0.1)
    assert inner.weights.to_numpy() == pytest.approx(alone.weights.to_numpy(), abs=1e-5)
    assert inner.weights.min() > 0


def test_a_gain_without_risk_beats_any_ratio():
    frontier = pi.frontier(panel(0).assign(Cash=1e-4), "mad", 3)
    assert (frontier.best, frontier.risks[0], frontier.ratios[0]) == (0, 0, None)


def test_no_point_is_best_if_all_lose():
    assert pi.frontier(panel(0) - 0.1, "mad", 3).best is None


def test_one_asset_is_one_point():
    assert len(pi.frontier(pd.DataFrame({"A": [0.01, -0.02, 0.03]})).portfolios) == 1


@pytest.mark.parametrize(
    ("arguments", "words"),
    [(("max-return", 5), "needs a risk"), (("mad", 1), "`points`"), (("mad", 2.5), "`points`")],
)
def test_refusals(arguments, words):
    with pytest.raises(pi.InputError, match=words):
        pi.frontier(panel(0), *arguments)


@pytest.mark.parametrize("model", ["mad", "cvar"])
def test_the_last_point_is_explained_by_the_model_and_not_by_max_return(model):
    returns = panel(0)
    last = pickle.loads(pickle.dumps(pi.frontier(returns, model, 3, max_weight=0.4))).portfolios[-1]
    alone = getattr(pi, model)(returns, max_weight=0.4, target_return=last.expected_return)
    found, expected = pi.explain(last), pi.explain(alone)
    assert [(each.rule, each.shadow_price) for each in found.binding_rules] == [
        (each.rule, pytest.approx(each.shadow_price)) for each in expected.binding_rules
    ]
    assert len(found.binding_rules) == 2


def test_the_last_point_is_explained_under_a_binding_cap_on_variance():
    returns = panel(0)
    cap = {"variance": 1.5 * pi.variance(returns).objective}
    last = pi.frontier(returns, "mad", 2, max_risk=cap).portfolios[-1]
    prices = {each.kind: each.shadow_price for each in pi.explain(last).binding_rules}
    assert prices["return"] > 0 > prices["variance"]


def test_each_point_of_a_robust_frontier_is_the_robust_portfolio_for_its_return():
    returns = pi.load_returns(DATA / "us20_monthly.csv", lookback=120)
    first, *inner, last = pi.frontier(returns, "cvar", 4, robust=True, max_weight=0.3).portfolios
    assert_allclose(first.weights, pi.cvar(returns, robust=True, max_weight=0.3).weights)
    for point in inner:
        alone = pi.cvar(returns, robust=True, max_weight=0.3, target_return=point.expected_return)
        assert_allclose(point.weights, alone.weights, atol=1e-8)
    assert last.expected_return == pytest.approx(pi.max_return(returns, max_weight=0.3).objective)


@pytest.mark.parametrize("model", ["maximin", "mad", "cvar", "cdar", "variance"])
@pytest.mark.parametrize(("kind", "shape"), [("plain", (80, 9)), ("twins", (260, 60))])
def test_a_point_that_starts_from_the_last_is_the_one_solved_afresh(model, kind, shape):
    returns = table(np.random.default_rng(3), kind, *shape)
    solve = partial(getattr(pi, model), returns, max_weight=0.45)
    frontier = pi.frontier(returns, model, 6, max_weight=0.45)
    for point in frontier.portfolios[1:-1]:
        afresh = solve(target_return=point.expected_return)
        assert point.face_dimension == afresh.face_dimension
        assert_allclose(point.weights, afresh.weights, atol=1e-8)
    assert_allclose(frontier.best_ratio.weights, solve(best_ratio=True).weights, atol=1e-7)


@pytest.mark.parametrize("model", ["mad", "cvar", "cdar"])
def test_of_points_that_share_the_best_ratio_the_highest_is_marked(model):
    frontier = pi.frontier(panel(0), model, 12, budget=(0, 1))
    ratios = np.array([each or 0 for each in frontier.ratios])
    tied = np.flatnonzero(np.isclose(ratios, ratios.max(), rtol=1e-12, atol=0))
    assert tied.size > 1
    assert frontier.best == tied[-1]
