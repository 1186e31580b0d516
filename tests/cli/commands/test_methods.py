"""`lp compare`, `lp path` and `compare --methods`."""

import csv
import io
import json

import numpy as np
import pandas as pd
import pytest

import portfolio_ipm as pi
from portfolio_ipm.solver.methods.catalogue import METHODS
from portfolio_ipm.workflows.path import weight_path
from tests.browser import look_at, needs_chromium
from tests.support import DATA, run, run_json

TIE, SQUARE, TIED = DATA / "kabat_tie.lp", DATA / "kabat_square.lp", DATA / "tied.csv"
INFEASIBLE = "Minimize\n x + y\nSubject To\n a: x + y <= 1\n b: x + 2 y >= 3\nEnd\n"


def by_method(record):
    return {each["method"]: each for each in record["methods"]}


def test_lp_compare_shows_where_each_method_ends():
    found = run_json("lp", "compare", TIE)
    rows = by_method(found)
    assert (list(rows), found["unique"], found["face_dimension"]) == (list(METHODS), False, 1)
    assert rows.pop("karmarkar")["status"] == "not_applicable"
    for row in rows.values():
        assert row["objective"] == pytest.approx(0.06, abs=1e-12)
        assert max(row["certificate"].values()) <= 1e-9
    off = {name: row["distance_from_centre"] for name, row in rows.items()}
    assert off["short-step"] < 1e-6 < off["power-barrier"] < 0.05
    assert min(abs(off["simplex"] - each) for each in (0.098412, 0.101588)) < 1e-6
    assert rows["mehrotra"]["iterations"] < rows["long-step"]["iterations"]
    assert rows["long-step"]["iterations"] < rows["short-step"]["iterations"]


def test_the_power_barrier_ends_nearer_the_centre_as_kappa_nears_zero():
    methods = "power-barrier:kappa=-0.01,power-barrier:kappa=-0.5"
    near, far = run_json("lp", "compare", TIE, "--methods", methods)["methods"]
    assert near["distance_from_centre"] < far["distance_from_centre"] / 10


def test_lp_compare_agrees_with_lp_solve():
    for row in run_json("lp", "compare", TIE, "--methods", "mehrotra,darvay,smoothing")["methods"]:
        alone = run_json("lp", "solve", TIE, "--method", row["method"])
        assert row["iterations"] == alone["solver"]["iterations"]


def test_the_table_fits_80_columns():
    table = run("lp", "compare", TIE).stdout
    assert max(map(len, table.splitlines())) <= 80
    assert all(name in table for name in METHODS)


def test_an_infeasible_program_shows_who_proves_it():
    words = "lp", "compare", "-", "--methods", "long-step,simplex", "--format", "json"
    result = run(*words, stdin=INFEASIBLE)
    found = json.loads(result.stdout)
    assert (result.exit_code, found["status"]) == (3, "infeasible")
    assert [each["status"] for each in found["methods"]] == ["infeasible", "not_certified"]


def test_the_table_explains_why_simplex_has_no_proof():
    table = run("lp", "compare", "-", "--methods", "mehrotra,simplex", stdin=INFEASIBLE).stdout
    assert "finds a problem infeasible, scipy reports it but" in " ".join(table.split())
    assert "No proof" not in run("lp", "compare", TIE, "--methods", "mehrotra,simplex").stdout


def test_a_method_that_runs_out_of_time_is_only_a_row():
    found = run_json("lp", "compare", TIE, "--methods", "darvay,mehrotra", "--time-limit", 1e-9)
    assert [(each["status"], each["objective"]) for each in found["methods"]] == [
        ("time_limit", None)
    ] * 2


def test_compare_methods_on_portfolios():
    models = run_json("compare", TIED, "--methods", "all", "--model", "maximin,variance")["models"]
    assert {each["status"] for each in models["maximin"]["methods"]} == {"optimal"}
    for each in models["maximin"]["methods"]:
        assert each["objective"] == pytest.approx(-0.04, abs=1e-12)
    assert by_method(models["maximin"])["simplex"]["distance_from_centre"] > 0.1
    variance = by_method(models["variance"])
    assert variance["darvay"]["status"] == "not_applicable"
    assert variance["chen-mangasarian"]["distance_from_centre"] < 1e-7


