"""Programs with far more rows than columns, whose rows are eliminated."""

import numpy as np
import pytest
from scipy import optimize

from portfolio_ipm import linprog
from portfolio_ipm.solver.sparse import normal
from tests.solver.sparse import problems

ROWS, COLUMNS = 500, 60


def covering(seed, *, equalities=0, free=0, dense_rows=0, costless=0):
    rng = np.random.default_rng(seed)
    A = 1.0 * (rng.random((ROWS + equalities, COLUMNS)) < 0.04)
    A[np.arange(len(A)), rng.integers(COLUMNS, size=len(A))] = 1
    A[:dense_rows] = rng.random((dense_rows, COLUMNS))
    c, bounds = rng.uniform(1, 2, COLUMNS), np.tile([0.0, 2.0], (COLUMNS, 1))
    c[COLUMNS - costless :], bounds[:free] = 0, (-np.inf, np.inf)
    rows = {"A_ub": -A[:ROWS], "b_ub": -np.ones(ROWS), "A_eq": A[ROWS:], "b_eq": A[ROWS:].sum(1)}
    return {"c": c, **rows, "bounds": bounds}


@pytest.fixture
def sides(monkeypatch):
    """Whether each plan that was used eliminates rows."""
    seen, build = [], normal.NormalEquations.__init__

    def recording(self, plan):
        seen.append(plan.of_rows)
        build(self, plan)

    monkeypatch.setattr(normal.NormalEquations, "__init__", recording)
    return seen


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    "kind", [{}, {"equalities": 20}, {"free": 20}, {"dense_rows": 3}, {"costless": 15}], ids=str
)
def test_the_optimum_is_that_of_highs(seed, kind, sides):
    problem = covering(seed, **kind)
    result = linprog(**problem)
    assert sides[0]
    assert result.centred
    assert result.fun == pytest.approx(optimize.linprog(**problem).fun, rel=1e-9)
    problems.check_optimal(problem, result)


def test_either_side_gives_the_same_centre(monkeypatch, sides):
    problem = covering(0, equalities=5, costless=25)
    by_rows = linprog(**problem)
    assert sides[0]
    sides.clear()
    monkeypatch.setattr(normal, "CHEAP", np.inf)
    by_columns = linprog(**problem)
    assert not any(sides)
    assert by_rows.face_dimension == by_columns.face_dimension > 0
    assert by_rows.x == pytest.approx(by_columns.x, abs=1e-8)


@pytest.mark.parametrize("short", [0.1, 1e-6])
def test_a_budget_below_the_optimum_is_proved_infeasible(short):
    problem = covering(0, equalities=5)
    budget = (1 - short) * optimize.linprog(**problem).fun
    problem["A_ub"][0], problem["b_ub"][0] = problem["c"], budget
    result = linprog(**problem)
    assert result.status == 2
    problems.check_infeasible(problem, result.ray)


def test_a_column_that_pays_is_proved_unbounded():
    problem = covering(0)
    problem["c"][0], problem["bounds"][0, 1] = -0.01, np.inf
    result = linprog(**problem)
    assert result.status == 3
    problems.check_unbounded(problem, result.ray)
