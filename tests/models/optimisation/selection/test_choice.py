"""Limits on holdings: what is said with and without a proof, and what is refused."""

import pickle

import numpy as np
import pandas as pd
import pytest

import portfolio_ipm as pi
from portfolio_ipm.models.optimisation.selection import branching
from portfolio_ipm.search_progress import listened_to
from tests.support import CORPUS, DATA, needs_corpus

SAMPLE = pi.load_returns(DATA / "us20_monthly.csv")
NOISE = pd.DataFrame(np.random.default_rng(0).normal(0.002, 0.02, (80, 40))).add_prefix("a")


@pytest.fixture
def hurried(monkeypatch):
    monkeypatch.setattr(branching, "WORK", 0.1)


def test_a_proof_comes_with_the_price_of_the_limits():
    free, best = pi.cvar(SAMPLE), pi.cvar(SAMPLE, max_assets=3)
    assert (free.status, free.bound, free.gap, free.selection) == ("optimal", None, None, None)
    assert (best.status, (best.weights != 0).sum(), best.warnings) == ("optimal", 3, ())
    assert best.objective * (1 - 1e-6) <= best.bound <= best.objective
    assert best.selection.cost == pytest.approx(best.objective - free.objective)
    assert best.selection.free.weights.equals(free.weights)
    assert pickle.loads(pickle.dumps(best)).gap == best.gap


def test_the_limit_on_work_gives_a_bound_and_repeats_exactly(hurried):
    first, again = (pi.maximin(NOISE, max_assets=8) for _ in range(2))
    assert first.status == "feasible"
    assert first.objective < first.bound <= pi.maximin(NOISE).objective
    assert first.gap == pytest.approx((first.bound - first.objective) / -first.objective)
    assert "limit on work" in first.warnings[0]
    assert "`time_limit=60`" in first.warnings[0]
    assert again.weights.equals(first.weights)
    assert again.bound == first.bound


@pytest.mark.parametrize("more", [{}, {"robust": True}, {"diversify": 0.3}, {"best_ratio": True}])
def test_no_time_at_all_still_gives_a_portfolio_and_says_so(more):
    best = pi.mad(NOISE, max_assets=6, min_position=0.1, time_limit=1e-9, **more)
    assert best.status == "feasible"
    assert (best.weights != 0).sum() <= 6
    assert best.weights[best.weights != 0].min() >= 0.1
    assert sum("stopped at `time_limit`" in each for each in best.warnings) == 1


def test_a_time_limit_takes_the_place_of_the_one_on_work(monkeypatch):
    monkeypatch.setattr(branching, "WORK", 1e-9)
    assert pi.mad(SAMPLE, max_assets=3).status == "feasible"
    assert pi.mad(SAMPLE, max_assets=3, time_limit=float("inf")).status == "optimal"


def test_neither_a_portfolio_nor_a_proof_is_no_result(hurried):
    with pytest.raises(pi.SolverError, match="No portfolio was found under `max_assets` 8"):
        pi.max_return(NOISE, max_assets=8, max_risk={"mad": 1.2 * pi.mad(NOISE).objective})


def test_a_cap_that_greedy_removal_breaks_is_still_met(monkeypatch):
    monkeypatch.setattr(branching, "WORK", 0.5)
    cap = 1.02 * pi.variance(NOISE, max_assets=5).objective
    best = pi.max_return(NOISE, max_assets=5, max_risk={"variance": cap})
    assert (NOISE @ best.weights).var() <= cap * (1 + 1e-9)


def test_the_search_tells_its_best_value_and_its_gap():
    said = []
    with listened_to(said.append):
        best = pi.mad(SAMPLE, max_assets=3)
    assert said[-1].startswith(f"best {100 * best.objective:.6g}%, gap ")


@pytest.mark.parametrize("limits", [{"max_assets": 4}, {"min_position": 0.15}])
def test_the_whole_dial_is_equal_weights_on_the_chosen_assets(limits):
    chosen = pi.mad(SAMPLE, **limits).weights != 0
    even = pi.mad(SAMPLE, **limits, diversify=1).weights
    assert even.to_numpy() == pytest.approx(chosen / chosen.sum(), abs=1e-9)


def test_room_that_the_optimum_leaves_is_the_dial_s():
    assert (pi.max_return(SAMPLE, max_assets=5).weights != 0).sum() == 1
    assert (pi.max_return(SAMPLE, max_assets=5, diversify=0.5).weights != 0).sum() == 5


def test_prices_are_for_the_chosen_assets():
    def solve(least=0.12, cap=0.17):
        return pi.mad(SAMPLE, min_position=least, max_weight=cap)

    best = solve()
    prices = {each.kind: each for each in pi.explain(best).binding_rules}
    for kind, limit, moved in (("position", 0.12, "least"), ("weight", 0.17, "cap")):
        slope = (solve(**{moved: limit + 1e-6}).objective - best.objective) / 1e-6
        assert prices[kind].shadow_price == pytest.approx(slope, rel=1e-4)
        assert set(prices[kind].assets) == set(best.weights.index[best.weights == limit])


