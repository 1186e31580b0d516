"""What must hold once the files beside this one are added. `test_extension` runs it."""

import inspect
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linprog, minimize

import portfolio_ipm as pi
from tests.support import DATA, run, run_json

SAMPLE = [DATA / "us20_monthly.csv", "--lookback", 72]
RETURNS = pi.load_returns(SAMPLE[0], lookback=72)
R = RETURNS.to_numpy()
SHORT = ["--min-weight", "-20%", "--max-shorts", "15%"]
# Each model's parameter with a value, the name of its figure, and that figure from the returns.
NEW = {
    "mean-variance": ("aversion", 8, "Utility", lambda r: r.mean() - 8 * r.var(ddof=1)),
    "lower-moment": ("hurdle", 0.01, "Mean miss", lambda r: np.maximum(0.01 - r, 0).mean()),
}
each_model = pytest.mark.parametrize("model", NEW)


def flags(model):
    return f"--{NEW[model][0]}", NEW[model][1]


def keywords(model):
    return {NEW[model][0]: NEW[model][1]}


def function(model):
    return getattr(pi, model.replace("-", "_"))


def figure(model, weights):
    return NEW[model][3](R @ pd.Series(weights).reindex(RETURNS.columns, fill_value=0).to_numpy())


def shown(*words, page):
    """The text of the terminal and of the page."""
    result = run(*words, "--html", page, columns=120)
    assert result.exit_code == 0, result.stderr
    return result.stdout, re.sub(r"<[^>]*>", " ", page.read_text(encoding="utf-8"))


def test_the_utility_is_that_of_a_general_optimiser():
    n, S, means = R.shape[1], np.cov(R.T), R.mean(axis=0)
    found = minimize(
        lambda w: 8 * w @ S @ w - means @ w,
        np.full(n, 1 / n),
        jac=lambda w: 16 * S @ w - means,
        bounds=[(0, None)] * n,
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
        options={"ftol": 1e-15, "maxiter": 500},
    )
    assert pi.mean_variance(R, aversion=8).objective == pytest.approx(-found.fun, rel=1e-7)
    assert pi.mean_variance(R).objective > -found.fun


def test_the_new_risk_under_the_new_rule_is_that_of_highs():
    T, n = R.shape
    # The variables are longs, shorts and misses.
    rows = np.vstack([np.hstack([-R, R, -np.eye(T)]), np.repeat([0, 1, 0], [n, n, T])])
    found = linprog(
        np.repeat([0, 0, 1 / T], [n, n, T]),
        rows,
        [*[-0.01] * T, 0.15],
        [np.repeat([1, -1, 0], [n, n, T])],
        [1],
        [(0, None)] * n + [(0, 0.2)] * n + [(0, None)] * T,
    )
    ours = run_json("lower-moment", *SAMPLE, *flags("lower-moment"), *SHORT, "--compare")
    assert ours["objective"] == pytest.approx(found.fun, rel=1e-7)
    assert ours["simplex"]["objective"] == pytest.approx(found.fun, rel=1e-7)


@each_model
def test_a_parameter_is_a_flag_and_a_keyword(model):
    assert flags(model)[0] in run(model, "--help").stdout
    assert NEW[model][0] in inspect.signature(function(model)).parameters
    assert "is not a number" in run(model, *SAMPLE, flags(model)[0], "much").stderr


@each_model
@pytest.mark.parametrize("dial", [0, 0.2])
def test_one_portfolio_is_reported_in_its_own_unit(model, dial, tmp_path):
    words = model, *SAMPLE, *flags(model), "--diversify", dial
    found = run_json(*words)
    assert found["objective"] == pytest.approx(figure(model, found["weights"]))
    for text in shown(*words, page=tmp_path / "page.html"):
        printed = re.search(rf"{NEW[model][2]}[^\d%-]*(-?[\d.]+)%", text)[1]
        assert float(printed) / 100 == pytest.approx(found["objective"], rel=2e-3)


@each_model
def test_the_frontier_shows_the_figure_as_a_loss(model, tmp_path):
    curve = pi.frontier(RETURNS, model, 4, **keywords(model))
    sign = -1 if model == "mean-variance" else 1
    losses = [sign * figure(model, each.weights) for each in curve.portfolios]
    assert_allclose(curve.risks, losses)
    assert len(losses) == 4
    assert (np.diff(losses) > 0).all()
    words = "frontier", *SAMPLE, "--model", model, *flags(model), "--points", 4
    for text in shown(*words, page=tmp_path / "page.html"):
        assert NEW[model][2].lower() in text.lower()


@each_model
def test_identical_assets_have_identical_ranges(model, tmp_path):
    alone = function(model)(RETURNS, **keywords(model)).weights
    twins = RETURNS.assign(Twin=RETURNS[name := alone.idxmax()])
    found = pi.compare(twins, [model], **keywords(model)).models[model]
    assert_allclose(found.ranges.loc[[name, "Twin"]], [[0, alone[name]]] * 2, atol=1e-7)
    assert_allclose(found.portfolio.weights[[name, "Twin"]], alone[name] / 2)
    words = "compare", *SAMPLE, "--model", model, *flags(model)
    for text in shown(*words, page=tmp_path / "page.html"):
        assert NEW[model][2] in text


@each_model
def test_reduced_costs_say_what_an_asset_lacks(model):
    best = function(model)(RETURNS, **keywords(model))
    nearest = pi.explain(best).left_out[0]
    name = nearest.asset
    for share, held in ((0.98, False), (1.02, True)):
        lifted = RETURNS.assign(**{name: RETURNS[name] + share * nearest.return_needed})
        assert (function(model)(lifted, **keywords(model)).weights[name] > 0) == held


