"""The model commands as their user meets them."""

import csv
import io
import json
import re

import numpy as np
import pandas as pd
import pytest

import portfolio_ipm as pi
from portfolio_ipm.models.risks import MODELS
from tests.oracle_faces import Oracle, panel, prose, saved
from tests.support import DATA, run, run_json

STOCKHOLM, TIED = DATA / "stockholm.csv", DATA / "tied.csv"
KABAT = ["--target-return", "3%", "--max-weight", "0.75"]
RISKS = [name for name in MODELS if name != "max-return"]


@pytest.mark.parametrize("model", MODELS)
def test_a_command_gives_what_the_function_gives(model):
    result = run_json(model, STOCKHOLM, "--max-weight", "40%", "--confidence", "80%")
    best = getattr(pi, model.replace("-", "_"))(
        pi.load_returns(STOCKHOLM), max_weight=0.4, confidence=0.8
    )
    assert (result["model"], result["status"], result["schema_version"]) == (model, "optimal", 1)
    assert result["objective"] == pytest.approx(best.objective, rel=1e-12)
    assert result["weights"] == pytest.approx(best.weights.to_dict())
    measured = "variance" if model == "max-sharpe" else model
    assert result["measures"]["portfolio"][measured] == pytest.approx(best.objective)
    assert "simplex" not in result


def test_the_json_of_kabats_table_5_1():
    result = run_json("maximin", STOCKHOLM, *KABAT, "--compare")
    weights = {"A": 0, "B": 0, "C": 0.45959596, "D": 0, "E": 0.54040404}
    assert list(result["weights"]) == list(weights)
    assert result["weights"] == pytest.approx(weights)
    assert result["simplex"]["weights"] == pytest.approx(weights)
    assert result["objective"] == pytest.approx(0.000984848485)
    assert result["expected_return"] == pytest.approx(0.0352, abs=5e-5)
    assert result["effective_assets"] == pytest.approx(1.99, abs=5e-3)
    assert (result["unique"], result["face_dimension"], result["warnings"]) == (True, 0, [])
    assert (result["data"]["assets"], result["data"]["periods"]) == (5, 12)
    assert result["solver"]["method"] == "mehrotra"
    assert max(result["solver"]["certificate"].values()) <= 1e-9
    assert [each["period"] for each in result["binding_periods"]] == ["Mar", "Sep"]


def test_kabats_problem_5_3_needs_no_returns():
    files = ["--expected-returns", DATA / "kabat_returns.csv"]
    files += ["--constraints", DATA / "kabat_rules.txt"]
    result = run_json("max-return", *files, "--compare")
    assert list(result["weights"].values()) == pytest.approx([0.098412, 0.101588, 0.8], abs=1e-6)
    assert sorted(result["simplex"]["weights"].values()) == pytest.approx([0, 0.2, 0.8])
    report = prose(run("max-return", *files).stdout)
    assert all(each in report for each in ("9.84%", "10.16%", "80.00%", "20.00%", "at no gain"))
    assert list(run_json("max-return", *files[:2], "--exclude", "w3")["weights"]) == ["w1", "w2"]
    assert run("mad", *files).exit_code == 2


def test_csv_is_a_file_of_weights(tmp_path):
    target = tmp_path / "weights.csv"
    result = run("mad", STOCKHOLM, *KABAT, "-o", target)
    assert (result.exit_code, result.stdout) == (0, "")
    weights = pd.read_csv(target, index_col="asset")["weight"]
    assert weights.to_dict() == pytest.approx(
        run_json("mad", STOCKHOLM, *KABAT)["weights"], abs=1e-15
    )
    again = run_json("maximin", STOCKHOLM, "--current", target, "--max-turnover", "0")
    assert again["weights"] == pytest.approx(weights.to_dict(), abs=1e-12)


@pytest.mark.parametrize("command", ["mad", "compare", "frontier", "backtest", "inspect"])
def test_the_result_never_replaces_the_data(command, tmp_path):
    file = saved(panel(0), tmp_path)
    before = file.read_bytes()
    result = run(command, file, "-o", tmp_path / ".." / tmp_path.name / file.name)
    assert (result.exit_code, file.read_bytes()) == (2, before)
    assert "would overwrite" in result.stderr


def test_periods_restrict_the_worst_case():
    result = run_json("maximin", STOCKHOLM, "--periods", "Jan,Feb", "--periods", "Oct..Dec")
    chosen = pi.load_returns(STOCKHOLM).iloc[[0, 1, 9, 10, 11]]
    assert result["objective"] == pytest.approx(-Oracle(chosen, "maximin").least)


def test_floors_that_add_up_to_too_much(tmp_path):
    result = run("mad", saved(panel(0), tmp_path), "--min-weight", "0.15", "--format", "json")
    assert (result.exit_code, json.loads(result.stdout)["status"]) == (3, "infeasible")
    assert "add up to 120%" in result.stderr


def test_a_yearly_target_typed_for_daily_returns(tmp_path):
    returns = panel(0).set_axis(pd.bdate_range("2024-01-02", periods=40)) / 4
    result = run("maximin", saved(returns, tmp_path), "--target-return", "0.10")
    best = 100 * returns.mean().max()
    per_period, per_year = map(float, re.findall(r"([\d.]+)% per (?:period|year)", result.stderr))
    assert result.exit_code == 3
    assert (per_period, per_year) == pytest.approx((best, 252 * best), rel=0.04)
    assert "--annual-return" in result.stderr


