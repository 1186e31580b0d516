"""Optima against HiGHS and Clarabel on formulations of their own, and against the papers."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import portfolio_ipm as pi
from portfolio_ipm.models.returns_table import make_panel
from portfolio_ipm.models.risks import MODELS as REGISTERED
from tests.models.problems import MODELS, RULES, TABLES, check, mandate, seeded, solve, table
from tests.models.reference import Model, Rules
from tests.support import DATA

STOCKHOLM = pd.read_csv(DATA / "stockholm.csv", index_col=0)
slow = pytest.mark.slow


def test_kabat_table_5_1():
    best = pi.maximin(STOCKHOLM, target_return=0.03, max_weight=0.75)
    assert list(best.weights) == [0, 0, pytest.approx(0.459596), 0, pytest.approx(0.540404)]
    assert best.objective == pytest.approx(0.00098485, abs=5e-9)
    assert best.unique


def test_kabat_table_5_2():
    """His table has the sum over 12 months, from deviations rounded to four places."""
    best = pi.mad(STOCKHOLM, target_return=0.03, max_weight=0.75)
    assert list(best.weights) == pytest.approx(
        [0, 0.020343, 0.431941, 0.017263, 0.530452], abs=5e-7
    )
    assert 12 * best.objective == pytest.approx(0.1479, abs=5e-5)


@pytest.mark.parametrize(
    ("name", "value"), [("mad", 0.027), ("cvar", 0.04), ("max-drawdown", 0.05), ("cdar", 0.044)]
)
def test_measures_of_a_known_series(name, value):
    r = np.array([[-0.04, 0.02, -0.01, 0.03, -0.05, 0.01, 0.06, -0.02, 0, 0.03]]).T
    assert REGISTERED[name].as_measure(make_panel(r), {"confidence": 0.75}).evaluate(
        np.ones(1)
    ) == pytest.approx(value)
    assert solve(name, r, Rules(confidence=0.75)).objective == pytest.approx(value)


def test_variance_has_markowitz_closed_form():
    R = table(np.random.default_rng(1), "plain", 80, 6)
    expected = np.linalg.solve(np.cov(R.T), np.ones(6))
    weights = pi.variance(R, min_weight=-10).weights
    assert list(weights) == pytest.approx(expected / expected.sum(), abs=1e-11)


@pytest.mark.parametrize(
    "first", [0, *(pytest.param(n, marks=slow) for n in range(100, 1000, 100))]
)
def test_seeded_maximin_and_mad(first):
    for seed in range(first, first + 100):
        check(*seeded(seed, MODELS[:2], RULES[:8])[:4])


@pytest.mark.parametrize(
    "first", [0, *(pytest.param(n, marks=slow) for n in range(100, 1000, 100))]
)
def test_seeded_mandates(first):
    for seed in range(first, first + 100):
        check(*seeded(seed)[:4])


@pytest.mark.parametrize("seed", [5209, 5734, 5775])
def test_no_interior_with_bad_scaling_or_cash(seed):
    assert check(*seeded(seed)[:4]) is not None


@pytest.mark.parametrize("kind", RULES)
@pytest.mark.parametrize("name", MODELS)
def test_every_model_under_every_kind_of_rule(name, kind):
    """Seeds are drawn until one is feasible; the infeasible ones are checked on the way."""
    for seed in range(20):
        rng = np.random.default_rng([seed, MODELS.index(name), RULES.index(kind)])
        R = table(rng, "plain")
        if check(name, R, mandate(rng, R, kind), rng) is not None:
            return
    pytest.fail("no feasible problem was drawn")


@pytest.mark.parametrize("kind", [each for each in TABLES if each not in ("plain", "scaled")])
@pytest.mark.parametrize("name", MODELS[:5])
def test_the_answer_is_the_analytic_centre(name, kind):
    for seed, rule in enumerate(("none", "target", "bounds")):
        rng = np.random.default_rng([seed, TABLES.index(kind)])
        R = table(rng, kind, 12, 6)
        rules = mandate(rng, R, rule)
        centre, dimension = Model(name, R, rules).centre()
        best = solve(name, R, rules)
        assert best.face_dimension == dimension
        assert list(best.weights) == pytest.approx(centre, abs=1e-7)
        assert list(best.weights == 0) == list(np.abs(centre) < 1e-9)


@settings(max_examples=60)
@given(st.sampled_from(MODELS), st.sampled_from(TABLES), st.integers(0, 999), st.integers(-6, 3))
def test_the_unit_of_returns_and_the_order_of_rows_do_not_matter(name, kind, seed, power):
    rng = np.random.default_rng(seed)
    R = table(rng, kind)
    rows = np.arange(len(R)) if name in ("cdar", "max-drawdown") else rng.permutation(len(R))
    first, second = solve(name, R, Rules()), solve(name, R[rows] * 10.0**power, Rules())
    assert list(second.weights) == pytest.approx(list(first.weights), abs=1e-7)
    assert second.unique == first.unique


@pytest.mark.parametrize(("edge", "unique"), [(0, False), (1e-9, True), (1e-6, True)])
def test_a_near_tie_is_no_tie(edge, unique):
    best = pi.maximin(STOCKHOLM.assign(E2=STOCKHOLM["E"] - edge))
    assert best.unique == unique
    assert best.weights["E2"] == (0 if unique else pytest.approx(best.weights["E"], abs=1e-12))


def test_chosen_periods_limit_the_worst_case_only():
    best = pi.maximin(STOCKHOLM, periods=["Jan..Jun"], target_return=0.035)
    rules = Rules(expected=STOCKHOLM.mean().to_numpy(), target=0.035)
    assert best.objective == pytest.approx(Model("maximin", STOCKHOLM.values[:6], rules).optimum())


def test_a_benchmark_is_subtracted_and_not_held():
    best = pi.maximin(STOCKHOLM, benchmark="C")
    excess = STOCKHOLM.drop(columns="C").sub(STOCKHOLM["C"], axis=0)
    assert list(best.weights.index) == list(excess.columns)
    assert best.objective == pytest.approx(Model("maximin", excess.values, Rules()).optimum())


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.parametrize("name", MODELS)
def test_cash_that_fills_its_cap_exactly(name, kind):
    """In variance, the cap and every floor then have neither slack nor price."""
    rng = np.random.default_rng(TABLES.index(kind))
    R = table(rng, kind)
    R[:, 0] = 0
    caps = np.r_[1.0, np.full(R.shape[1] - 1, rng.choice([0.2, 1]))]
    assert check(name, R, Rules(caps=caps), rng) is not None


@pytest.mark.parametrize("name", MODELS[:6])
def test_weights_that_the_leverage_limit_holds_at_zero_are_exactly_zero(name):
    R = table(np.random.default_rng(0), "plain", 60, 25)
    sizes = solve(name, R, Rules(floors=-0.05, leverage=1.1)).weights.abs()
    assert (sizes == 0).any()
    assert sizes[sizes > 0].min() > 1e-6


def test_a_fund_that_tracks_the_benchmark_is_not_called_cash():
    R = np.random.default_rng(0).normal(0, 0.02, (80, 5))
    R[:, 1] = R[:, 0] + R[:, 1] / 1000
    returns = pd.DataFrame(R, columns=["INDEX", "FUND", *"ABC"])
    (warning,) = pi.mad(returns, benchmark="INDEX").warnings
    assert "FUND, which follows INDEX closely" in warning
