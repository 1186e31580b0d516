"""Mandates from the command line and from files."""

import csv
import io
import json

import pytest

import portfolio_ipm as pi
from tests.oracle_faces import Oracle, panel, saved
from tests.support import DATA, run, run_json

STOCKHOLM = DATA / "stockholm.csv"
AWKWARD = ["NA", "BRK-B", "7203.T", "^GSPC", "M&M.NS", "0050", "[red]", "=1+1", "<b>"]


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def sectors(write):
    return write("sectors.csv", "asset,sector\nE,Tech\nA,Banks\nD,Banks\nC,Tech\nB,Banks\n")


def rules(*texts):
    return [word for text in texts for word in ("--constraint", text)]


def test_a_conflict_names_its_rules_and_no_other(sectors):
    conflict = ["Tech >= 0.6", "Banks >= 0.6"]
    words = ["mad", STOCKHOLM, "--groups", sectors, "--max-weight", "0.5", "--format", "json"]
    result = run(*words, *rules(conflict[0], "A <= 0.3", conflict[1]))
    assert (result.exit_code, json.loads(result.stdout)["conflict"]) == (3, conflict)
    assert all(each in result.stderr for each in conflict)
    assert "A <= 0.3" not in result.stderr
    assert "--max-weight" not in result.stderr


def test_fixed_groups_and_a_floor_equal_to_its_cap(sectors):
    pinned = ["--min-weight", "A=10%", "--max-weight", "A=0.1"]
    fixed = rules("Tech = 0.6", "Banks = 40%")
    w = run_json("maximin", STOCKHOLM, "--groups", sectors, *fixed, *pinned)["weights"]
    assert (w["A"], w["C"] + w["E"], w["B"] + w["D"]) == pytest.approx((0.1, 0.6, 0.3), abs=1e-12)


def test_a_rule_is_enforced_or_refused_but_never_dropped(write):
    w = run_json("mad", STOCKHOLM, *rules("C = B"))["weights"]
    assert w["C"] == pytest.approx(w["B"], abs=1e-12)
    assert w["B"] > 0.1
    for given in (rules("TYPO <= 0.1"), ["--constraints", write("r.txt", "A <= 1\nTYPO <= 0.1\n")]):
        result = run("mad", STOCKHOLM, *given)
        assert (result.exit_code, result.stdout, "TYPO" in result.stderr) == (2, "", True)


def test_a_file_without_rules_does_not_pass_for_a_mandate(write):
    result = run("mad", STOCKHOLM, "--constraints", write("rules.txt", "# To do\n"))
    assert (result.exit_code, "holds no rule" in result.stderr) == (2, True)


def test_rules_from_files_and_options_and_several_groupings_all_count(write, sectors):
    regions = write("regions.csv", "asset,region\nA,North\nB,South\nC,North\nD,South\nE,South\n")
    file = write("rules.txt", "# The mandate\n\nTech <= 70%\n5% <= North <= 20%\n")
    words = ["--groups", sectors, "--groups", regions, "--constraints", file, *rules("D >= 0.2")]
    groups = {"A": ["Banks", "North"], "B": ["Banks"], "C": ["Tech", "North"]}
    groups |= {"D": ["Banks"], "E": ["Tech"]}
    texts = ["Tech <= 70%", "5% <= North <= 20%", "D >= 0.2"]
    expected = pi.mad(pi.load_returns(STOCKHOLM), groups=groups, constraints=texts).weights
    result = run_json("mad", STOCKHOLM, *words)
    assert result["weights"] == pytest.approx(expected.to_dict())
    assert {each["rule"] for each in result["binding_rules"]} >= {"North <= 20%", "D >= 0.2"}


def test_a_label_of_two_groupings_is_not_pooled(write):
    text = "asset,sector,region\nA,Other,North\nB,Tech,North\nC,Other,North\n"
    text += "D,Tech,North\nE,Tech,Other\n"
    words = ["mad", STOCKHOLM, "--groups", write("groups.csv", text)]
    refused = run(*words, *rules("Other <= 10%"))
    assert (refused.exit_code, "region:Other" in refused.stderr) == (2, True)
    w = run_json(*words, *rules("region:Other <= 10%", "sector:Other = 0.5"))["weights"]
    assert (w["E"], w["A"] + w["C"]) == pytest.approx((0.1, 0.5))


