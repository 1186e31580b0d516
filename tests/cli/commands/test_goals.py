"""Goals, their inputs and their rules on the command line."""

import io
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.support import run, run_json
from tests.workflows.backtest.panels import panel

TABLE = (panel(48, 5, 3) + 0.004).round(5).rename(columns={"E": "Index"})
RETURNS = TABLE.drop(columns="Index")
BETA, HELD = np.array([1.2, 0.8, 1, -0.3]), np.array([0.7, 0.1, 0.1, 0.1])
MEASURES = {
    "mad": lambda r: (r - r.mean()).abs().mean(),
    "max-sharpe": lambda r: r.var(),
    "semivariance": lambda r: ((r - r.mean()).clip(upper=0) ** 2).sum() / (len(r) - 1),
    "shortfall": lambda r: (-r).clip(lower=0).mean(),
    "average-drawdown": lambda r: (r.cumsum().cummax().clip(lower=0) - r.cumsum()).mean(),
}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    RETURNS.to_csv("returns.csv")
    TABLE.to_csv("indexed.csv")
    RETURNS.assign(Bill=0.002).to_csv("bill.csv")
    RETURNS.cov().to_csv("covariance.csv")
    for name, values in {"beta": BETA, "weight": HELD, "budget": [4, 3, 2, 1]}.items():
        pd.Series(values, RETURNS.columns, name=name).to_csv(f"{name}.csv")


def answer(line):
    return run_json(*shlex.split(line))


def weights(record):
    return pd.Series(record["weights"])


def refusal(line, exit_code):
    result = run(*shlex.split(line))
    assert (result.exit_code, result.stdout) == (exit_code, "")
    return " ".join(result.stderr.split())


@pytest.mark.parametrize(
    "line",
    [
        "max-sharpe returns.csv",
        "semivariance returns.csv --best-ratio",
        "shortfall returns.csv --risk-aversion 2",
        "average-drawdown returns.csv --risk-budgets budget.csv",
        "mad returns.csv --budget 0 --min-weight -50% --best-ratio",
        "mad indexed.csv --track Index --max-tracking-error 20% --no-compare",
    ],
)
def test_every_format_shows_the_same_portfolio(line):
    record, words = answer(line), line.split()
    best = weights(record)
    assert record["objective"] == pytest.approx(MEASURES[words[0]](RETURNS @ best))
    assert sum(record["contributions"].values()) == pytest.approx(1)
    listed = pd.read_csv(io.StringIO(run(*words, "--format", "csv").stdout), index_col=0)
    assert listed["weight"].to_dict() == pytest.approx(record["weights"])
    table = run(*words, "--html", "page.html").stdout
    for shown in (table, Path("page.html").read_text(encoding="utf-8")):
        assert all(f"{each:.2%}" in shown for each in best if each)


def test_max_sharpe_is_the_tangent_portfolio():
    record = answer("max-sharpe returns.csv --risk-free 2.4% --min-weight -100%")
    excess = RETURNS.mean() - 0.002
    tangent = np.linalg.solve(RETURNS.cov(), excess)
    assert weights(record).tolist() == pytest.approx(tangent / tangent.sum(), abs=1e-7)
    assert record["ratio"] == pytest.approx((excess @ tangent) ** 0.5)


def test_the_best_shortfall_ratio_is_omega_less_one():
    record = answer("shortfall returns.csv --best-ratio --risk-free 2.4%")
    lead = RETURNS @ weights(record) - 0.002
    assert record["ratio"] == pytest.approx(lead[lead > 0].sum() / -lead[lead < 0].sum() - 1)


def test_utility_counts_cash_and_costs_and_can_be_exported():
    record = answer(
        "mad returns.csv --risk-aversion 0.5 --budget 80% --risk-free 2.4% "
        "--current weight.csv --cost 1% --horizon 6 --export model.lp"
    )
    best = weights(record)
    mean = RETURNS.mean() @ best + 0.2 * 0.002 - 0.01 * (best - HELD).abs().sum() / 6
    assert best.sum() == pytest.approx(0.8)
    assert record["expected_return"] == pytest.approx(mean)
    assert record["utility"] == pytest.approx(mean - 0.5 * MEASURES["mad"](RETURNS @ best))
    assert answer("lp solve model.lp")["objective"] == pytest.approx(record["utility"])


