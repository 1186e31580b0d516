"""The exact best ratio, beside a frontier's points."""

import pandas as pd
import pytest

import portfolio_ipm as pi
from tests.support import run, run_json
from tests.workflows.backtest.panels import panel

RETURNS = panel(48, 4, 3) + 0.004


@pytest.mark.parametrize("model", ["mad", "variance", "cvar"])
def test_it_is_the_best_ratio_under_the_same_rules(model):
    options = {"risk_free": 0.024, "max_weight": 0.6}
    curve = pi.frontier(RETURNS, model, 3, **options)
    best = getattr(pi, model)(RETURNS, best_ratio=True, **options)
    assert curve.best_ratio.weights.tolist() == pytest.approx(best.weights.tolist(), abs=1e-7)
    assert best.ratio >= max(curve.ratios) - 1e-9
    gains = [each.expected_return - 0.002 for each in curve.portfolios]
    assert curve.ratios == pytest.approx([g / r for g, r in zip(gains, curve.risks, strict=True)])


def test_a_target_cuts_the_best_ratio_off_too():
    target = (pi.mad(RETURNS, best_ratio=True).expected_return + RETURNS.mean().max()) / 2
    curve = pi.frontier(RETURNS, "mad", 2, target_return=target)
    assert curve.best_ratio.expected_return == pytest.approx(target)


def test_there_is_none_unless_a_ratio_is_positive_and_finite():
    assert pi.frontier(RETURNS, "mad", 2, risk_free=0.9).best_ratio is None
    assert pi.frontier(RETURNS.assign(Bill=0.002), "mad", 2).best_ratio is None


@pytest.mark.parametrize("goal", [{"risk_aversion": 1}, {"risk_parity": True}])
def test_a_goal_that_picks_one_portfolio_is_refused(goal):
    with pytest.raises(pi.InputError, match=f"`{next(iter(goal))}` picks one"):
        pi.frontier(RETURNS, **goal)


def test_the_command_keeps_its_points_and_adds_a_key(tmp_path):
    RETURNS.to_csv(path := tmp_path / "returns.csv")
    words = ["frontier", path, "--model", "variance", "--points", 3]
    record = run_json(*words)
    ratios = [each["return_to_risk"] for each in record["points"]]
    r = RETURNS @ pd.Series(record["best_ratio"]["weights"])
    assert (len(ratios), record["best"]) == (3, ratios.index(max(ratios)))
    assert record["best_ratio"]["ratio"] == pytest.approx(r.mean() / r.std())
    assert record["best_ratio"]["ratio"] > max(ratios)
    table = run(*words, "--html", page := tmp_path / "page.html").stdout
    for shown in (table, page.read_text(encoding="utf-8")):
        assert f"{r.mean() / r.std():.4f}" in shown
    assert len(run(*words, "--format", "csv").stdout.splitlines()) == 4
