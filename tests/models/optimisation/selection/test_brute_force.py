"""Limits on holdings under every model, goal and rule, against trying every choice of assets."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import portfolio_ipm as pi
from portfolio_ipm.models.optimisation.goal_optimum import at_its_price
from portfolio_ipm.models.portfolio import solved_problem
from tests.models.definitions import SQUARED, Rules, figure, net_return
from tests.models.goal_problems import (
    FAILURES,
    KINDS,
    ORDINARY,
    RISKS,
    drawn,
    example,
    has_meaning,
    slow,
)
from tests.models.holdings_reference import (
    Holdings,
    brute_force,
    choices,
    direction,
    mixed_integer,
)
from tests.models.problems import solve, table
from tests.models.reference import Model

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning:portfolio_ipm")

GOALS = ("least", "ratio", "utility")
PAIRS = [(m, goal) for m in (*RISKS, "max-return") for goal in GOALS if has_meaning(m, goal, ())]
SMALL = (30, 5)
AWKWARD = ("cash", "cash at the rate", "coarse", "scaled")


def noise(name, R, rules):
    """What a figure near 0 may be wrong by."""
    unit = Model("max-return", R, Rules()).unit
    sizes = {"least": unit ** (1 + (name in SQUARED)), "ratio": 0.1, "utility": unit}
    return 1e-7 * sizes[rules.goal]


def check_rules(R, rules, holdings, best):
    w = best.weights.to_numpy()
    assert holdings.admit(w), "a limit on holdings is broken"
    assert rules.violation(R, w) <= 1e-9, "a rule is broken"
    return w


def check_bound(name, R, rules, holdings, best, expected):
    """The optimum lies between the bound and the portfolio's figure, and is that if proved."""
    reached = figure(name, R, check_rules(R, rules, holdings, best), rules)
    way, room = direction(name, rules), 1e-6 * abs(expected) + noise(name, R, rules)
    assert best.selection.achieved == pytest.approx(reached, abs=room), "not the figure"
    assert way * (best.bound - expected) <= room, "the bound cuts off the optimum"
    assert way * (expected - reached) <= room, "better than the optimum"
    if best.status == "optimal":
        assert reached == pytest.approx(expected, abs=room), "not the optimum"
        assert best.bound == pytest.approx(expected, abs=2 * room), "no proof"


def check(name, R, rules, holdings, oracle=brute_force):
    expected = oracle(name, R, rules, holdings)
    if expected in FAILURES:
        with pytest.raises(FAILURES[expected]):
            solve(name, R, rules, **holdings.options())
        return expected
    best = solve(name, R, rules, **holdings.options())
    check_bound(name, R, rules, holdings, best, expected)
    assert best.status == "optimal", "not proved"
    return expected


def check_robust(name, R, rules, holdings):
    """The robust objective is the package's own, so each choice is given to its convex solver."""
    best = solve(name, R, rules, robust=True, **holdings.options())
    check_rules(R, rules, holdings, best)
    shrunk, values = solved_problem(best).problem, []
    for bounds in choices(rules, holdings, R.shape[1]):
        if found := at_its_price(shrunk.choosing(*bounds), None, None):
            values.append(shrunk.objective.value(found.weights.to_numpy()))
    least = pytest.approx(min(values), rel=2e-6, abs=1e-7 * shrunk.objective.size)
    assert best.status == "optimal", "not proved"
    assert best.robust.minimised == least, "not the optimum"
    assert best.bound == least, "no proof"


def check_dial(name, R, rules, holdings, expected):
    best = solve(name, R, rules, diversify=0.4, **holdings.options())
    reached = figure(name, R, check_rules(R, rules, holdings, best), rules)
    room = 2e-6 * abs(expected) + noise(name, R, rules)
    assert best.bound == pytest.approx(expected, abs=room), "no proof"
    assert direction(name, rules) * (expected - reached) <= room, "better than the optimum"


def check_frontier(name, R, rules, holdings):
    """It runs from the least risk to the most return, and no choice betters a point."""
    frame = pd.DataFrame(R).add_prefix("a")
    for label, column in {"bench": rules.benchmark, "index": rules.index}.items():
        frame = frame if column is None else frame.assign(**{label: column})
    points = pi.frontier(frame, name, 4, **rules.options(), **holdings.options()).portfolios
    weights = [check_rules(R, rules, holdings, each) for each in points]
    returns = [net_return(R, w, rules) for w in weights]
    top, room = brute_force("max-return", R, rules, holdings), noise("mad", R, rules)
    assert returns[-1] == pytest.approx(top, rel=2e-6, abs=room), "not the most return"
    floors = [rules.target, *(each - 1e-3 * room for each in returns[1:])]
    for best, floor in zip(points, floors, strict=True):
        above = replace(rules, target=floor)
        check_bound(name, R, above, holdings, best, brute_force(name, R, above, holdings))
        assert best.status == "optimal", "not proved"


def drawn_holdings(rng, n):
    most, least = int(rng.integers(1, min(n, 5))), float(rng.choice([0.05, 0.1, 0.2, 0.25, 0.4]))
    both = Holdings(min(most, 3), least)
    return (Holdings(most), Holdings(most), Holdings(None, least), both)[rng.integers(4)]


def small(name, goal, *kinds, seed=0, kind="plain"):
    """For a ratio the returns are raised, so that some asset beats the risk-free one."""
    name, R, rules, _ = example(name, goal, *kinds, seed=seed, kind=kind, shape=SMALL)
    return name, R + 0.005 * (goal == "ratio"), rules


@pytest.mark.parametrize(("name", "goal"), PAIRS)
def test_every_model_and_goal(name, goal):
    problem = small(name, goal, seed=PAIRS.index((name, goal)))
    assert check(*problem, Holdings(2, 0.35)) not in FAILURES