@pytest.mark.parametrize("model", ["maximin", "mad", "max-return"])
def test_every_mean_is_negative(model, tmp_path):
    returns = panel(0) - 0.03
    result = run_json(model, saved(returns, tmp_path))
    assert abs(result["objective"]) == pytest.approx(Oracle(returns, model).least)


def test_cash_takes_all_of_mad_and_a_note_says_why(tmp_path):
    file = saved(panel(0).assign(Cash=0.001), tmp_path)
    result = run_json("mad", file)
    assert (result["objective"], result["weights"]["Cash"]) == (0, 1)
    assert "everything is in Cash" in run("mad", file).stderr


@pytest.mark.parametrize("model", ["maximin", "mad"])
def test_identical_columns_share_equally(model, tmp_path):
    returns = pi.load_returns(STOCKHOLM).assign(E2=lambda table: table["E"])
    result = run_json(model, saved(returns, tmp_path))
    assert result["weights"]["E"] == pytest.approx(result["weights"]["E2"], abs=1e-9)
    assert result["weights"]["E"] > 0.2
    assert (result["unique"], result["face_dimension"]) == (False, 1)


def test_few_periods_draw_one_warning(tmp_path):
    result = run("maximin", saved(panel(0, periods=5, assets=20), tmp_path), "--format", "json")
    assert result.stderr.count("say little about risk") == 1
    assert any("say little about risk" in each for each in json.loads(result.stdout)["warnings"])


@pytest.mark.parametrize("model", MODELS)
def test_one_asset_and_one_period(model, tmp_path):
    file = saved(panel(0, assets=1), tmp_path)
    assert run_json(model, file)["weights"] == {"S0": 1}
    assert "100.00%" in run(model, file).stdout
    result = run(model, saved(panel(0, periods=1), tmp_path), "--kind", "returns")
    if model in ("mad", "variance", "semivariance", "max-sharpe"):
        assert (result.exit_code, "at least 2 periods" in result.stderr) == (2, True)
    else:
        assert (result.exit_code, "100.00%" in result.stdout) == (0, True)


@pytest.mark.parametrize("model", ["maximin", "mad"])
def test_one_asset_ten_thousand_times_the_others(model, tmp_path):
    returns = panel(0) / 2000
    returns["S3"] *= 10_000
    result = run_json(model, saved(returns, tmp_path), "--kind", "returns")
    weights = np.array(list(result["weights"].values()))
    assert weights.min() >= 0
    assert weights.sum() == pytest.approx(1, abs=1e-12)
    assert abs(result["objective"]) == pytest.approx(Oracle(1000 * returns, model).least / 1000)


@pytest.mark.parametrize("model", RISKS)
def test_order_and_scale_do_not_matter(model, tmp_path):
    returns = pi.load_returns(TIED).reset_index(drop=True)
    changed = returns.sample(frac=1, axis=1, random_state=1) * 0.001
    if "drawdown" not in model and model != "cdar":
        changed = changed.sample(frac=1, random_state=1).reset_index(drop=True)
    first, second = (
        run_json(model, saved(each, tmp_path), "--kind", "returns") for each in (returns, changed)
    )
    assert second["weights"] == pytest.approx(first["weights"], abs=1e-7)
    assert list(second["weights"]) == list(changed.columns)


@pytest.mark.parametrize(
    ("words", "nearest"),
    [
        (["mad", TIED, "--method", "merhotra"], "mehrotra"),
        (["mad", TIED, "--max-weight", "Bank=0.2"], "Banks"),
        (["mad", TIED, "--exclude", "Airline"], "Airlines"),
        (["mad", TIED, "--max-risk", "cvra=3%"], "cvar"),
        (["frontier", TIED, "--model", "maxmin"], "maximin"),
        (["compare", TIED, "--model", "varience"], "variance"),
    ],
)
def test_a_misspelt_name_gets_the_nearest(words, nearest):
    result = run(*words)
    assert (result.exit_code, result.stdout) == (2, "")
    assert f"Did you mean {nearest}" in result.stderr


def test_the_dial_in_json():
    optimum = run_json("mad", STOCKHOLM)
    result = run_json("mad", STOCKHOLM, "--diversify", "10%")
    assert result["dial"]["optimum"]["weights"] == optimum["weights"]
    assert result["dial"]["price"] == pytest.approx(result["objective"] - optimum["objective"])
    assert result["effective_assets"] > optimum["effective_assets"]


def test_verbose_logs_to_stderr_only():
    result = run("mad", STOCKHOLM, "--verbose", "--format", "json")
    record = json.loads(result.stdout)
    rows = [line.split() for line in result.stderr.splitlines() if line.split()[0].isdigit()]
    assert [int(row[0]) for row in rows] == list(range(record["solver"]["iterations"] + 1))
    assert float(rows[-1][1]) == pytest.approx(record["objective"], rel=1e-2)
    assert run("mad", STOCKHOLM).stderr == ""


def test_csv_beside_simplex():
    rows = list(
        csv.reader(io.StringIO(run("maximin", TIED, "--compare", "--format", "csv").stdout))
    )
    assert rows[0] == ["asset", "weight", "simplex_weight"]
    held = [sum(float(row[column]) > 0 for row in rows[1:]) for column in (1, 2)]
    assert held[0] == 4 > held[1]
