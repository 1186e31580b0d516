"""What the terminal report says, and what it must not."""

import pytest
from rich.cells import cell_len

from portfolio_ipm.models.analysis import simplex
from tests.oracle_faces import panel, prose, saved
from tests.support import DATA, run, run_json

STOCKHOLM, TIED = DATA / "stockholm.csv", DATA / "tied.csv"


def report(*words):
    result = run(*words)
    assert result.exit_code == 0, result.stderr
    return prose(result.stdout)


def test_a_unique_optimum_shows_no_advantage():
    text = report("maximin", STOCKHOLM)
    assert "Interior point Simplex Robust Worst return per month 0.098% 0.098% -" in text
    assert "interior point and simplex agree" in text
    assert "set by 2 months" in text
    assert not any(each in text for each in ("complementarity", "no gain", "corner"))


def test_a_degenerate_but_unique_optimum_shows_none_either():
    words = ["mad", STOCKHOLM, "--max-weight", "0.2"]
    assert run_json(*words, "--compare")["complementarity"]["both_zero"]["simplex"] > 0
    assert "complementarity" not in report(*words)
    assert "Allowing for noise in the data changes nothing here" in report(*words)


def test_a_tie_names_what_simplex_leaves_out_and_counts_the_pairs():
    result, text = run_json("maximin", TIED, "--compare"), report("maximin", TIED)
    corner = result["simplex"]["weights"]
    dropped = [name for name, w in result["weights"].items() if w and not corner[name]]
    pairs = result["complementarity"]["both_zero"]
    assert result["simplex"]["dropped"] == dropped != []
    assert pairs["interior_point"] == 0 < len(dropped) <= pairs["simplex"]
    assert "a set of dimension 3" in text
    assert f"{dropped[-1]} at no gain" in text
    assert f"leaves 0 with neither, simplex {pairs['simplex']}" in text
    assert "robust" not in text.lower()


def test_a_corner_is_not_called_the_centre():
    words = ["maximin", TIED, "--method", "simplex"]
    assert (run_json(*words)["centred"], run_json(*words[:2])["centred"]) == (False, True)
    assert "but not their centre" in report(*words)
    assert "Interior point" not in report(*words)


def test_the_dial_gives_its_price():
    text = report("maximin", STOCKHOLM, "--diversify", "0.1")
    # A tenth of the way from 0.098% to the equal weights' -1.88%.
    assert "worst return per month is 0.198% below" in text
    assert "5 holdings in place of 2" in text
    assert "robust" not in text.lower()


def test_a_binding_rule_is_quoted_with_the_gain_from_easing_it():
    tight, eased = (
        run_json("maximin", STOCKHOLM, "--max-weight", cap)["objective"] for cap in ("50%", "51%")
    )
    text = report("maximin", STOCKHOLM, "--max-weight", "50%")
    assert f"--max-weight 50% (E) 50% to 51% {100 * (eased - tight):.3g}%" in text
    assert "3.6% to 3.59%" in report("mad", STOCKHOLM, "--target-return", "3.6%")


def test_simplex_cannot_solve_variance():
    assert "Simplex solves linear programs only" in report("variance", STOCKHOLM)
    assert run_json("variance", STOCKHOLM, "--compare")["simplex"] is None


def test_simplex_waits_to_be_asked_where_it_would_be_slow(monkeypatch):
    assert "Simplex" not in report("mad", STOCKHOLM, "--no-compare")
    monkeypatch.setattr(simplex, "QUICK_PERIODS", 11)
    assert "--compare runs it anyway" in report("mad", STOCKHOLM)
    assert "simplex agree" in report("mad", STOCKHOLM, "--compare")


def test_simplex_running_out_of_time_costs_only_the_comparison(monkeypatch, tmp_path):
    monkeypatch.setattr(simplex, "UNASKED_LIMIT", 1e-9)
    text = report("mad", saved(panel(0), tmp_path))
    assert "Simplex was stopped" in text
    assert "certified optimal" in text


@pytest.mark.parametrize("columns", [80, 120])
@pytest.mark.parametrize("command", ["mad", "compare", "frontier"])
def test_500_long_names_fit_the_screen(command, columns, tmp_path):
    returns = panel(0, periods=6, assets=500).rename(
        columns=lambda name: f"{'基金 fund ' * 12}{name}"
    )
    words = ["--points", "3"] if command == "frontier" else []
    result = run(command, saved(returns, tmp_path), "--max-weight", "5%", *words, columns=columns)
    lines = result.stdout.splitlines()
    assert 15 < len(lines) < (140 if command == "compare" else 90)
    assert max(map(cell_len, lines)) <= columns
    assert lines == [line.rstrip() for line in lines]


def test_the_rows_of_a_long_list_add_up(tmp_path):
    file = saved(panel(0, assets=30), tmp_path)
    lines = (
        run("mad", file, "--diversify", "0.5", "--no-compare").stdout.split("\n\n")[2].split("\n")
    )
    weights = [float(line.split("%")[0].split()[-1]) for line in lines if "%" in line]
    assert "10 more" in lines[-2]
    assert weights[:-1] == sorted(weights[:-1], reverse=True)
    assert sum(weights) == pytest.approx(100, abs=0.1)
