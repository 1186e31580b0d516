"""The time limit, on a clock that moves by one second whenever it is read."""

import json
from itertools import count
from types import SimpleNamespace

import pytest

from portfolio_ipm import linprog
from portfolio_ipm.search_progress import listened_to
from portfolio_ipm.solver import simplex
from portfolio_ipm.solver.core import clock
from tests.solver.sparse.problems import KABAT
from tests.support import run

TIE = "Maximize\n x + y\nSubject To\n x + y <= 4\n x - 2 y <= 1\nBounds\n y <= 3\nEnd\n"


@pytest.fixture(autouse=True)
def _ticking(monkeypatch):
    monkeypatch.setattr(clock, "time", SimpleNamespace(perf_counter=count().__next__))


@pytest.mark.parametrize("method", ["mehrotra", "simplex", "chen-mangasarian"])
def test_wherever_it_falls_the_answer_is_a_certified_optimum_or_none(method):
    whole, seen = linprog(**KABAT, method=method), []
    for limit in range(200):
        result = linprog(**KABAT, method=method, options={"time_limit": limit})
        seen.append(result.status)
        if result.message == whole.message:
            break
        if result.success:
            assert result.certificate.holds
            assert result.fun == pytest.approx(whole.fun)
            assert not result.centred
            assert "not centred" in result.message
        else:
            assert (result.status, result.x, result.message) == (1, None, "Time limit reached.")
    assert result.message == whole.message
    assert seen == sorted(seen, reverse=True)
    assert (seen[0], seen[-2]) == (1, 0)


def test_simplex_is_told_what_is_left_and_its_stop_is_the_limit(monkeypatch):
    given = []

    def stopped(program, seconds):
        given.append(seconds)
        return simplex.Vertex(None, 0, seconds, "", out_of_time=True, infeasible=False)

    monkeypatch.setattr(simplex, "dual_simplex", stopped)
    assert linprog(**KABAT, method="simplex", options={"time_limit": 50}).status == 1
    assert 40 < given[0] < 50


def test_the_command_fails_with_the_limit_or_says_that_its_optimum_is_not_centred():
    outcomes = []
    for limit in count(2, 3):
        result = run("lp", "solve", "-", "--time-limit", limit, "--format", "json", stdin=TIE)
        found = json.loads(result.stdout)
        if found.get("centred"):
            break
        outcomes.append((result.exit_code, found["status"]))
        assert f"--time-limit {limit}" in " ".join(result.stderr.split())
        if result.exit_code:
            assert (found["objective"], found["time_limit"]) == (None, limit)
        else:
            assert found["objective"] == pytest.approx(4)
            assert "not centred" in found["message"]
    assert set(outcomes) == {(5, "not_certified"), (0, "optimal")}
    assert not result.stderr


@pytest.mark.parametrize("value", ["0", "-1", "nan", "soon"])
def test_a_bad_limit_is_refused(value):
    result = run("lp", "solve", "-", "--time-limit", value, stdin=TIE)
    assert result.exit_code == 2
    assert "--time-limit" in result.stderr


def test_each_phase_is_reported():
    said = []
    with listened_to(said.append):
        linprog(**KABAT)
    assert said[:4] == [
        "analysing the matrix",
        "first run",
        "measuring the set of optima",
        "centring, step 1",
    ]
