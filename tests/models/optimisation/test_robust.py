"""Robust portfolios: the problem that they solve, and what they promise."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import portfolio_ipm as pi
from portfolio_ipm.solver.structured.program import StructuredProgram
from tests.models.problems import MODELS, RULES, factor_returns, mandate, seeded, solve
from tests.models.reference import Model, Rules, measure, sign
from tests.support import DATA

RISKS = MODELS[:-1]
SAMPLE = pi.load_returns(DATA / "us20_monthly.csv", lookback=120)
each_risk = pytest.mark.parametrize("name", RISKS)


def robust(name, returns, **options):
    return getattr(pi, name.replace("-", "_"))(returns, robust=True, **options)


def estimates(R):
    """S and d, as the manual defines them."""
    chances = 0.25 ** (np.arange(len(R))[::-1] / len(R))
    X = R - R.mean(axis=0)
    S = X.T @ (X * chances[:, None]) / chances.sum()
    moving = np.ptp(R, axis=0) > 0
    inverse = moving / np.sqrt(np.where(moving, S.diagonal(), 1))
    return S, (S.diagonal() - (S @ inverse) ** 2 / (inverse @ S @ inverse)).clip(min=0)


def steady_means(R):
    """m, as the manual defines it."""
    (S, d), (T, n), means = estimates(R), R.shape, R.mean(axis=0)
    mix = np.array([S[j, j] ** -0.5 if np.ptp(R[:, j]) else 0 for j in range(n)])
    variance, ratios, reach = mix @ S @ mix, (mix * means)[mix > 0], (2 * np.log(n + 1) / T) ** 0.5
    premium = np.clip(ratios, np.median(ratios) - reach, np.median(ratios) + reach).sum()
    betas = S @ mix / variance

    def kept(value, variance):
        return value and value * max(1 - 2 * np.log(n + 1) * variance / T / value**2, 0)

    return betas * kept(premium, variance) + [*map(kept, means - betas * premium, d)]


def check(name, R, rules):
    """The weights keep the rules, and minimise the stated problem as well as Clarabel does."""
    reference = Model(name, R, rules)
    if reference.optimum() is None:
        with pytest.raises(pi.InfeasibleError):
            solve(name, R, rules, robust=True)
        return
    best = solve(name, R, rules, robust=True)
    w, how, (S, d) = best.weights.to_numpy(), best.robust, estimates(R)
    Q = how.variance_price * (how.normal_share * S + how.ridge * np.diag(d))
    loss, unit = (
        sign(name) * measure(name, R, w, rules),
        reference.unit ** (1 + (name == "variance")),
    )
    traded = 0 if rules.current is None else np.abs(w - rules.current).sum()
    gain = how.normal_share * how.return_price * steady_means(R)
    value = (1 - how.normal_share) * loss + w @ Q @ w - gain @ w + how.trade_price * traded
    least = reference.penalised(1 - how.normal_share, Q, how.trade_price, gain)
    assert value == pytest.approx(least, rel=1e-6, abs=1e-7 * unit)
    assert how.minimised == pytest.approx(value, rel=1e-8, abs=1e-10 * unit)
    assert sign(name) * best.objective == pytest.approx(loss, rel=1e-9, abs=1e-11 * unit)
    assert best.optimum == how.optimum.objective == solve(name, R, rules).objective
    assert best.certificate.holds
    assert rules.violation(R, w) <= 1e-9


@each_risk
@pytest.mark.parametrize("kind", RULES)
def test_every_risk_under_every_rule_solves_the_stated_problem(name, kind):
    rng = np.random.default_rng([RISKS.index(name), RULES.index(kind)])
    R = factor_returns(rng, 40, 9)
    check(name, R, mandate(rng, R, kind))


@pytest.mark.slow
@pytest.mark.parametrize("first", range(0, 400, 50))
def test_awkward_tables_solve_the_stated_problem(first):
    for name, R, rules, _, _ in (seeded(seed, RISKS) for seed in range(first, first + 50)):
        if len(R) > 2:
            check(name, R, rules)


@pytest.mark.parametrize("name", ["maximin", "mad", "cvar"])
def test_working_sets_survive_the_penalty_and_the_holdings(name, monkeypatch):
    rng, widths = np.random.default_rng(1), []
    R = factor_returns(rng, 400, 200) + 0.02 * rng.normal(size=(400, 1)) * np.linspace(1, 3, 200)
    factor = StructuredProgram.factor

    def noted(program, *given):
        widths.append(program.weight_count)
        return factor(program, *given)

    monkeypatch.setattr(StructuredProgram, "factor", noted)
    check(name, R, Rules(current=np.r_[np.zeros(190), np.full(10, 0.1)]))
    assert max(widths) < 120


def test_the_settings_are_those_of_normal_theory():
    """The MAD of normal returns is σ√(2/π), with a relative error of √((π/2 − 1)/T)."""
    R = SAMPLE.to_numpy()
    best, (T, n), (S, d) = robust("mad", R), R.shape, estimates(R)
    how, w = best.robust, best.robust.optimum.weights.to_numpy()
    sigma, error = np.sqrt(w @ S @ w + how.ridge * d @ w**2), (np.pi / 2 - 1) / T
    assert (how.return_price, robust("cvar", R).robust.return_price) == pytest.approx((0, 1))
    assert how.ridge == pytest.approx(1.75 * np.sqrt(n / T))
    assert how.variance_price == pytest.approx(np.sqrt(2 / np.pi) / (2 * sigma), rel=0.03)
    assert how.trade_price == pytest.approx(0.2 * np.sqrt(2 / np.pi) * sigma / T**0.5, rel=0.03)
    assert how.normal_share == pytest.approx(error / (error + 0.04**2), rel=0.1)


def test_the_weights_that_recorded_runs_are_replayed_with_do_not_move():
    weights = robust("cvar", SAMPLE).weights
    assert_allclose(weights[["PG", "JNJ", "MSFT"]], [0.16908292, 0.11081168, 0.07870381], atol=1e-7)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.sampled_from(RISKS), st.integers(0, 10**6), st.sampled_from([1e-4, 0.3, 7.0]))
def test_neither_the_order_nor_the_unit_matters_and_twins_are_alike(name, seed, unit):
    rng = np.random.default_rng(seed)
    returns = pd.DataFrame(factor_returns(rng, int(rng.choice([12, 60, 260])), 8))
    returns[8] = returns[returns.std().idxmin()]
    best = robust(name, returns).weights
    other = robust(name, unit * returns[rng.permutation(9)]).weights[best.index]
    assert_allclose(other, best, atol=1e-8)
    assert_array_equal(other == 0, best == 0)
    assert best[8] == pytest.approx(best[returns[range(8)].std().idxmin()], abs=1e-9)
    assert_array_equal(robust(name, returns).weights, best)


def test_dates_give_the_order_of_the_rows():
    returns = pi.load_returns(DATA / "us20_monthly.csv")
    best, shuffled = (
        robust("cvar", each) for each in (returns, returns.sample(frac=1, random_state=0))
    )
    assert_allclose(shuffled.weights, best.weights, atol=1e-9)
    assert shuffled.robust.held_out.robust == pytest.approx(best.robust.held_out.robust)


@each_risk
def test_it_is_wider_than_the_optimum_and_holds_no_dust(name):
    best = robust(name, SAMPLE)
    assert best.effective_assets > best.robust.optimum.effective_assets
    assert best.weights["AMD"] == 0
    assert best.weights[best.weights != 0].min() > 1e-5


@each_risk
@pytest.mark.parametrize("rules", [{}, {"max_turnover": 0.6}, {"min_weight": -0.1}])
def test_holdings_are_left_alone_unless_a_trade_pays(name, rules):
    held = robust(name, SAMPLE.iloc[:-12]).weights
    moved = robust(name, SAMPLE, current=held, **rules).weights
    fresh = robust(name, SAMPLE, min_weight=rules.get("min_weight")).weights
    assert 0 < (moved - held).abs().sum() < (fresh - held).abs().sum()
    assert ((moved == held) & (held > 0)).any()
    for answer in (moved, fresh):
        assert_array_equal(robust(name, SAMPLE, current=answer, **rules).weights, answer)


@each_risk
@pytest.mark.parametrize("digits", [6, 10, 11, 12, 13])
def test_its_own_answer_may_have_been_rounded(name, digits):
    """That leaves the slacks and the multipliers of many pairs next to zero, but not at it."""
    for rows in (60, 90, 120):
        own = robust(name, SAMPLE[:rows], current=np.full(20, 0.05)).weights.round(digits)
        again = robust(name, SAMPLE[:rows], current=own).weights
        assert_allclose(again, own, atol=max(10.0 ** (2 - digits), 1e-9))


@pytest.mark.parametrize("name", ["cdar", "max-drawdown"])
@pytest.mark.parametrize("rows", [60, 120, 395])
def test_a_calm_asset_that_loses_steadily_is_no_refuge_from_drawdowns(name, rows):
    returns = pi.load_returns(DATA / "us20_monthly.csv", lookback=rows)
    returns["Bleed"] = np.random.default_rng(0).normal(-0.02, 0.005, rows)
    assert pi.variance(returns).weights["Bleed"] > 0.9
    assert robust(name, returns).weights["Bleed"] == 0


@pytest.mark.parametrize("name", ["cvar", "max-drawdown"])
def test_a_bills_steady_yield_lends_no_credit_to_the_means_of_stocks(name):
    stocks = SAMPLE[-60:]
    beside = stocks.assign(Bill=np.random.default_rng(0).normal(0.003, 0.0004, 60))
    moved = robust(name, beside, max_weight={"Bill": 0}).weights - robust(name, stocks).weights
    assert moved.abs().sum() / 2 < 0.05


def crashing(rng, periods):
    """The first ten assets are the calmest, and crash together."""
    R = 0.007 * rng.normal(size=(periods, 1)) + 0.01 * rng.normal(size=(periods, 30))
    R[:, :10] = 0.3 * R[:, :10] - 0.02 * (rng.random((periods, 1)) < 0.04)
    return R


@pytest.mark.parametrize("seed", range(3))
def test_it_follows_the_tails_of_a_long_history(seed):
    rng = np.random.default_rng(seed)
    seen, truth = crashing(rng, 2000), crashing(rng, 100_000)

    def true_cvar(portfolio):
        return -np.sort(truth @ portfolio.weights)[:5000].mean()

    plain = true_cvar(pi.cvar(seen))
    assert true_cvar(robust("cvar", seen)) < 1.05 * plain
    assert true_cvar(pi.variance(seen, shrink=True)) > 1.15 * plain


def test_validation_weakens_it_where_variances_mislead_and_only_there():
    rng = np.random.default_rng(0)
    seen, truth = crashing(rng, 2000), crashing(rng, 100_000)
    best = robust("maximin", seen)
    worst, plain = (
        (truth @ each.weights).reshape(-1, 100).min(axis=1).mean()
        for each in (best, best.robust.optimum)
    )
    assert best.robust.strength < 1
    assert worst / plain < 1.05
    assert robust("maximin", seen[:, 10:]).robust.strength == 1


@each_risk
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"target_return": 0.016, "max_risk": {"mad": 0.03}},
        {"benchmark": "KO", "target_return": 0.008},
    ],
)
def test_held_out_figures_come_from_weights_that_never_saw_those_periods(name, options):
    series = []
    for rows in np.array_split(SAMPLE.index, 4):
        fitted = robust(name, SAMPLE.drop(rows), **options)
        unseen = SAMPLE.loc[rows]
        if "benchmark" in options:
            unseen = unseen.sub(unseen["KO"], axis=0).drop(columns="KO")
        series.append(unseen @ np.c_[fitted.robust.optimum.weights, fitted.weights])
    R, rules = np.vstack(series), Rules()
    test = robust(name, SAMPLE, current={"GE": 1}, **options).robust.held_out
    assert_allclose([test.optimum, test.robust], [measure(name, R, w, rules) for w in np.eye(2)])
    leads = [
        sign(name) * (measure(name, part, [1, 0], rules) - measure(name, part, [0, 1], rules)) > 0
        for part in np.split(R, 8)
    ]
    assert (test.stretches, test.robust_ahead, test.optimum_ahead) == (
        8,
        sum(leads),
        8 - sum(leads),
    )
    assert test.won == (sign(name) * (test.optimum - test.robust) > 0 and sum(leads) > 4)
    assert test.deciding_periods == {"maximin": 1, "cvar": 6}.get(name)


def test_a_fold_that_cannot_meet_the_rules_is_left_out():
    best = robust("mad", SAMPLE, target_return=0.99 * SAMPLE.mean().max())
    assert best.robust.held_out.periods in (30, 60, 90)
    assert robust("mad", SAMPLE[:7]).robust.held_out is None


def test_only_the_chosen_periods_count():
    chosen = robust("maximin", SAMPLE, periods=["2018..2021"])
    alone = robust("maximin", SAMPLE.loc["2018":"2021"])
    assert_allclose(chosen.weights, alone.weights, atol=1e-9)
    assert chosen.robust.held_out.periods == 48
    assert chosen.robust.held_out.robust == pytest.approx(alone.robust.held_out.robust)


def test_against_an_index_of_the_assets_specific_risk_is_charged_less():
    index = SAMPLE @ np.random.default_rng(0).dirichlet(np.ones(20))
    excess = SAMPLE.sub(index, axis=0)
    (S, d), full = estimates(excess.to_numpy()), robust("mad", excess).robust.ridge
    how = robust("mad", SAMPLE.assign(Index=index), benchmark="Index").robust
    assert how.ridge == pytest.approx(full * np.sqrt(S.mean() / np.median(d)))
    assert how.ridge < full / 3


@each_risk
def test_cash_one_asset_and_nothing_but_twins(name):
    one = SAMPLE[["KO"]]
    assert robust(name, SAMPLE.assign(Cash=0.0)).weights[SAMPLE.columns].tolist() == [0] * 20
    assert robust(name, SAMPLE.assign(Cash=0.001)).weights["Cash"] > 0.99
    assert robust(name, one).weights.tolist() == [1]
    assert_allclose(robust(name, one.assign(Twin=one["KO"])).weights, 0.5)
    swings = one - one.mean()
    assert_allclose(robust(name, swings.assign(Mirror=-swings["KO"])).weights, 0.5)
    assert_allclose(robust(name, np.full((12, 2), 0.01)).weights, 0.5)


def test_a_shadow_price_is_the_slope_of_the_robust_problem():
    R, rules = SAMPLE.to_numpy(), Rules(caps=0.1)
    best, (S, d) = solve("mad", R, rules, robust=True), estimates(R)
    how, (rule,) = best.robust, pi.explain(best).binding_rules
    Q = how.variance_price * (how.normal_share * S + how.ridge * np.diag(d))
    eased = Model("mad", R, replace(rules, caps=0.1 + 1e-5)).penalised(1 - how.normal_share, Q, 0)
    assert rule.shadow_price == pytest.approx((eased - how.minimised) / 1e-5, rel=1e-2)


def test_it_can_be_pickled_before_it_is_tested():
    best = robust("mad", SAMPLE)
    assert pickle.loads(pickle.dumps(best)).robust.held_out == best.robust.held_out


@pytest.mark.parametrize(
    ("name", "rows", "options", "words"),
    [
        ("mad", 120, {"diversify": 0.1}, "`robust` and `diversify` are two ways"),
        ("max-return", 120, {}, "max-return has none"),
        ("cvar", 2, {}, "at least 3 periods"),
        ("maximin", 120, {"periods": ["2020-03"]}, "and has 1"),
        ("mad", 120, {"method": "simplex"}, "simplex cannot solve the quadratic problem"),
    ],
)
def test_what_has_no_meaning_is_refused(name, rows, options, words):
    with pytest.raises(pi.InputError, match=words):
        robust(name, SAMPLE[:rows], **options)
