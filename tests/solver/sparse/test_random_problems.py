"""`linprog` on awkward problems, against HiGHS and against the definitions."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, optimize

from portfolio_ipm import linprog
from tests.solver.sparse import problems

seeds = st.integers(0, 10**6)


def highs(**problem):
    # Its presolve calls some unbounded problems infeasible.
    result = optimize.linprog(**problem, options={"presolve": False})
    return optimize.linprog(**problem) if result.status == 4 else result


def check_against_highs(seed):
    problem = problems.awkward(seed)
    result, reference = linprog(**problem), highs(**problem)
    assert result.status == reference.status or reference.status == 4
    if result.status == 0:
        problems.check_optimal(problem, result)
        assert result.fun == pytest.approx(reference.fun, rel=1e-8, abs=1e-8)
        assert result.centred != result.unbounded_face
    else:
        check = {2: problems.check_infeasible, 3: problems.check_unbounded}[result.status]
        check(problem, result.ray)


def check_invariance(seed):
    problem = problems.awkward(seed)
    other, back = problems.disguised(problem, seed, decades=4)
    first, second = linprog(**problem), linprog(**other)
    same = ("status", "face_dimension", "centred", "unbounded_face")
    assert [first[key] for key in same] == [second[key] for key in same]
    if first.centred:
        assert back(second.x) == pytest.approx(first.x, rel=1e-7, abs=1e-7)


@settings(max_examples=150)
@given(seeds)
def test_status_and_objective_are_those_of_highs_and_come_with_their_proof(seed):
    check_against_highs(seed)


@settings(max_examples=100)
@given(seeds)
def test_the_centre_depends_neither_on_units_nor_on_column_order(seed):
    check_invariance(seed)


@pytest.mark.slow
def test_a_thousand_problems():
    for seed in range(1000):
        check_against_highs(seed)
        check_invariance(seed)


@pytest.mark.parametrize("seed", [s for s in range(70) if problems.awkward(s)["c"].size < 9])
def test_partition_dimension_and_centre_meet_their_definitions(seed):
    problem = problems.awkward(seed)
    result = linprog(**problem)
    if result.status:
        assert result.partition is result.unique is None
        return
    (G, h), E, on = problems.inequalities(problem), problem["A_eq"], result.partition
    finite = np.isfinite(problem["bounds"])
    tight = np.r_[on.ineqlin, on.lower[finite[:, 0]], on.upper[finite[:, 1]]]
    face = problem | {"A_eq": np.vstack([E, problem["c"]]), "b_eq": [*problem["b_eq"], result.fun]}
    widest = [highs(**face | {"c": row}) for row in G]
    assert list(tight) == [w.status == 0 and h[i] - w.fun < 1e-6 for i, w in enumerate(widest)]

    directions = linalg.null_space(np.vstack([E, G[tight], 0 * result.x]))
    assert result.face_dimension == directions.shape[1]
    line = linalg.null_space(np.vstack([E, G, 0 * result.x])).size > 0
    assert result.unbounded_face == (line or any(w.status == 3 for w in widest))
    if result.centred:
        gradient = 1 / (h - G @ result.x)[~tight] @ G[~tight]
        assert np.allclose(gradient @ directions, 0, atol=1e-8)