@each_model
def test_a_backtest_solves_each_window_with_the_parameter_and_the_rule(model, tmp_path):
    options = {"min_weight": -0.2, "max_shorts": 0.15, **keywords(model)}
    tested = pi.backtest(RETURNS, model, window=48, every=12, **options)
    for place, start in enumerate((0, 12)):
        best = function(model)(RETURNS.iloc[start : start + 48], **options)
        assert_allclose(tested.strategies[0].weights.iloc[place], best.weights, atol=1e-9)
    words = "backtest", *SAMPLE, "--model", model, *flags(model), *SHORT, "--window", 48
    assert all(model in text for text in shown(*words, page=tmp_path / "page.html"))


@each_model
def test_a_plan_has_the_keys_and_its_run_replays(model, tmp_path):
    run("init", tmp_path)
    plan = tmp_path / "plan.toml"
    text = plan.read_text().replace(
        'name = "cvar"', 'name = "{}"\n{} = {}'.format(model, *NEW[model])
    )
    plan.write_text(text.replace("[mandate]", '[mandate]\nmax_shorts = "15%"'))
    shown("rebalance", plan, page=tmp_path / "page.html")
    found = run_json("rebalance", plan)
    options = {"robust": True, "max_weight": 0.25, **keywords(model)}
    held = {name: each["before"] for name, each in found["weights"].items()}
    best = function(model)(RETURNS.iloc[-60:], current=held, **options)
    assert found["objective"] == pytest.approx(best.objective)
    assert run_json("rebalance", plan, "--replay", 1)["status"] == "confirmed"


def test_a_new_risk_caps_another_and_the_new_rule_has_a_price():
    cap = 1.05 * pi.lower_moment(R, hurdle=0.01).objective
    found = pi.max_return(RETURNS, max_risk={"lower-moment": cap}, hurdle=0.01)
    assert figure("lower-moment", found.weights) == pytest.approx(cap)

    at, eased = (pi.mad(R, min_weight=-0.2, max_shorts=each) for each in (0.15, 0.15 + 1e-5))
    (rule,) = pi.explain(at).binding_rules
    assert rule.rule == "--max-shorts 15%"
    assert rule.shadow_price == pytest.approx((eased.objective - at.objective) / 1e-5, rel=1e-4)


def test_a_conflict_names_the_new_rule_as_it_was_written():
    refused = run("mad", *SAMPLE, *SHORT, "--constraint", "GE <= -18%")
    assert refused.exit_code == 3
    assert "--max-shorts 15%" in refused.stderr
    with pytest.raises(pi.InfeasibleError, match="`max_shorts` 15%"):
        pi.mad(RETURNS, min_weight=-0.2, max_shorts=0.15, constraints=["GE <= -18%"])


def test_a_plain_number_is_no_percentage_and_a_root_is_named(tmp_path):
    for text in shown("herfindahl", *SAMPLE, page=tmp_path / "page.html"):
        assert set(re.findall(r"Herfindahl index +([\d.]+%?)", text)) == {"0.05000"}
    lines = run("frontier", *SAMPLE, "--model", "herfindahl", "--points", 3).stdout
    assert re.search(r"1 +[\d.]+% +[\d.]+% +0.05000 ", lines)

    best = pi.second_moment(RETURNS)
    text = run("second-moment", *SAMPLE, "--no-compare").stdout
    assert re.search(rf"Mean square per month +{best.objective:#.4g}\n", text)
    assert re.search(rf"Root of the mean square per month +{best.objective**0.5:.3%}\n", text)


def test_a_new_risk_can_be_made_robust_if_it_is_one_of_returns():
    best = pi.second_moment(RETURNS, robust=True)
    assert best.effective_assets > best.robust.optimum.effective_assets
    assert best.robust.held_out.periods == 72
    with pytest.raises(pi.InputError, match="herfindahl has none"):
        pi.herfindahl(RETURNS, robust=True)


def test_no_reduced_cost_is_claimed_for_a_risk_that_is_not_plain():
    left_out = pi.explain(pi.second_moment(RETURNS)).left_out
    assert {(each.return_needed, each.risk_cut_needed) for each in left_out} == {(None, None)}


def test_a_rule_on_holdings_gets_them_from_a_file_a_backtest_and_a_plan(tmp_path):
    with pytest.raises(pi.InputError, match="`max_sale` needs the current weights"):
        pi.mad(RETURNS, max_sale=0.01)
    assert pi.mad(RETURNS, current={"GE": 1}, max_sale=0.01).weights["GE"] == pytest.approx(0.99)

    bought, later = (
        pi.backtest(R, "mad", window=48, every=12, max_sale=0.01).strategies[0].weights.values
    )
    assert_allclose(bought, pi.mad(R[:48]).weights, atol=1e-9)
    drifted = bought * (1 + R[48:60]).prod(axis=0)
    assert (drifted / drifted.sum() - later).max() == pytest.approx(0.01)

    run("init", tmp_path)
    plan = tmp_path / "plan.toml"
    plan.write_text(plan.read_text().replace('max_weight = "25%"', 'max_sale = "1%"'))
    weights = run_json("rebalance", plan)["weights"].values()
    assert max(each["before"] - each["target"] for each in weights) == pytest.approx(0.01, abs=5e-3)
