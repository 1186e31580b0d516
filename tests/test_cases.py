"""The corpus's command lines, with the results that other solvers and pandas gave."""

import json

import pytest

from tests.support import CORPUS, needs_corpus, run

# The other groups there are for features that the product does not have.
GROUPS = {"core", "input", "mandate", "backtest", "objective", "holdings", "figures", "files"}
CASES = [
    case | {"folder": file.parent}
    for file in (CORPUS / "cases.json", CORPUS / "reports" / "cases.json")
    if file.is_file()
    for case in json.loads(file.read_text())
    if case["group"] in GROUPS
] or [{"args": []}]


@needs_corpus
@pytest.mark.parametrize("case", CASES, ids=lambda case: " ".join(case["args"]))
def test_case(case, monkeypatch):
    monkeypatch.chdir(case["folder"])
    result = run(*case["args"], "--format", "json")
    if result.exit_code == 2 and "or_refused" in case:
        assert all(word in result.stderr for word in case["or_refused"])
        return
    assert result.exit_code == case.get("exit", 0), result.stderr
    for word in case.get("stderr_names", []):
        assert word in result.stderr
    for word in case.get("stderr_lacks", []):
        assert word not in result.stderr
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