@pytest.mark.parametrize(
    ("rules", "mends"),
    [
        ({"max_assets": 4, "max_weight": 0.2}, {"--max-assets 4": 5, "--max-weight 20%": 0.25}),
        (
            {"min_position": 0.3, "max_weight": 0.32},
            {"--min-position 30%": 0.25, "--max-weight 32%": 1 / 3},
        ),
        ({"max_assets": 5, "min_weight": 0.01}, {"--max-assets 5": 20, "--min-weight 1%": 0}),
    ],
)
def test_a_conflict_names_its_rules_and_their_nearest_limits(rules, mends):
    with pytest.raises(pi.InfeasibleError) as caught:
        pi.mad(SAMPLE, **rules, constraints=["KO <= 90%"])
    details = caught.value.details
    assert set(details["conflict"]) == set(mends)
    assert {m["rule"]: m["limit"] for m in details["mends"]} == pytest.approx(mends, abs=1e-8)


def test_too_little_turnover_to_sell_down_is_proved(hurried):
    with pytest.raises(pi.InfeasibleError, match="raise the limit of `max_assets` 15 to 32"):
        pi.mad(NOISE, max_assets=15, current=np.full(40, 0.025), max_turnover=0.2)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"max_assets": 0}, "1 or more"),
        ({"max_assets": 2.5}, "a whole number"),
        ({"max_assets": "5%"}, "a whole number"),
        ({"max_assets": True}, "a whole number"),
        ({"min_position": 2}, "Try 0.02"),
        ({"max_assets": 3, "time_limit": 0}, "above 0"),
        ({"max_assets": 3, "time_limit": float("nan")}, "above 0"),
        ({"max_assets": 3, "risk_parity": True}, "holds every asset"),
        ({"min_position": 0.1, "method": "simplex"}, "Leave out `method`"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(pi.InputError, match=words):
        pi.mad(SAMPLE, **options)


def test_one_asset_that_just_misses_an_equality_is_a_conflict():
    scores = {"beta": dict(zip(NOISE, np.arange(40) / 20, strict=True))}
    with pytest.raises(pi.InfeasibleError, match=r"lower the limit of beta = 1.01 to 1\."):
        pi.mad(NOISE, max_assets=1, exposures=scores, constraints=["beta = 1.01"])


def test_cash_at_the_rate_has_no_ratio_alone_and_no_finite_one_in_a_mix():
    returns = SAMPLE[["KO", "PG", "XOM"]].assign(cash=0.03 / 12)
    options = {"best_ratio": True, "risk_free": 0.03, "periods_per_year": 12}
    alone = pi.cvar(returns, max_assets=1, **options)
    ratios = [pi.cvar(returns[[name]], **options).ratio for name in ("KO", "PG", "XOM")]
    assert (alone.status, alone.ratio) == ("optimal", pytest.approx(max(ratios)))
    with pytest.raises(pi.UnboundedError, match="no finite best ratio"):
        pi.cvar(returns, max_assets=2, **options)


def test_limits_can_leave_nothing_that_beats_the_risk_free_return():
    returns = pd.DataFrame({"up": [0.05, -0.03] * 6, "down": [-0.04, 0.0] * 6})
    rules = {"best_ratio": True, "max_weight": {"up": 0.8}}
    assert pi.mad(returns, **rules).ratio > 0
    with pytest.raises(pi.InfeasibleError, match="the most is -2% a period"):
        pi.mad(returns, **rules, max_assets=1)


def test_a_time_limit_with_nothing_to_search_warns():
    assert "`time_limit` has no effect" in pi.mad(SAMPLE, time_limit=5).warnings[0]


@needs_corpus
@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "model", "most", "known", "proved"),
    [
        ("DowJones.csv", "mad", 5, 1.51498, True),
        ("DowJones.csv", "cvar", 5, 4.34179, True),
        ("sp500_2007_2016_returns.csv.gz", "cvar", 10, 1.84731, True),
        ("sp500_2007_2016_returns.csv.gz", "mad", 10, 0.55775, False),
        ("indtrack6.csv", "mad", 10, 1.05302, False),
        ("indtrack6.csv", "cvar", 10, 2.23987, False),
    ],
)
def test_real_panels_are_as_good_as_other_searches_found(file, model, most, known, proved):
    returns = pi.load_returns(CORPUS / "markets" / file)
    returns = returns.drop(columns=["Index", "USDOLLAR"], errors="ignore")
    best = getattr(pi, model)(returns, max_weight=0.3, max_assets=most)
    assert round(100 * best.objective, 5) <= known
    assert best.status == "optimal" or not proved
