"""Nothing is called optimal unless it is: the checks do fail when the answer is wrong."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import portfolio_ipm as pi
from portfolio_ipm.errors import NumericalTrouble
from portfolio_ipm.models.portfolio import solved_problem
from portfolio_ipm.solver.core.certificate import certify, farkas_ray, improving_ray
from portfolio_ipm.solver.frontends.arguments import from_arguments
from portfolio_ipm.solver.sparse.scaled import scale
from tests.support import DATA, run

RETURNS = pd.read_csv(DATA / "stockholm.csv", index_col=0)


def test_each_kind_of_error_is_seen():
    found = solved_problem(pi.maximin(RETURNS))
    program, point = found.formulation.program, found.solution.point
    level = np.eye(point.x.size)[-1]
    assert certify(program, point.x, point.z).worst < 1e-14
    assert certify(program, point.x - 1e-7 * level, point.z).primal > 1e-9
    assert certify(program, point.x + 1e-7 * level, point.z).gap > 1e-9
    assert certify(program, point.x, point.z * (1 + 1e-7)).dual > 1e-9
    assert not certify(program, point.x * np.nan, point.z).holds
    assert farkas_ray(program, point.z) is None
    assert farkas_ray(replace(program, h=-program.h), -point.z) is None


def test_an_iteration_limit_is_no_verdict(monkeypatch):
    monkeypatch.setattr("portfolio_ipm.solver.core.stopping.BOLD_STEPS", 2)
    monkeypatch.setattr("portfolio_ipm.solver.core.stopping.CAUTIOUS_STEPS", 2)
    result = run("mad", DATA / "stockholm.csv", "--format", "json")
    assert result.exit_code == 5
    assert "weights" not in result.stdout


def test_the_engine_never_calls_highs(monkeypatch):
    monkeypatch.setattr("scipy.optimize.linprog", None)
    assert pi.cdar(RETURNS, diversify=0.1).certificate.holds
    with pytest.raises(pi.InfeasibleError):
        pi.mad(RETURNS, target_return=1)


def raising(error):
    def function(*arguments, **keywords):
        raise error

    return function


@pytest.mark.parametrize("method", ["mehrotra", "long-step"])
@pytest.mark.parametrize("slip", [ZeroDivisionError, OverflowError])
def test_a_slip_in_the_code_does_not_pass_for_a_hard_problem(monkeypatch, slip, method):
    monkeypatch.setattr("portfolio_ipm.solver.core.directions.Newton.direction", raising(slip))
    with pytest.raises(slip):
        pi.mad(RETURNS, method=method)


def test_trouble_outside_the_iteration_is_a_failure_to_certify(monkeypatch):
    for name in ("solve_on_working_sets", "solve_general"):
        monkeypatch.setattr(f"portfolio_ipm.solver.solve.{name}", raising(NumericalTrouble("x")))
    assert run("mad", DATA / "stockholm.csv").exit_code == 5
    assert pi.linprog([1, 1], A_ub=[[-1, -2]], b_ub=[-1]).status == 4
    monkeypatch.undo()
    monkeypatch.setattr(
        "portfolio_ipm.models.optimisation.dial.solve_weighted", raising(NumericalTrouble("x"))
    )
    result = run("mad", DATA / "stockholm.csv", "--diversify", "0.1")
    assert result.exit_code == 5
    assert "No result could be certified" in result.stderr


def test_the_certificate_sees_a_small_row_beside_a_huge_one():
    program = scale(from_arguments([0, 0], bounds=[(0, 1e13), (0, 1)])).program
    x, z = np.array([5e12, 0.5]) / program.units.columns, np.zeros(4)
    assert certify(program, x, z).holds
    assert not certify(program, x * [1, 2.001], z).holds


def test_a_large_point_is_no_ray():
    program = scale(from_arguments([-1, 0], [[1, -1], [0, 1]], [0, 1e14])).program
    assert improving_ray(program, np.full(2, 1e12)) is None
    program = scale(from_arguments([1, 1], [[-1, 0], [1, -1]], [-1, 0])).program
    assert farkas_ray(program, np.array([1e12, 1e12, 1.0, 1.0])) is None
