"""What the report says of a goal, and how little that adds to a plain one."""

import pandas as pd
import pytest
from rich.cells import cell_len

from tests.oracle_faces import prose
from tests.support import DATA, run, run_json
from tests.workflows.backtest.panels import panel

RETURNS = panel(48, 4, 3) + 0.004


@pytest.fixture
def path(tmp_path):
    RETURNS.to_csv(tmp_path / "returns.csv")
    return tmp_path / "returns.csv"


def report(*words):
    result = run(*words)
    assert result.exit_code == 0, result.stderr
    assert max(map(cell_len, result.stdout.splitlines())) <= 80
    return prose(result.stdout)


@pytest.mark.parametrize(("name", "lines"), [("stockholm", 53), ("tied", 44), ("us20_monthly", 69)])
def test_the_plain_report_stays_short(name, lines):
    assert 20 < len(run("maximin", DATA / f"{name}.csv").stdout.splitlines()) <= lines


def test_the_sharpe_ratio_and_the_error_of_its_mean(path):
    r = RETURNS @ pd.Series(run_json("max-sharpe", path)["weights"])
    text = report("max-sharpe", path)
    assert f"Sharpe ratio per month {r.mean() / r.std():.4f}" in text
    assert f"Sharpe ratio per year {12**0.5 * r.mean() / r.std():.3f}" in text
    assert f"{12 * r.mean():.1%} a year has a standard error of {12 * r.sem():.1%}" in text


@pytest.mark.parametrize(
    ("flags", "times"),
    [
        ("--best-ratio", 1),
        ("--risk-aversion 1", 1),
        ("--target-return 1.1%", 1),
        ("--best-ratio --target-return 1.1%", 1),
        ("--risk-parity", 0),
        ("", 0),
    ],
)
def test_uncertain_means_are_mentioned_once_where_they_matter(path, flags, times):
    assert report("mad", path, "--no-compare", *flags.split()).count("standard error") == times


def test_forecasts_are_not_called_past_means(path, tmp_path):
    (forecasts := tmp_path / "means.csv").write_text("A,1%\nB,0.5%\nC,0.7%\nD,0.2%\n")
    assert "Past means" not in report("max-sharpe", path, "--expected-returns", forecasts)


def test_each_holding_has_its_share_of_the_risk(path, tmp_path):
    weights = pd.Series(run_json("max-sharpe", path)["weights"])
    parts = weights * (RETURNS.cov() @ weights)
    text = report("max-sharpe", path, "--html", page := tmp_path / "page.html")
    for shown in (text, page.read_text(encoding="utf-8")):
        assert all(f"{each:.2%}" in shown for each in parts / parts.sum() if each)
    assert report("cvar", path, "--risk-parity").count(" 25.00%") == 4


def test_the_new_rules_show_their_figures(path, tmp_path):
    (scores := tmp_path / "scores.csv").write_text("asset,[red]\nA,1.2\nB,0.8\nC,0.1\n")
    words = ["mad", path, "--no-compare", "--budget", "80%", "--track", "D", "--exposures", scores]
    words += ["--constraint", "'[red]' <= 0.25"]
    weights = pd.Series(run_json(*words)["weights"])
    error = (RETURNS[weights.index] @ weights - RETURNS["D"]).std() * 12**0.5
    text = report(*words)
    assert "Invested 80.00%" in text
    assert "Exposure to [red] 0.25" in text
    assert f"Tracking error per year {100 * error:#.4g}%" in text
