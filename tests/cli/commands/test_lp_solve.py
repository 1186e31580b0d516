import csv
import gzip
import io
import json

import pytest

from tests.support import DATA, run, run_json

LP = """\\ Two products
Maximize
 profit: 3 doors + 5 windows + 10
Subject To
 frames: 2 windows <= 12
 glass: 3 doors + 2 windows <= 18
 orders: doors + windows >= 1
Bounds
 doors <= 4
End
"""
MPS = """NAME plant
OBJSENSE
 MAX
ROWS
 N profit
 L frames
 L glass
 G orders
COLUMNS
 doors profit 3 glass 3
 doors orders 1
 windows profit 5 frames 2
 windows glass 2 orders 1
RHS
 rhs frames 12 glass 18
 rhs orders 1 profit -10
RANGES
 range glass 17
BOUNDS
 UP bound doors 4
ENDATA
"""


def solve(text, *options):
    return run("lp", "solve", "-", *options, stdin=text)


@pytest.mark.parametrize("text", [LP, MPS], ids=["lp", "mps"])
@pytest.mark.parametrize(
    "saved",
    [
        str.encode,
        lambda text: gzip.compress(text.encode()),
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.rstrip().encode("utf-16"),
    ],
)
def test_either_format_however_saved_and_named(text, saved, tmp_path):
    (tmp_path / "plant.txt").write_bytes(saved(text))
    result = run_json("lp", "solve", tmp_path / "plant.txt")
    assert (result["status"], result["unique"]) == ("optimal", True)
    assert result["objective"] == pytest.approx(46)
    assert [each["value"] for each in result["variables"]] == pytest.approx([2, 6])
    assert [each["marginal"] for each in result["rows"]] == pytest.approx([1.5, 1, 0])
    assert [each["at"] for each in result["rows"]] == ["upper", "upper", "between"]


def test_the_table_fits_and_shows_names_as_text():
    table = solve(MPS.replace("doors", "[bold]dvere_ľ")).stdout
    assert table.startswith("Maximum: 46\n")
    assert "[bold]dvere_ľ" in table
    assert "The optimum is unique." in table
    assert max(map(len, table.splitlines())) <= 80


def test_csv_has_everything_and_no_formulas():
    text = solve(MPS.replace("doors", "=doors"), "--format", "csv").stdout
    rows = list(csv.DictReader(io.StringIO(text)))
    assert [row["name"] for row in rows[:3]] == ["objective", "'=doors", "windows"]
    assert [float(row["value"]) for row in rows] == pytest.approx([46, 2, 6, 12, 18, 8])


def test_the_output_says_whether_a_tie_was_centred():
    tied = LP.replace("5 windows + 10", "2 windows")
    assert run_json("lp", "solve", "-", stdin=tied)["centred"] is True
    assert run_json("lp", "solve", "-", "--no-centre", stdin=tied)["centred"] is False
    assert "corner" in solve(tied, "--method", "simplex").stderr