def test_a_covariance_needs_no_returns():
    alone = answer("variance --covariance covariance.csv --exclude D --html page.html")
    assert alone["weights"] == pytest.approx(answer("variance returns.csv --exclude D")["weights"])
    assert (alone["expected_return"], alone["data"]["periods"]) == (None, 0)
    assert not re.search(r"\bnan\b", Path("page.html").read_text(encoding="utf-8"))


def test_simplex_finds_a_portfolio_with_the_same_ratio():
    for rules in ("", "--budget 0 --min-weight -50%", "--budget 0..1"):
        record = answer(f"mad returns.csv --best-ratio --compare {rules}")
        r = RETURNS @ weights(record["simplex"])
        assert r.any()
        assert r.mean() / MEASURES["mad"](r) == pytest.approx(record["ratio"])


def test_compare_shows_the_goal():
    ratio = answer("mad returns.csv --best-ratio")["ratio"]
    text = run("compare", "returns.csv", "--model", "mad", "--best-ratio").stdout
    assert re.search(rf"Ratio.* {ratio:.4f} +{ratio:.4f}", text)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("max-sharpe returns.csv --risk-free 50%", "beat the risk-free return of 50% a year"),
        ("max-sharpe bill.csv", "no finite best ratio: a portfolio of Bill"),
        ("maximin bill.csv --best-ratio", "no finite best ratio"),
        ("mad bill.csv --risk-parity", "no risk parity: a portfolio of Bill"),
        ("mad returns.csv --risk-aversion 0.01 --min-weight -1e9", "unbounded in the shorts"),
    ],
)
def test_the_hard_ends(line, words):
    assert words in refusal(line, 3)


def test_the_least_neutral_risk_is_to_hold_nothing():
    record = answer("mad returns.csv --budget 0 --min-weight -100%")
    assert not weights(record).any()
    assert "hold nothing" in record["warnings"][0]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("mad returns.csv --best-ratio --export model.lp", "--export.*--best-ratio"),
        ("mad returns.csv --risk-parity --export model.lp", "--export.*--risk-parity"),
        ("semivariance returns.csv --export model.lp", "semivariance is quadratic"),
        ("compare returns.csv --risk-parity", "--risk-parity has one answer"),
        ("mad returns.csv --budget 1..0.5", "--budget.*least first"),
        ("mad returns.csv --risk-free 3", "--risk-free.*0.03"),
        ("mad indexed.csv --track index", "--track.*Did you mean Index"),
        ("mad indexed.csv --risk-budgets budget.csv", "--risk-budgets has no number for Index"),
        ("mad indexed.csv --exposures beta.csv --constraint beta<=1", "no beta for Index"),
        ("mad --covariance covariance.csv", "mad needs returns"),
        ("variance --covariance absent.csv", "--covariance: There is no file"),
        ("variance --covariance covariance.csv -o covariance.csv", "would overwrite"),
    ],
)
def test_refusals_name_the_flag(line, words):
    assert re.search(words, refusal(line, 2))


@pytest.mark.parametrize(
    ("line", "rule", "limit", "measure"),
    [
        (
            "cvar indexed.csv --track Index --max-tracking-error={}",
            "--max-tracking-error 1%",
            "1%",
            lambda w: (RETURNS @ w - TABLE["Index"]).std() * 12**0.5,
        ),
        (
            "max-sharpe returns.csv --exposures beta.csv --constraint beta<={}",
            "beta<=-1",
            "-1",
            lambda w: BETA @ w,
        ),
        ("mad returns.csv --risk-aversion 1 --budget={}", "--budget -10%", "-10%", sum),
    ],
)
def test_a_conflict_names_the_rule_and_its_mend_works(line, rule, limit, measure):
    message = refusal(line.format(limit), 3)
    mend = re.search(rf"limit of {re.escape(rule)} to (-?[\d.]*\d%?)", message)[1]
    eased = float(mend.replace("%", "e-2"))
    assert measure(weights(answer(line.format(mend)))) == pytest.approx(eased, abs=1e-3)
