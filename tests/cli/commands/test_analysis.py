import io

import numpy as np
import pandas as pd
import pytest

import portfolio_ipm as pi
from tests.oracle_faces import Oracle, panel, prose, saved
from tests.support import DATA, run, run_json

STOCKHOLM, TIED = DATA / "stockholm.csv", DATA / "tied.csv"


def test_compare_runs_both_models_by_both_methods():
    models = run_json("compare", TIED)["models"]
    assert list(models) == ["maximin", "mad"]
    for name, each in models.items():
        oracle = Oracle(pi.load_returns(TIED), name)
        ours, theirs = (np.array(list(x["weights"].values())) for x in (each, each["simplex"]))
        ranges = np.array([list(each["ranges"][end].values()) for end in ("lowest", "highest")])
        assert abs(each["objective"]) == pytest.approx(oracle.least)
        assert each["simplex"]["objective"] == pytest.approx(each["objective"])
        assert each["simplex"]["distance"] == pytest.approx(np.abs(ours - theirs).sum() / 2)
        assert pytest.approx(oracle.ranges(), abs=1e-7) == ranges.T
        assert [rung["diversify"] for rung in each["ladder"]] == [0, 0.05, 0.1, 0.25, 0.5, 1]
        assert list(each["ladder"][-1]["weights"].values()) == pytest.approx([0.2] * 5)


def test_the_report_of_a_comparison():
    report = prose(run("compare", TIED).stdout)
    assert "MAXiMIN: the optimum is tied" in report
    assert "MAD: the optimum is unique" in report
    assert "89.47%" in report
    assert "D = 0.25 -4.275% 0.275%" in report


def test_a_comparison_as_csv_leaves_empty_what_simplex_cannot_solve():
    text = run("compare", TIED, "--model", "variance,maximin", "--format", "csv").stdout
    table = pd.read_csv(io.StringIO(text), index_col=["model", "asset"])
    assert table.loc["variance", "simplex_weight"].isna().all()
    assert table.loc["maximin", "simplex_weight"].sum() == pytest.approx(1)
    assert table.loc[("maximin", "Banks"), "highest"] == pytest.approx(17 / 19)


def test_ranges_of_a_large_face_wait_to_be_asked_for(tmp_path):
    returns = panel(0, periods=4, assets=32)
    returns.iloc[0] = -0.2
    words = ["compare", saved(returns, tmp_path), "--model", "maximin"]
    assert run_json(*words)["models"]["maximin"]["ranges"] is None
    assert "--ranges adds" in run(*words).stdout
    ranges = run_json(*words, "--ranges")["models"]["maximin"]["ranges"]
    assert list(ranges["highest"].values()) == pytest.approx([1] * 32)


def test_the_function_takes_the_same_options():
    returns = pi.load_returns(STOCKHOLM)
    comparison = pi.compare(returns, periods=["Apr..Dec"], diversify=0.7, max_weight=0.5)
    maximin, mad = comparison.models.values()
    assert maximin.portfolio.objective == pytest.approx(
        -Oracle(returns[3:], "maximin", cap=0.5).least
    )
    assert mad.portfolio.objective == pytest.approx(Oracle(returns, "mad", cap=0.5).least)
    assert mad.ladder[-2].weights.equals(pi.mad(returns, diversify=0.7, max_weight=0.5).weights)
    with pytest.raises(pi.InputError, match="nothing to compare"):
        pi.compare(returns, [])


def test_a_frontier_in_all_three_formats():
    words = ["frontier", STOCKHOLM, "--model", "mad", "--points", "5"]
    result, returns = run_json(*words), pi.load_returns(STOCKHOLM)
    points = pd.DataFrame(result["points"])
    least = [
        Oracle(returns, "mad", target=each - 1e-12).least for each in points["expected_return"]
    ]
    best = (points["expected_return"] / points["risk"]).argmax()
    assert points["objective"].tolist() == pytest.approx(least)
    assert (result["best"], points["best"].tolist()) == (best, [i == best for i in range(5)])

    table = pd.read_csv(io.StringIO(run(*words, "--format", "csv").stdout))
    assert (table[returns.columns] @ returns.mean()).tolist() == pytest.approx(
        points["expected_return"].tolist()
    )
    report = run(*words).stdout
    assert (report.count("•"), report.count("◆")) == (5, 1)
    assert [line.split()[0] for line in report.splitlines() if line.endswith(" best")] == ["exact"]
    assert f"number {best + 1} comes nearest" in " ".join(report.split())


@pytest.mark.parametrize("model", ["maximin", "mad", "variance"])
def test_equal_means_make_a_frontier_of_one_point(model, tmp_path):
    returns = panel(0)
    words = ["frontier", saved(returns - returns.mean() + 0.01, tmp_path), "--model", model]
    assert len(run_json(*words)["points"]) == 1
    assert "one point" in run(*words).stdout


@pytest.mark.parametrize("command", ["compare", "frontier"])
def test_an_impossible_mandate_is_explained(command):
    result = run(command, STOCKHOLM, "--max-weight", "0.1")
    assert (result.exit_code, "add up to 50%" in result.stderr) == (3, True)


@pytest.mark.parametrize("command", ["maximin", "compare", "frontier"])
def test_a_page_is_written_besides_the_usual_output(command, tmp_path):
    page = tmp_path / "page.html"
    assert run_json(command, TIED, "--html", page)["status"] == "optimal"
    assert "Insurers" in page.read_text(encoding="utf-8")
