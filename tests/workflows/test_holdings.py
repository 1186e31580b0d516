"""Limits on holdings in frontiers, comparisons, backtests and reports."""

from concurrent.futures import CancelledError
from itertools import combinations

import numpy as np
import pytest

import portfolio_ipm as pi
from portfolio_ipm.models.optimisation.selection import branching
from portfolio_ipm.text import percent
from portfolio_ipm.workflows.backtest import executors
from tests.support import DATA, run, run_json
from tests.workflows.backtest.panels import maximin_by_highs, panel

FILE = DATA / "us20_monthly.csv"


@pytest.fixture
def hurried(monkeypatch):
    monkeypatch.setattr(branching, "WORK", 1e-9)


def words(*arguments):
    result = run(*arguments)
    assert result.exit_code == 0, result.stderr
    return " ".join(result.stdout.split()), result.stderr


def test_the_report_gives_the_price_and_says_what_the_ties_are_for():
    free, record = run_json("mad", FILE), run_json("mad", FILE, "--max-assets", 3, "--compare")
    assert not {"bound", "gap", "selection"} & free.keys()
    assert record["selection"]["free"]["weights"] == free["weights"]
    assert record["simplex"]["weights"] == pytest.approx(record["weights"], abs=1e-7)
    text, _ = words("mad", FILE, "--max-assets", 3)
    assert f"so that costs {record['objective'] - free['objective']:.3%}" in text
    assert "certified optimal" in text
    assert "shadow prices are for the chosen assets" in text


@pytest.mark.parametrize("command", [["mad"], ["mad", "--robust"], ["compare"], ["frontier"]])
def test_no_command_calls_an_unproved_choice_optimal(command, hurried, tmp_path):
    arguments = (*command, FILE, "--max-assets", 3)
    assert run_json(*arguments)["status"] == "feasible"
    text, errors = words(*arguments, "--html", tmp_path / "page.html")
    assert "Not proved optimal" in errors
    assert "Not proved optimal" in (tmp_path / "page.html").read_text()
    assert "certified optimal" not in text
    assert "gap" in text.lower()


@pytest.mark.parametrize(
    "arguments", [["mad", "--export", "model.mps"], ["compare", "--methods", "all"]]
)
def test_what_would_leave_the_limits_out_is_refused(arguments, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = run(*arguments, FILE, "--max-assets", 3)
    assert (result.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert "--max-assets" in result.stderr


@pytest.mark.parametrize("rules", [{}, {"max_risk": {"variance": 8e-4}}])
def test_each_point_of_a_frontier_is_the_optimum_at_its_return(rules):
    returns, rules = panel(60, 6), rules | {"max_assets": 3, "min_position": 0.2}
    found = pi.frontier(returns, "cvar", 4, **rules)
    highest = pi.max_return(returns, **rules).objective
    assert found.portfolios[-1].expected_return == pytest.approx(highest, rel=1e-5)
    for each in found.portfolios[:-1]:
        own = pi.cvar(returns, **rules, target_return=each.expected_return)
        assert each.objective == pytest.approx(own.objective, rel=2e-6)
    assert found.best_ratio.ratio >= max(found.ratios) * (1 - 1e-6)


def test_a_backtest_holds_each_window_s_best_pair():
    returns = panel(36)
    result = pi.backtest(returns, "maximin", window=12, every=6, max_assets=2, compare=True)
    for track in result.strategies[:2]:
        for row, weights in zip(range(12, 36, 6), track.weights.to_numpy(), strict=True):
            R = returns.to_numpy()[row - 12 : row]
            pairs = (R[:, pair] for pair in combinations(range(5), 2))
            best = max((each @ maximin_by_highs(each)).min() for each in pairs)
            assert np.count_nonzero(weights) <= 2
            assert (R @ weights).min() == pytest.approx(best, abs=1e-9)


def test_a_backtest_warns_of_each_strategy_s_unproved_windows(hurried):
    result = pi.backtest(panel(48, 10), "mad", window=24, every=12, max_assets=3, robust=True)
    warned = [each.split(",")[0] for each in result.warnings if "Not proved" in each]
    assert warned == ["mad robust", "mad"]
    options = {"max_assets": 3, "robust": True}
    gaps = [pi.mad(panel(48, 10)[s : s + 24], **options).robust.optimum.gap for s in (0, 12)]
    assert f"up to {percent(max(gaps), 2)} better" in result.warnings[-1]


def test_an_unproved_plain_choice_beside_a_robust_one_is_no_optimum(hurried):
    arguments = ("mad", FILE, "--max-assets", 3, "--robust")
    assert run_json(*arguments)["robust"]["optimum"]["status"] == "feasible"
    text, _ = words(*arguments)
    assert ("Best found" in text, "Optimum" in text) == (True, False)


def test_a_frontier_without_proofs_has_no_exact_ratio(hurried):
    arguments = ("frontier", FILE, "--max-assets", 3, "--points", 4)
    record = run_json(*arguments)
    best = record["best_ratio"] or {"ratio": np.inf}
    assert best["ratio"] >= max(each["return_to_risk"] for each in record["points"])
    assert "exact" not in words(*arguments)[0]
    assert ",best,status,gap,AAPL" in words(*arguments, "--format", "csv")[0]


def test_a_worker_ends_its_search_when_the_parent_stops(monkeypatch, tmp_path):
    def search(study, task):
        return pi.mad(panel(48, 10), max_assets=3).status

    monkeypatch.setattr(executors, "decide", search)
    monkeypatch.setattr(executors, "_received", [(None, tmp_path / "stop")])
    assert executors._decide_received(None) == "optimal"
    (tmp_path / "stop").touch()
    with pytest.raises(CancelledError):
        executors._decide_received(None)


def test_a_halted_holding_takes_one_of_the_places(tmp_path):
    prices = 100 * (1 + panel(60)).cumprod()
    design = ("--window", 12, "--every", 6, "--max-assets", 3, "--min-position", "20%")

    def rebalances():
        prices.to_csv(tmp_path / "prices.csv", index_label="Date")
        return run_json("backtest", tmp_path / "prices.csv", *design)["strategies"][0]["rebalances"]

    halted = next(iter(rebalances()[0]["weights"]))
    prices.loc[prices.index[17:45], halted] = np.nan
    weights = rebalances()[1]["weights"]
    assert halted in weights
    assert len(weights) == 3
    assert min(size for name, size in weights.items() if name != halted) >= 0.2 - 1e-12
