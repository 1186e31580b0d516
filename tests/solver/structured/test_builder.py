"""Any sum of terms, under any budget, has the optimum that HiGHS or Clarabel finds."""

from dataclasses import replace

import numpy as np
import pytest

from portfolio_ipm.solver.core.solution import Status
from portfolio_ipm.solver.simplex import dual_simplex
from portfolio_ipm.solver.solve import solve
from portfolio_ipm.solver.structured.builder import build
from portfolio_ipm.solver.structured.terms import Constraint, Family, Term, shortfalls
from tests.models.problems import table
from tests.solver.structured.sums import BUDGETS, KINDS, UNIT, Oracle, seeded, stated


def check(made):
    assembly, objective = made.assembly()
    program, best = assembly.program, Oracle(made).optimum()
    found = solve(program)
    assert found.status is (Status.INFEASIBLE if best is None else Status.OPTIMAL)
    if best is None:
        return found
    w = found.point.x[: program.weight_count]
    value = made.value(made.parts, w) + made.constant
    # Where a quadratic objective falls to 0, no multiplier is left to prove the partition.
    assert found.centred or (program.quadratic and abs(value - made.constant) < 1e-12)
    assert made.violation(w) <= 1e-9
    # Feasible weights cannot beat the optimum, but they can beat Clarabel's accuracy.
    assert -1e-7 <= value - best <= 1e-9
    own = program.objective(found.point.x) * objective.unit + objective.constant
    assert own == pytest.approx(value, abs=1e-9)
    if not program.quadratic:
        vertex = dual_simplex(program).point
        assert program.objective(vertex.x) == pytest.approx(program.objective(found.point.x))
    return found


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_alone_and_under_a_cap(kind, weighted):
    rng = np.random.default_rng(1)
    made = stated(rng, table(rng, "plain", 40, 8), [kind], weighted=weighted)
    least = made.measure(kind, check(made).point.x[:8])
    other = replace(made, parts={"mad" if kind == "mean" else "mean": 1.0})
    most = made.measure(kind, check(other).point.x[:8])
    check(replace(other, caps=[({kind: 1.0}, (least + most) / 2)]))
    assert check(replace(other, caps=[({kind: 1.0}, least - 1e-4)])).status is Status.INFEASIBLE


@pytest.mark.parametrize("budget", BUDGETS)
@pytest.mark.parametrize("shape", [(50, 9), (8, 30)])
@pytest.mark.parametrize(
    "kinds",
    [
        ("mad", "cvar", "trading", "mean"),
        ("worst", "variance", "factors", "ridge", "trading", "mean"),
        ("average drawdown", "cdar", "mean"),
    ],
)
def test_sums_under_every_budget(kinds, shape, budget):
    rng = np.random.default_rng(2)
    made = stated(rng, table(rng, "plain", *shape), kinds, budget, weighted=True)
    made.parts["mean"] = 8.0
    assert check(made).status is Status.OPTIMAL


@pytest.mark.parametrize(
    "seeds", [range(70), pytest.param(range(70, 1500), marks=pytest.mark.slow)]
)
def test_seeded_sums(seeds):
    for seed in seeds:
        check(seeded(seed))


@pytest.mark.parametrize("kinds", [("mad", "cvar"), ("average drawdown", "variance")])
def test_identical_columns_get_identical_weights(kinds):
    rng = np.random.default_rng(3)
    R = table(rng, "plain", 50, 5)
    found = check(stated(rng, np.c_[R, R], kinds, (0.8, 1.2), weighted=True))
    assert found.dimension == np.count_nonzero(found.point.x[:5])
    assert found.point.x[:5] == pytest.approx(found.point.x[5:10], abs=1e-9)


def test_a_cost_on_moves_holds_the_weights_at_their_own_answer():
    rng = np.random.default_rng(4)
    made = stated(rng, table(rng, "plain", 60, 10), ("cvar", "ridge", "variance", "trading"))
    first = check(made).point.x[:10]
    assert check(replace(made, current=first)).point.x[:10] == pytest.approx(first, abs=1e-12)


@pytest.mark.parametrize("kind", ["trading", "mean", "ridge"])
def test_a_program_may_have_no_dense_row(kind):
    rng = np.random.default_rng(6)
    check(stated(rng, table(rng, "plain", 20, 6), [kind], None))


def test_an_objective_without_a_budget_can_be_unbounded():
    R = np.abs(table(np.random.default_rng(5), "plain", 20, 3))
    objective = Term(UNIT, -R.mean(axis=0), (shortfalls(R, UNIT, 0.05),))
    program = build(objective, [], np.zeros(3), np.full(3, np.inf)).program
    assert solve(program).status is Status.UNBOUNDED


def test_what_is_not_convex_is_refused():
    R, bounds = np.eye(2), (np.zeros(2), np.ones(2))
    with pytest.raises(ValueError, match="costs cannot be negative"):
        build(Term(1.0, families=(Family(1.0, R, excess=np.array([1.0, -1.0])),)), [], *bounds)
    with pytest.raises(ValueError, match="diagonal cannot be negative"):
        build(Term(1.0, diagonal=-np.ones(2)), [], *bounds)
    with pytest.raises(ValueError, match="negative multiple"):
        -1 * Term(1.0, roots=(R,))
    with pytest.raises(ValueError, match="equality"):
        Constraint(Term(1.0, roots=(R,)), 1.0, equality=True)
