"""The corpus's command lines, with the results that other solvers and pandas gave."""

import json

import pytest

from tests.support import CORPUS, needs_corpus, run

CASES = json.loads((CORPUS / "cases.json").read_text()) if CORPUS.is_dir() else [{"args": []}]


@needs_corpus
@pytest.mark.parametrize("case", CASES, ids=lambda case: " ".join(case["args"]))
def test_case(case, monkeypatch):
    monkeypatch.chdir(CORPUS)
    result = run(*case["args"], "--format", "json")
    assert result.exit_code == case.get("exit", 0), result.stderr
    for word in case.get("stderr_names", []):
        assert word in result.stderr
    record = json.loads(result.stdout)
    assert record["schema_version"] == 1
    for path, expected in case.get("expect", {}).items():
        value = record
        for key in path.split("/"):
            value = value[int(key)] if isinstance(value, list) else value[key]
        if isinstance(expected, float):
            assert abs(value - expected) <= case.get("rtol", 1e-6) * abs(expected) + 1e-10, path
        else:
            assert value == expected, path