@pytest.mark.parametrize("kind", KINDS)
def test_every_rule_and_input(kind):
    seed = KINDS.index(kind)
    fitting = [each for each in PAIRS if has_meaning(*each, [kind])]
    check(*small(*fitting[5 * seed % len(fitting)], kind, seed=seed), Holdings(3))


@pytest.mark.parametrize("goal", GOALS)
@pytest.mark.parametrize("kind", ["leverage", "neutral"])
def test_a_short_is_as_large_as_a_long_must_be(goal, kind):
    name, R, rules, _ = example("mad", goal, kind, shape=(30, 4))
    assert check(name, R, replace(rules, floors=-0.5), Holdings(3, 0.2)) not in FAILURES


EDGES = {
    "one asset": (Rules(), Holdings(1), True),
    "more than there are": (Rules(), Holdings(9), True),
    "everything in one": (Rules(), Holdings(None, 1.0), True),
    "caps that just fill": (Rules(caps=1 / 3), Holdings(3), True),
    "caps that fall short": (Rules(caps=0.33), Holdings(3), False),
    "sizes that just fit": (Rules(caps=0.4), Holdings(3, 1 / 3), True),
    "sizes that overflow": (Rules(caps=0.4), Holdings(None, 0.34), False),
    "a size that is the cap": (Rules(caps=0.25), Holdings(None, 0.25), True),
    "a floor below the size": (Rules(floors=np.r_[0.01, 0, 0, 0, 0]), Holdings(2, 0.2), True),
    "too many floors": (Rules(floors=np.r_[0.01, 0.01, 0.01, 0, 0]), Holdings(2), False),
}


@pytest.mark.parametrize("name", ["cvar", slow("variance")])
@pytest.mark.parametrize("edge", EDGES)
def test_limits_at_the_edge_of_what_can_be_met(name, edge):
    rules, holdings, can_be_met = EDGES[edge]
    R = table(np.random.default_rng(1), "plain", *SMALL)
    assert (check(name, R, rules, holdings) != "infeasible") == can_be_met


@pytest.mark.parametrize("name", ["maximin", "mad", "variance"])
@pytest.mark.parametrize("kind", ["twins", "cash", "coarse"])
def test_tables_with_ties_or_no_risk(name, kind):
    check(*small(name, "least", kind=kind), Holdings(2, 0.2))


@pytest.mark.parametrize("name", ["mad", "cdar", "semivariance"])
def test_more_assets_than_periods(name):
    check(*example(name, "least", shape=(3, 6))[:3], Holdings(2))


@pytest.mark.parametrize("goal", GOALS)
@pytest.mark.parametrize("name", ["cvar", slow("variance")])
def test_a_search_with_no_time_keeps_its_bound(name, goal):
    problem, holdings = example(name, goal, seed=2, shape=(40, 6))[:3], Holdings(2)
    best = solve(*problem, time_limit=1e-6, **holdings.options())
    check_bound(*problem, holdings, best, brute_force(*problem, holdings))


@pytest.mark.parametrize("name", RISKS)
def test_the_robust_objective(name):
    seed = RISKS.index(name)
    check_robust(*small(name, GOALS[seed % 3], seed=seed), Holdings(2, 0.35))


@pytest.mark.parametrize("goal", GOALS)
def test_the_dial_keeps_the_limits_and_the_bound(goal):
    problem, holdings = small("mad", goal), Holdings(3, 0.2)
    check_dial(*problem, holdings, brute_force(*problem, holdings))


@pytest.mark.parametrize("name", ["mad", "variance"])
def test_the_frontier(name):
    check_frontier(*small(name, "least"), Holdings(2))


@settings(max_examples=12, derandomize=True)
@given(
    seed=st.integers(0, 10**6),
    name=st.sampled_from(RISKS),
    most=st.integers(1, 4),
    least=st.sampled_from([None, 0.1, 0.3, 0.5]),
    cap=st.sampled_from([None, 0.4, 0.5]),
)
def test_any_limits_give_the_best_choice_or_none(seed, name, most, least, cap):
    R = table(np.random.default_rng(seed), "plain", 20, 4)
    check(name, R, Rules(caps=cap), Holdings(most, least))


@pytest.mark.parametrize("seed", [*map(slow, range(70))])
def test_seeded_problems(seed):
    name, R, rules, rng, _ = drawn(seed, GOALS, ORDINARY, shape=(20 + seed % 41, 5 + seed % 2))
    check(name, R, rules, drawn_holdings(rng, R.shape[1]))


@pytest.mark.parametrize("seed", [*map(slow, range(20))])
def test_seeded_degenerate_problems(seed):
    name, R, rules, rng, _ = drawn(seed, GOALS, AWKWARD, shape=SMALL)
    check(name, R, rules, drawn_holdings(rng, R.shape[1]))


@pytest.mark.parametrize(
    ("name", "shape", "kinds", "holdings"),
    [
        ("maximin", (40, 15), (), Holdings(3, 0.25)),
        slow("cvar", (30, 70), (), Holdings(2)),
        slow("mad", (50, 20), ("target",), Holdings(4, 0.2)),
        slow("cdar", (40, 15), ("leverage",), Holdings(3, 0.1)),
        slow("maximin", (650, 10), ("shorts",), Holdings(3)),
        slow("cvar", (650, 8), ("costs",), Holdings(3, 0.2)),
        slow("maximin", (620, 66), (), Holdings(2)),
        slow("shortfall", (25, 70), ("shorts", "costs"), Holdings(2, 0.2)),
    ],
)
def test_larger_problems_against_highs(name, shape, kinds, holdings):
    problem = example(name, "least", *kinds, seed=1, shape=shape)[:3]
    assert check(*problem, holdings, mixed_integer) not in FAILURES
