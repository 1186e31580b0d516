import json

import pytest

from portfolio_ipm import extras
from tests.support import DATA, run

COMMANDS = ["mad", "compare", "frontier", "backtest"]


@pytest.mark.parametrize("name", COMMANDS)
def test_a_missing_extra_is_reported_before_the_data_is_read(name, tmp_path, monkeypatch):
    monkeypatch.setattr(extras, "find_spec", lambda module: None)
    result = run(name, tmp_path / "absent.csv", "--html", tmp_path / "page.html")
    assert result.exit_code == 2
    assert 'pip install ".[html]"' in result.stderr


@pytest.mark.parametrize("name", COMMANDS)
@pytest.mark.parametrize(
    ("target", "said"),
    [
        ("absent/page.html", "there is no folder"),
        (".", "is no file"),
        ("-", "is no file"),
        ("./data.csv", "would overwrite"),
        ("out.json", "would overwrite"),
    ],
)
def test_a_bad_target_is_refused_and_nothing_is_lost(name, target, said, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data.csv").write_text("precious")
    result = run(name, "data.csv", "-o", "out.json", "--html", target)
    assert result.exit_code == 2
    assert said in json.loads(result.stdout)["error"]
    assert [each.read_text() for each in tmp_path.iterdir()] == ["precious"]


def test_a_failed_run_leaves_the_old_page(tmp_path):
    page = tmp_path / "page.html"
    page.write_text("old")
    assert run("mad", DATA / "tied.csv", "--max-weight", 0.1, "--html", page).exit_code == 3
    assert page.read_text() == "old"


def test_the_usual_output_is_still_given(tmp_path):
    words = ["maximin", DATA / "tied.csv", "--format", "csv", "--no-compare"]
    assert run(*words, "--html", tmp_path / "page.html").stdout == run(*words).stdout
    assert [each.name for each in tmp_path.iterdir()] == ["page.html"]
