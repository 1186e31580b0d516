"""Working sets change the time, and nothing else."""

import numpy as np
import pandas as pd
import pytest

import portfolio_ipm as pi
from portfolio_ipm.models.problem import make_problem
from portfolio_ipm.models.spec import Strategy
from portfolio_ipm.solver.core.engine import solve_with
from portfolio_ipm.solver.core.solution import Status
from portfolio_ipm.solver.structured import crash, sifting, working_sets
from portfolio_ipm.solver.structured.restriction import WorkingSet
from tests.models.problems import MODELS, RULES, TABLES, check, mandate, table
from tests.models.reference import Rules
from tests.solver.structured.sums import seeded, stated


def same_as_whole(name, R, rules):
    problem = make_problem(pd.DataFrame(R).add_prefix("a"), Strategy(name).but(**rules.options()))
    return same_on_a_part(problem.formulation().program)


def same_on_a_part(program):
    """Compare the two solves. Gives the answer, and the shapes of the programs solved for it."""
    shapes = {}
    found = working_sets.solve_on_working_sets(
        program, lambda part, _: shapes.update({part.M.shape: 1})
    )
    whole = solve_with(program)
    if whole.status is Status.OPTIMAL or not program.quadratic:
        assert found.status is whole.status
    if whole.status is Status.OPTIMAL:
        assert found.certificate.holds
        assert found.centred
        assert found.dimension == whole.dimension
        assert (found.active == whole.active).all()
        n = program.weight_count
        assert found.point.x[:n] == pytest.approx(whole.point.x[:n], abs=1e-8)
    return found, [shape for shape in shapes if shape != program.M.shape], program.M.shape in shapes


@pytest.mark.parametrize("name", MODELS[:6])
@pytest.mark.parametrize("shape", [(7000, 12), (400, 150), (900, 500)])
def test_large_panels_are_solved_on_a_part(name, shape):
    if name in ("cdar", "max-drawdown", "variance"):
        shape = (min(shape[0], 400), max(shape[1], 150))
    rng = np.random.default_rng(2)
    R = table(rng, "plain", *shape)
    _, parts, fell_back = same_as_whole(name, R, Rules(caps=0.3))
    assert parts
    assert not fell_back


@pytest.mark.parametrize("seeds", [range(25), pytest.param(range(25, 300), marks=pytest.mark.slow)])
def test_seeded_mandates(seeds):
    for seed in seeds:
        rng = np.random.default_rng(seed)
        kind = rng.choice([each for each in TABLES if each != "wide"])
        R = table(rng, kind, *[(1500, 10), (260, 70), (90, 160)][seed % 3])
        same_as_whole(MODELS[seed % 7 % 6], R, mandate(rng, R, *rng.choice(RULES[:14], 2)))


@pytest.mark.parametrize("name", MODELS[:3])
def test_ties_outside_the_first_set_are_found(name, monkeypatch):
    rng = np.random.default_rng(9)
    R = table(rng, "plain", 500, 120)
    held = check(name, R, Rules(), rng).weights.to_numpy().argsort()[-2:]
    R = np.c_[R, R[:, held[0]], R[:, held].mean(axis=1)]
    first_set = sifting.first_set

    def without_the_ties(program, estimate):
        chosen = first_set(program, estimate)
        chosen.weights[-2:], chosen.weights[held] = False, True
        return chosen

    monkeypatch.setattr(sifting, "first_set", without_the_ties)
    found, parts, fell_back = same_as_whole(name, R, Rules())
    assert len(parts) > 1
    assert not fell_back
    assert found.dimension == 2
    assert (found.point.x[120:122] > 1e-3).all()


@pytest.mark.parametrize("name", MODELS[:3])
def test_a_misleading_crash_start_costs_only_time(name, monkeypatch):
    rng = np.random.default_rng(10)
    R = table(rng, "plain", 2000, 80)
    monkeypatch.setattr(crash, "STEPS", 0)

    def arbitrary(program, estimate):
        values = estimate.values[0]
        beyond = values - np.quantile(values, 0.5 if name == "mad" else 0.95)
        rows = crash.least(np.abs(beyond), 100) | (name == "maximin") & (beyond > 0)
        return WorkingSet(np.arange(80) < 6, rows, (beyond > 0) & ~rows)

    monkeypatch.setattr(sifting, "first_set", arbitrary)
    _, parts, _ = same_as_whole(name, R, Rules(target=float(np.quantile(R.mean(axis=0), 0.97))))
    assert len(parts) > 1


@pytest.mark.parametrize("budget", [(1.0, 1.0), (0.5, 1.2)])
@pytest.mark.parametrize(
    "kinds",
    [
        ("mad", "cvar", "trading"),
        ("cvar", "variance", "ridge", "trading"),
        ("worst", "factors", "ridge"),
        ("average drawdown", "mean"),
    ],
)
def test_sums_of_terms_are_solved_on_a_part(kinds, budget):
    rng = np.random.default_rng(11)
    made = stated(rng, table(rng, "plain", 400, 300), kinds, budget, weighted=True)
    _, parts, fell_back = same_on_a_part(made.assembly()[0].program)
    assert parts
    assert not fell_back