def test_everything_is_matched_by_name(write):
    current = write("now.csv", "asset,weight\nE,0.1\nD,0.2\nA,0.7\n")
    expected = write("mu.csv", "asset,return\nE,0.01\nD,0.02\nC,0.03\nB,0.05\nA,0.04\n")
    caps = ["--max-weight", "E=0.1", "--max-weight", "B=0.15"]
    words = ["--current", current, "--max-turnover", "15%", "--expected-returns", expected, *caps]
    weights = run_json("max-return", STOCKHOLM, *words)["weights"]
    assert weights == pytest.approx({"A": 0.7, "B": 0.15, "C": 0, "D": 0.15, "E": 0})


def test_the_price_of_a_binding_target_is_its_finite_difference():
    (rule,) = run_json("mad", STOCKHOLM, "--target-return", "0.036")["binding_rules"]
    returns = pi.load_returns(STOCKHOLM)
    low, high = (Oracle(returns, "mad", target=0.036 + h).least for h in (-1e-6, 1e-6))
    assert (rule["rule"], rule["unique"]) == ("--target-return 3.6%", True)
    assert rule["shadow_price"] == pytest.approx((high - low) / 2e-6, rel=1e-6)


def test_a_benchmark_is_kept_whatever_is_selected():
    result = run_json("mad", STOCKHOLM, "--assets", "A,B,C", "--benchmark", "E")
    returns = pi.load_returns(STOCKHOLM)
    excess = returns[["A", "B", "C"]].sub(returns["E"], axis=0)
    assert list(result["weights"]) == ["A", "B", "C"]
    assert result["objective"] == pytest.approx(Oracle(excess, "mad").least)
    assert "in excess of E" in " ".join(run("mad", STOCKHOLM, "--benchmark", "E").stdout.split())


def test_shorts_leverage_and_a_second_risk():
    words = ["--min-weight", "-50%", "--max-leverage", "1.4", "--max-risk", "mad=2%"]
    result = run_json("max-return", STOCKHOLM, *words)
    assert sum(map(abs, result["weights"].values())) == pytest.approx(1.4)
    assert result["measures"]["portfolio"]["mad"] <= 0.02 + 1e-12


def test_awkward_names_stay_text_in_rules_and_in_every_output(tmp_path):
    file = saved(panel(0, assets=len(AWKWARD)).set_axis(AWKWARD, axis=1), tmp_path)
    floors = {name: 0.01 * (place + 1) for place, name in enumerate(AWKWARD)}
    words = ["mad", file, *rules(*(f'"{name}" = {x:g}' for name, x in list(floors.items())[:-2]))]
    words += ["--min-weight", "=1+1=0.3", "--max-weight", "=1+1=0.3"]
    weights = run_json(*words)["weights"]
    assert weights == pytest.approx(floors | {"=1+1": 0.3, "<b>": 0.42})
    rows = csv.reader(io.StringIO(run(*words, "--format", "csv").stdout))
    assert [row[0] for row in rows][1:] == [name.replace("=", "'=") for name in AWKWARD]
    first_words = {line.split()[0] for line in run(*words).stdout.splitlines() if line}
    assert first_words >= set(AWKWARD)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--max-weight", "0.2", "--max-weight", "0.3"], "two limits for every asset"),
        (["--min-weight", "A=0.2", "--min-weight", "A=0.3"], "two limits for A"),
        (["--max-weight", "A=lots"], "--max-weight A: 'lots' is not a number"),
        (["--max-risk", "3%"], "like cvar=3%"),
        (["--target-return", "nan"], "not a number"),
        (["--diversify", "2"], "from 0 to 1"),
        (["--confidence", "0"], "between 0 and 1"),
        (["--max-turnover", "0.1"], "--current"),
        (["--periods", "Jan"], "maximin only"),
        (["--groups", "absent.csv"], "absent.csv"),
        (["--constraints", "absent.txt"], "absent.txt"),
        (["--current", "absent.csv"], "absent.csv"),
    ],
)
def test_a_bad_option_is_named(words, message):
    result = run("mad", STOCKHOLM, *words)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