@pytest.mark.parametrize(
    ("text", "status", "words", "ray"),
    [
        (LP.replace("doors + windows >= 1", "0 doors = 3"), "infeasible", "orders", {"orders": 1}),
        (LP.replace("doors <= 4", "doors <= -4"), "infeasible", "lower bound of doors, 0,", {}),
        (LP.replace("+ 10", "+ gifts"), "unbounded", "as gifts rises", {"gifts": 1}),
    ],
)
def test_no_optimum_is_exit_3_with_the_reason_and_the_proof(text, status, words, ray):
    result = solve(text, "--format", "json")
    record = json.loads(result.stdout)
    assert (result.exit_code, record["status"], record["objective"]) == (3, status, None)
    assert words in result.stderr
    assert {each["name"]: each["value"] for each in record["ray"]} == ray


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (LP.replace("End", "General\n windows\nEnd"), "continuous variable: windows"),
        (MPS.replace("UP bound doors 4", "BV bound doors"), "continuous variable: doors"),
        (LP.replace("+ 10", "+ [ - doors^2 ] / 2"), "quadratic"),
        (LP.replace("2 windows <= 12", "2 windows + 1 <= 12"), "constant on the left"),
        (LP.replace("<= 18", "<= lots"), "lots"),
        (MPS.replace("rhs frames", "rhs frame"), '"frame"'),
        (MPS.replace("doors orders 1", "doors glass 1"), "duplicate"),
        (MPS.replace("glass 3", "glass 3,5"), "3,5"),
        (MPS.replace("profit 3", "profit 1e30"), "cost of doors"),
        (MPS.replace(" MAX", " BEST"), "OBJSENSE is followed by BEST"),
        (MPS.replace(" MAX\n", ""), "OBJSENSE is followed by ROWS"),
        (MPS.replace("bound doors", "bound Doors"), "BOUNDS names Doors"),
        (LP.replace("doors <= 4", "Doors <= 4"), "did you mean doors"),
        (LP.replace("3 doors + 2 windows", "2 (doors + windows)"), "'(doors'"),
        (LP.replace("3 doors + 2 windows", "2 ( doors + windows )"), "( doors"),
        (LP.replace("2 windows <= 12", "2 (windows) <= 12"), "no brackets"),
        (LP.replace("<= 18", "<= 1,000"), "line 6: the number 1,000"),
        (LP.replace("2 windows <= 12", "0,5 windows <= 12"), "line 5: the number 0,5"),
        (MPS.replace("ROWS\n", "OBJNAME\n profit\nROWS\n N waste\n"), "first N row is waste"),
        (MPS.replace("ENDATA\n", ""), "ENDATA"),
        (gzip.compress(MPS.encode(), mtime=0)[:-20], "damaged gzip"),
        ((DATA / "stockholm.csv").read_text(), "neither an MPS file"),
        ("", "neither an MPS file"),
    ],
    ids=lambda each: str(each)[:20],
)
def test_a_file_that_would_be_misread_is_refused(text, words):
    result = solve(text)
    assert (result.exit_code, result.stdout) == (2, "")
    assert words in result.stderr


@pytest.mark.parametrize(
    ("start", "objective"),
    [
        ("NAME plant\nOBJSENSE MAXIMIZE\n", 46),
        ("NAME plant\nOBJSENSE MAX\n", 46),
        ("OBJSENSE\n* profit\n\n    Maximise\nNAME plant\n", 46),
        ("*SENSE:Maximize\nNAME plant\n", 46),
        ("*SENSE:Minimize\nNAME plant\n", 13),
        ("*SENSE:Maximize\nNAME plant\nOBJSENSE MINIMIZE\n", 13),
    ],
)
def test_the_sense_of_an_mps_file_however_it_is_written(start, objective):
    text = start + MPS[MPS.index("ROWS") :]
    assert run_json("lp", "solve", "-", stdin=text)["objective"] == pytest.approx(objective)


def test_brackets_and_commas_within_a_name_or_a_comment_are_fine():
    text = LP.replace("doors", "x(1,2)").replace("Two", "1,000 (or so")
    assert run_json("lp", "solve", "-", stdin=text)["objective"] == pytest.approx(46)


def test_a_bound_on_a_variable_that_is_nowhere_else_is_pointed_out():
    assert "a bound on dors has no effect" in solve(LP.replace("doors <= 4", "dors <= 4")).stderr
    assert not solve(LP.replace("+ 10", "+ 0 spare").replace("End", " spare <= 1\nEnd")).stderr


def test_small_coefficients_are_kept_or_their_loss_is_told():
    kept = run_json(
        "lp", "solve", "-", stdin=LP.replace("2 windows <= 12", "2e-10 windows <= 1e-9")
    )
    assert kept["variables"][1]["value"] == pytest.approx(5)
    assert "read as 0" in solve(LP.replace("2 windows <= 12", "2e-13 windows <= 1")).stderr


def test_a_missing_file_is_named_and_the_problem_is_never_overwritten(tmp_path):
    path = tmp_path / "plant.lp"
    assert "plant.lp" in run("lp", "solve", path).stderr
    path.write_text(LP)
    assert run("lp", "solve", path, "-o", path).exit_code == 2
    assert path.read_text() == LP
