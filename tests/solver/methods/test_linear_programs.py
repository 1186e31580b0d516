"""Every method on general linear programs, through `linprog`."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import portfolio_ipm as pi
from portfolio_ipm.solver.methods.catalogue import METHODS
from scripts.papers import hasonova, rizman
from tests.support import CORPUS, needs_corpus, run_json

GENERAL = [each for each in METHODS if each != "karmarkar"]
INTERIOR = ["short-step", "long-step", "log-barrier", "power-barrier", "darvay"]
BOUNDS = [(0, 3), (-1, 2), (0, 2), (1, 1)]


@pytest.mark.parametrize("method", GENERAL)
@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_small_degenerate_programs_agree_with_highs(method, seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(2, 6)
    A, E, c = (rng.integers(-2, 3, shape) for shape in ((4, n), (rng.integers(2), n), n))
    bounds = [BOUNDS[each] for each in rng.integers(0, 4, n)]
    problem = c, A, A.sum(axis=1) + rng.integers(0, 2, 4), E, E.sum(axis=1), bounds
    found, default = pi.linprog(*problem, method=method), pi.linprog(*problem)
    assert found.fun == pytest.approx(linprog(*problem).fun, abs=1e-9)
    assert found.unique == default.unique
    if found.centred:
        assert found.x == pytest.approx(default.x, abs=1e-6)


@pytest.mark.parametrize("method", GENERAL)
def test_the_papers_generated_programs(method):
    rng = np.random.default_rng(0)
    known = hasonova.generate(rng, 16, 20)
    found = pi.linprog(known.c, A_eq=known.A, b_eq=known.b, method=method)
    assert found.x == pytest.approx(known.optimum, rel=1e-7, abs=1e-7)
    A, b, c = rizman.generate(rng, 10, 19)
    found = pi.linprog(c, A_eq=A, b_eq=b, method=method)
    assert found.fun == pytest.approx(linprog(c, A_eq=A, b_eq=b).fun, rel=1e-9)


@pytest.mark.parametrize("method", [*INTERIOR, "simplex", "smoothing"])
def test_no_solution_is_proved(method):
    assert pi.linprog([1, 1], [[1, 1], [-1, -2]], [1, -3], method=method).status == 2
    assert pi.linprog([-1, 0], [[1, -1]], [1], method=method).status == 3


def test_a_proof_from_the_default_method_is_credited_to_it():
    found = pi.linprog([1, 1], [[1, 1], [-1, -2]], [1, -3], method="simplex")
    assert "comes from mehrotra" in found.message


@pytest.mark.parametrize("method", GENERAL)
def test_an_unbounded_face_has_no_centre(method):
    found = pi.linprog([1, 0], [[-1, -1]], [-1], method=method)
    assert (found.status, found.fun, found.unique, found.centred) == (0, 0, False, False)


@pytest.mark.parametrize("method", GENERAL)
def test_equalities_alone(method):
    found = pi.linprog([1, 2], None, None, [[1, 1], [1, -1]], [3, 1], (None, None), method=method)
    assert found.x == pytest.approx([2, 1])


@needs_corpus
@pytest.mark.parametrize("method", GENERAL)
def test_afiro(method):
    found = run_json("lp", "solve", CORPUS / "netlib" / "afiro.mps.gz", "--method", method)
    assert found["objective"] == pytest.approx(-464.75314285714285, rel=1e-9)