def test_compare_methods_as_csv():
    printed = run("compare", TIED, "--methods", "karmarkar", "--format", "csv").stdout
    rows = [(r["model"], r["status"], bool(r["gap"])) for r in csv.DictReader(io.StringIO(printed))]
    assert rows == [("maximin", "optimal", True), ("mad", "not_applicable", False)]


def test_lp_path_matches_the_closed_form():
    printed = run("lp", "path", SQUARE, "--mu", "2,0.5", "--mu", "1e-3", "--format", "csv").stdout
    path = pd.read_csv(io.StringIO(printed))
    mu = np.array([2, 0.5, 1e-3])
    assert path.y1.tolist() == pytest.approx(np.sqrt(1 + mu**2) - mu, abs=1e-10)
    assert path.y2.tolist() == pytest.approx((np.sqrt(4 + mu**2) - mu) / 2, abs=1e-10)
    assert path.objective.tolist() == pytest.approx((path.y1 + 2 * path.y2).tolist())


def test_lp_path_as_json_and_as_a_table():
    last = run_json("lp", "path", TIE)["points"][-1]
    assert last["x"] == pytest.approx({"w1": 0.098412, "w2": 0.101588}, abs=1e-6)
    assert last["marginals"]["D"] == pytest.approx(-1.5, abs=1e-5)
    assert "0.41421356" in run("lp", "path", SQUARE).stdout


@pytest.mark.parametrize(
    ("words", "code", "said"),
    [
        (("lp", "path", TIE, "--mu", "0"), 2, "--mu must be above 0"),
        (("lp", "path", TIE, "--mu", "big"), 2, "--mu"),
        (("lp", "path", TIE, "--methods", "darvay"), 2, "Add --html"),
        (("lp", "path", "-"), 3, "no point meets"),
        (("lp", "compare", TIE, "--methods", "darvai"), 2, "Did you mean darvay"),
        (("lp", "compare", TIE, "--time-limit", "0"), 2, "above 0"),
        (("compare", TIED, "--time-limit", "5"), 2, "Add --methods"),
        (("compare", TIED, "--methods", "all", "--diversify", "0.1"), 2, "Leave out --diversify"),
        (("compare", TIED, "--methods", "all", "--target-return", "1"), 3, "target"),
    ],
)
def test_refusals(words, code, said):
    result = run(*words, stdin=INFEASIBLE)
    assert (result.exit_code, result.stdout) == (code, "")
    assert said in result.stderr


@pytest.mark.parametrize("command", ["compare", "path"])
@pytest.mark.parametrize("option", ["-o", "--html"])
def test_the_problem_is_never_overwritten(tmp_path, command, option):
    file = tmp_path / "problem.lp"
    file.write_bytes(TIE.read_bytes())
    assert run("lp", command, file, option, file).exit_code == 2
    assert file.read_bytes() == TIE.read_bytes()


@pytest.mark.parametrize("model", [pi.maximin, pi.mad, pi.cdar, pi.variance])
def test_a_portfolios_path_ends_at_its_weights(model):
    best = model(pd.read_csv(TIED, index_col=0), max_weight=0.6)
    path = weight_path(best)
    assert path.weights.sum(axis=1) == pytest.approx(1)
    assert path.weights.min() > 0
    assert path.weights[-1] == pytest.approx(best.weights.to_numpy(), abs=1e-3)


def test_a_portfolio_without_an_interior_has_no_path():
    assert weight_path(pi.mad(pd.read_csv(TIED, index_col=0), max_weight=0.2)) is None


def test_the_portfolio_page_has_the_path(tmp_path):
    assert run("maximin", TIED, "--html", tmp_path / "page.html").exit_code == 0
    assert "Weights along the central path" in (tmp_path / "page.html").read_text(encoding="utf-8")


@needs_chromium
def test_the_page_of_a_path(tmp_path):
    page = tmp_path / "path.html"
    assert run("lp", "path", TIE, "--html", page, "--methods", "long-step").exit_code == 0
    seen = look_at(page)
    polygon, gaps = seen["charts"]
    assert {"w1", "w2"} <= set(polygon["labels"])
    assert "Duality gap" in gaps["labels"]
    for key in ("Feasible set", "Iterates of long-step", "Simplex corner", "Centre of the optima"):
        assert key in seen["text"]


@needs_chromium
def test_the_page_of_a_comparison(tmp_path):
    page = tmp_path / "methods.html"
    assert run("compare", TIED, "--methods", "darvay,simplex", "--html", page).exit_code == 0
    assert len(look_at(page)["charts"]) == 2