@pytest.mark.parametrize("seeds", [range(21), pytest.param(range(21, 300), marks=pytest.mark.slow)])
def test_seeded_sums(seeds):
    for seed in seeds:
        made = seeded(seed, *[(1300, 10), (220, 60), (90, 160)][seed % 3])
        same_on_a_part(made.assembly()[0].program)


def kinked(rng, n):
    """Mandates under which weights rest on kinks and caps, and on both at once."""
    even, uneven = np.full(n, 1 / n), rng.dirichlet(np.full(n, 2.0))
    return [
        Rules(floors=-0.05, leverage=1.2),
        Rules(floors=-0.01, caps=0.06, leverage=1.3),
        Rules(current=even, turnover=0.2),
        Rules(current=uneven, turnover=0.13, caps=uneven.clip(min=1.5 / n)),
        Rules(current=uneven, turnover=0.3, floors=-0.05, leverage=1.1),
        Rules(caps=2.3 / n),
    ]


@pytest.mark.parametrize("name", ["maximin", "mad", "cvar", "cdar", "variance"])
@pytest.mark.parametrize("case", range(6))
def test_weights_rest_on_kinks_and_caps_outside_the_set(name, case):
    rng = np.random.default_rng(12)
    R = table(rng, "plain", 300, 200)
    _, parts, fell_back = same_as_whole(name, R, kinked(rng, 200)[case])
    assert parts[0][1] < 150
    assert not fell_back


@pytest.mark.parametrize("seeds", [range(12), pytest.param(range(12, 240), marks=pytest.mark.slow)])
def test_seeded_mandates_with_kinks_against_highs(seeds):
    for seed in seeds:
        rng = np.random.default_rng(seed)
        R = table(rng, rng.choice(["plain", "twins", "fund", "cash", "coarse", "repeats"]), 160, 80)
        name, rules = MODELS[seed % 5], kinked(rng, 80)[seed % 6]
        if seed % 4 == 0:
            rules.target = float(np.quantile(R.mean(axis=0), rng.uniform(0.3, 0.9)))
        same_as_whole(name, R, rules)
        check(name, R, rules, rng)


@pytest.mark.parametrize("name", MODELS[:3])
def test_a_twin_that_rests_on_its_kink_joins_the_tie(name, monkeypatch):
    rng = np.random.default_rng(13)
    R, rules = table(rng, "plain", 300, 120), Rules(floors=-0.05, leverage=1.2)
    short = check(name, R, rules, rng).weights.to_numpy().argmin()
    first_set = sifting.first_set

    def without_the_twin(program, estimate):
        chosen = first_set(program, estimate)
        chosen.weights[[short, -1]], chosen.rests[-1] = (True, False), 0.0
        return chosen

    monkeypatch.setattr(sifting, "first_set", without_the_twin)
    found, _, fell_back = same_as_whole(name, np.c_[R, R[:, short]], rules)
    assert not fell_back
    assert found.dimension == 1
    assert found.point.x[120] == pytest.approx(found.point.x[short])


def test_a_turnover_limit_that_cannot_be_met_is_proved_so():
    R = table(np.random.default_rng(14), "plain", 300, 120)
    rules = Rules(current=np.r_[0.5, np.full(119, 0.5 / 119)], caps=0.1, turnover=0.2)
    assert same_as_whole("mad", R, rules)[0].status is Status.INFEASIBLE


@pytest.mark.parametrize("name", ["cdar", "max-drawdown", "average-drawdown"])
@pytest.mark.parametrize("twins", [False, True])
@pytest.mark.parametrize("blind", [False, True])
def test_the_periods_of_a_drawdown_are_merged(name, twins, blind, monkeypatch):
    rng = np.random.default_rng(15)
    R = table(rng, "plain", 1500, 14) - 0.002
    if blind:
        monkeypatch.setattr(sifting, "_near_periods", lambda *_: np.arange(1, 1501) % 15 == 0)
    found, parts, fell_back = same_as_whole(name, np.c_[R, R] if twins else R, Rules())
    assert parts[0][0] < 750
    assert not fell_back
    assert bool(found.dimension) == twins


@pytest.mark.parametrize("name", ["cvar", "cdar", "max_drawdown"])
def test_a_cap_that_leaves_no_room_gets_a_price_of_the_right_size(name):
    R = table(np.random.default_rng(16), "plain", 300, 80)
    tight, eased = (getattr(pi, name)(R, min_weight=-0.1, max_leverage=x) for x in (1, 1.0001))
    gain = (tight.objective - eased.objective) / 0.0001
    assert 0.999 * gain < -pi.explain(tight).binding_rules[0].shadow_price < 10 * gain
