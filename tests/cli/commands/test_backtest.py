import csv
import io
import json

import numpy as np
import pytest

from portfolio_ipm.workflows.backtest import walk
from tests.support import CORPUS, DATA, needs_corpus, run, run_json
from tests.workflows.backtest.panels import panel

DESIGN = ["--window", 24, "--every", 12]


@pytest.fixture
def file(tmp_path):
    panel().to_csv(tmp_path / "returns.csv")
    return tmp_path / "returns.csv"


def test_the_json_lists_the_requested_strategies_first(file):
    words = ["--model", "cvar,variance", "--diversify", "10%", "--diversify", "0", "--cost", "0.1%"]
    record = run_json("backtest", file, *DESIGN, *words)
    names = ["cvar D=0.1", "cvar", "variance D=0.1", "variance", "cvar simplex", "equal weights"]
    assert [each["name"] for each in record["strategies"]] == names
    assert (record["schema_version"], record["cost"]) == (1, 0.001)
    assert (record["data"]["assets"], record["data"]["periods"]) == (5, 60)
    for each in record["strategies"]:
        assert len(each["returns"]) == len(record["periods"]) == 36
        assert np.prod(np.add(1, each["returns"])) - 1 == pytest.approx(each["total_return"])
        assert [step["period"] for step in each["rebalances"]] == record["periods"][::12]
        assert sum(each["rebalances"][1]["weights"].values()) == pytest.approx(1)


def test_the_csv_and_the_table_hold_the_figures_of_the_json(file):
    record = run_json("backtest", file, *DESIGN)
    rows = csv.DictReader(io.StringIO(run("backtest", file, *DESIGN, "--format", "csv").stdout))
    table = run("backtest", file, *DESIGN)
    assert table.stderr == ""
    for row, each in zip(rows, record["strategies"], strict=True):
        assert row.pop("strategy") == each["name"]
        assert {key: float(cell) if cell else None for key, cell in row.items()}.items() <= (
            each.items()
        )
        shown = ("annual_return", "annual_volatility", "worst_return", "mad", "cvar", "turnover")
        assert all(f"{each[key]:.2%}" in table.stdout for key in (*shown, "max_drawdown"))


def test_the_widest_table_fits_and_keeps_names_as_text(tmp_path):
    panel().rename(columns={"E": "[red]"}).to_csv(tmp_path / "returns.csv")
    words = ["--model", "max-drawdown", "--diversify", "0,0.125", "--benchmark", "[red]"]
    text = run("backtest", tmp_path / "returns.csv", *DESIGN, *words).stdout
    assert max(map(len, text.splitlines())) <= 80
    assert all(each in text for each in ("benchmark [red]", "max-drawdown D=0.125", "Tracking"))


def test_the_report_says_whether_simplex_differed(file):
    assert "no tied window; both methods held the same" in run("backtest", file, *DESIGN).stdout
    tied = run("backtest", DATA / "tied.csv", "--model", "maximin", "--window", 6, "--every", 1)
    assert "4 tied windows; the methods held different portfolios after 4 of 6" in " ".join(
        tied.stdout.split()
    )


def test_the_report_does_not_claim_a_simplex_run_that_was_spared(file, monkeypatch):
    monkeypatch.setattr(walk, "SIMPLEX_BUDGET", 0)
    text = run("backtest", file, *DESIGN).stdout
    assert "simplex is run on tied windows only" in text
    assert "both methods" not in text


def test_a_window_out_of_reach_is_a_warning_with_its_date(tmp_path):
    returns = panel() + 0.03
    returns.iloc[12:36] -= 0.06
    returns.to_csv(tmp_path / "returns.csv")
    words = ["--target-return", "0", "--format", "json"]
    result = run("backtest", tmp_path / "returns.csv", *DESIGN, *words)
    step = json.loads(result.stdout)["strategies"][0]["rebalances"][1]
    assert (result.exit_code, step["status"], step["period"]) == (0, "infeasible", "2004-01-31")
    assert "2004-01-31" in result.stderr


def test_prices_of_a_late_listing_cost_the_other_assets_no_rows(tmp_path):
    prices = 100 * (1 + panel(61)).cumprod()
    prices.iloc[:22, 0] = prices.iloc[52:, 1] = np.nan
    prices.to_csv(tmp_path / "prices.csv")
    record = run_json("backtest", tmp_path / "prices.csv", *DESIGN)
    held = ["".join(step["weights"]) for step in record["strategies"][-1]["rebalances"]]
    assert held == ["BCDE", "BCDE", "ABCDE"]
    assert any("last value: B (from 2005-05-31)" in each for each in record["warnings"])


@pytest.mark.parametrize(
    ("words", "code", "said"),
    [
        (["--model", "madd"], 2, "Did you mean mad"),
        (["--cost", "ten"], 2, "--cost"),
        (["--max-weight", "10%"], 3, "The caps add up to 50%"),
    ],
)
def test_failures_have_their_exit_code_and_json(file, words, code, said):
    result = run("backtest", file, *DESIGN, *words, "--format", "json")
    assert result.exit_code == code
    assert said in result.stderr
    assert said in json.loads(result.stdout)["error"]


@needs_corpus
@pytest.mark.slow
def test_vendor_prices_with_late_listings_and_holes():
    file = CORPUS / "markets" / "sp500_2015_2023_prices_dirty.csv.gz"
    record = run_json("backtest", file, "--model", "maximin", "--window", 252, "--every", "yearly")
    counts = [len(step["weights"]) for step in record["strategies"][-1]["rebalances"]]
    assert 470 <= counts[0] < counts[-1] <= 496
    assert {step["status"] for step in record["strategies"][0]["rebalances"]} == {"traded"}


def test_the_table_itself_shows_skipped_rebalances_and_why():
    words = [DATA / "us20_monthly.csv", "--every", "yearly", "--no-compare"]
    words += ["--max-weight", "10%", "--max-turnover", "5%"]
    ours, equal = run_json("backtest", *words)["strategies"]
    traded = [each["period"] for each in ours["rebalances"] if each["status"] == "traded"]
    kept = [each["weights"] for each in ours["rebalances"] if each["status"] != "traded"]
    assert (ours["skipped"], equal["skipped"]) == (28 - len(traded), 0)
    text = " ".join(run("backtest", *words).stdout.split())
    assert f"Skipped: {len(kept)} by mad." in text
    assert f"% {len(kept)} of 28 " in text
    assert f"never traded after {traded[-1]}" in text
    assert f"kept was {max(max(each.values()) for each in kept):.1%}" in text
    assert "--max-weight 10%; --max-turnover 5%." in text


def test_tracking_is_per_year_like_the_volatility_beside_it(file):
    words = ["backtest", file, *DESIGN, "--benchmark", "E"]
    ours, *_, benchmark = run_json(*words)["strategies"]
    yearly = np.std(np.subtract(ours["returns"], benchmark["returns"]), ddof=1) * 12**0.5
    assert ours["annual_tracking_error"] == pytest.approx(yearly)
    text = run(*words).stdout
    assert f"{yearly:.2%}\n" in text
    assert "Volatility and Tracking are per year" in text
    assert "Skipped" not in text
