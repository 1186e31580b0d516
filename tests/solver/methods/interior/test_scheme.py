"""What makes each interior method the one of its paper."""

from itertools import islice

import numpy as np
import pytest

from portfolio_ipm.solver.core.program import largest
from portfolio_ipm.solver.methods.interior.path_following import short_step
from portfolio_ipm.solver.methods.interior.scheme import Interior
from scripts.papers import hasonova
from scripts.papers.standard_form import standard_form

PROBLEM = hasonova.generate(np.random.default_rng(1), 8, 18)
PROGRAM = standard_form(PROBLEM.A, PROBLEM.b, PROBLEM.c, PROBLEM.start)


def test_short_steps_are_full_feasible_and_shrink_the_gap_by_the_fixed_factor():
    iterates = list(islice(next(short_step(PROGRAM)), 20, 40))
    gaps = np.array([each.gap for each in iterates])
    assert gaps[1:] / gaps[:-1] == pytest.approx(1 - 1 / np.sqrt(2 * 18))
    assert {each.step for each in iterates} == {1}
    assert max(largest(each.primal_residual) for each in iterates) < 1e-12 * largest(PROBLEM.b)


@pytest.mark.parametrize("tilt", [1.0, 0.5, 2.0])
def test_the_embedding_keeps_residuals_in_step_with_the_gap(tilt):
    program = standard_form(PROBLEM.A, PROBLEM.b + 1, PROBLEM.c - 1, PROBLEM.start)
    here = Interior(program, program.start(), kappa=50.0, tau=2.0)
    r = 0.3 * np.mean(here.s * here.z) - here.s * here.z
    d = here.newton(tilt)(r)
    (ds, dz), there = here.changes(d), here.damped(d)
    assert tilt * here.z * ds + here.s * dz == pytest.approx(r)
    assert abs(ds @ dz) < 1e-9 * np.abs(ds * dz).sum()
    share = (there.s @ there.z) / (here.s @ here.z) * here.tau / there.tau
    assert there.iterate.dual_residual == pytest.approx(share * here.iterate.dual_residual)
    assert there.iterate.primal_residual[:8] == pytest.approx(share * -np.ones(8))
