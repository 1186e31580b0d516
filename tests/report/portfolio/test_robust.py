"""What reports say of robust portfolios."""

import numpy as np
import pandas as pd
import pytest

import portfolio_ipm as pi
from portfolio_ipm.workflows import explained_portfolio
from tests.oracle_faces import prose
from tests.report.portfolio.test_text import report
from tests.support import DATA, run, run_json

SAMPLE = DATA / "us20_monthly.csv"


def test_the_first_run_sets_robust_weights_beside_the_optimum():
    found, lines = run_json("maximin", SAMPLE, "--robust"), run("maximin", SAMPLE).stdout
    text, test = prose(lines), found["robust"]["held_out"]
    assert max(map(len, lines.splitlines())) <= 80
    assert "Interior point Simplex Robust" in text
    assert f"XOM - - - {found['weights']['XOM']:.2%}" in text
    assert (
        f"in sample {found['robust']['optimum']['objective']:.2%} {found['objective']:.2%}" in text
    )
    assert f"held out {test['optimum']:.2%} {test['robust']:.2%}" in text
    assert "rests on 395 months, and each worst return on just 1" in text
    assert "--robust gives these weights" in text
    assert "--diversify" not in text


def test_the_verdict_follows_the_figures():
    seen = set()
    for model in ("maximin", "mad", "cvar"):
        for more in ([36], [395], [120], [120, "--max-weight", "12%"]):
            words = model, SAMPLE, "--lookback", *more
            test, text = run_json(*words, "--robust")["robust"]["held_out"], report(*words)
            better = (test["robust"] > test["optimum"]) == (model == "maximin")
            lead = test["robust_ahead"] - test["optimum_ahead"]
            verdict = (
                ("did better" if lead > 0 else "did not win clearly") if better else "did worse"
            )
            assert f"Robust {verdict} on held-out months" in text
            seen.add(verdict)
    assert len(seen) == 3


@pytest.mark.parametrize("form", ["json", "csv"])
def test_scripts_get_the_optimum_and_pay_for_nothing_else(form, monkeypatch):
    monkeypatch.setattr(explained_portfolio, "make_robust", None)
    assert "robust" not in run("maximin", SAMPLE, "--format", form, "--compare").stdout.lower()


def test_without_the_weights_there_is_a_hint(monkeypatch):
    assert "--robust allows for the noise" in report("maximin", SAMPLE, "--no-compare")
    assert "robust" not in report("max-return", SAMPLE).lower()
    assert "robust" not in report("maximin", SAMPLE, "--method", "simplex").lower()
    monkeypatch.setattr(explained_portfolio, "QUICK_ENTRIES", 10_000)
    assert "--robust gives these weights" in report("maximin", SAMPLE)
    monkeypatch.setattr(explained_portfolio, "MANY_HELD", 5)
    assert "--robust allows for the noise" in report("maximin", SAMPLE)


def test_a_failure_of_the_preview_is_not_the_optimums(monkeypatch):
    def failing(_):
        raise pi.SolverError("No result could be certified.")

    monkeypatch.setattr(explained_portfolio, "make_robust", failing)
    assert "--robust allows for the noise" in report("maximin", SAMPLE)


def test_the_robust_report_leads_with_its_weights_and_names_what_a_price_is_of():
    text = report("cvar", SAMPLE, "--robust", "--max-weight", "12%")
    assert text.startswith("CVaR portfolio, robust")
    assert "Robust Optimum Simplex" in text
    assert "Gains are in the robust estimate of the CVaR" in text
    assert "--robust gives" not in text
    assert "left out of the test" not in text
    top = pi.load_returns(SAMPLE, lookback=120).mean().max()
    assert "left out of the test" in report(
        "mad", SAMPLE, "--lookback", 120, "--target-return", 0.9 * top
    )
    assert "untested" in report("mad", SAMPLE, "--robust", "--lookback", 6)


def test_a_weakened_portfolio_says_so(tmp_path):
    R = np.random.default_rng(0).normal(0, 0.01, (480, 6))
    R[:, :2] *= 0.2
    R[::30, :2] = -0.03
    pd.DataFrame(R, columns=[*"ABCDEF"]).to_csv(file := tmp_path / "returns.csv", index=False)
    strength = run_json("maximin", file, "--robust")["robust"]["strength"]
    assert f"It was weakened to {100 * strength:g}%" in report("maximin", file, "--robust")


def test_compare_adds_it_in_every_format():
    words = "compare", SAMPLE, "--model", "mad", "--robust"
    alone, found = run_json("mad", SAMPLE, "--robust"), run_json(*words)["models"]["mad"]
    assert found["robust"]["weights"] == alone["weights"]
    assert found["weights"] == alone["robust"]["optimum"]["weights"]
    assert "MAD: robust did" in report(*words)
    header, first = run(*words, "--format", "csv").stdout.splitlines()[:2]
    assert header.endswith(",robust_weight")
    assert float(first.split(",")[-1]) == alone["weights"]["AAPL"]
    assert "Leave out --robust" in run(*words, "--methods", "all").stderr


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["maximin"], "Robust did better on held-out months"),
        (["maximin", "--robust"], "This portfolio is the robust one"),
        (["compare", "--robust", "--model", "maximin"], "MAXiMIN: robust did better"),
        (["frontier", "--robust", "--points", 3], "MAD frontier, robust"),
        (["backtest", "--robust", "--lookback", 72], "mad robust"),
    ],
)
def test_pages_show_it(words, said, tmp_path):
    run_json(*words, SAMPLE, "--html", tmp_path / "page.html")
    assert said in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_the_last_row_counts_what_any_column_holds(tmp_path):
    R = pd.DataFrame(np.random.default_rng(0).normal(0, 0.02, (100, 60))).add_prefix("A")
    R.to_csv(file := tmp_path / "returns.csv", index=False)
    best = pi.mad(R, robust=True)
    held = (best.weights > 0) | (best.robust.optimum.weights > 0)
    assert 21 < (best.robust.optimum.weights > 0).sum() < held.sum()
    assert f" {held.sum() - 20} more " in report("mad", file)
