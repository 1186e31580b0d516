"""The NCP functions, and the merit function that is made of them."""

import numpy as np
import pytest

from portfolio_ipm.solver.core.program import largest
from portfolio_ipm.solver.methods.catalogue import NCP_FUNCTIONS
from portfolio_ipm.solver.methods.smoothing import ncp
from portfolio_ipm.solver.methods.smoothing.optimality import Conditions
from scripts.papers import hasonova
from scripts.papers.standard_form import standard_form

FUNCTIONS = [*(ncp.BY_NAME[each] for each in NCP_FUNCTIONS), ncp.softplus]
PROBLEM = hasonova.generate(np.random.default_rng(1), 8, 18)
PROGRAM = standard_form(PROBLEM.A, PROBLEM.b, PROBLEM.c, PROBLEM.start)


@pytest.mark.parametrize("phi", FUNCTIONS)
def test_ncp_functions_vanish_on_the_two_half_axes_only(phi):
    a, b = (each.ravel() for each in np.meshgrid(*[[-3, -1e-9, 0, 1e-9, 2.0]] * 2))
    assert (np.abs(phi(a, b, 0.0)[0]) < 1e-100).tolist() == (np.minimum(a, b) == 0).tolist()


@pytest.mark.parametrize("phi", FUNCTIONS)
def test_ncp_derivatives_match_differences(phi):
    (a, b), h = np.random.default_rng(0).normal(size=(2, 50)), 1e-6
    _, by_a, by_b = phi(a, b, 0.3)
    assert by_a == pytest.approx((phi(a + h, b, 0.3)[0] - phi(a - h, b, 0.3)[0]) / 2 / h, abs=1e-7)
    assert by_b == pytest.approx((phi(a, b + h, 0.3)[0] - phi(a, b - h, 0.3)[0]) / 2 / h, abs=1e-7)


@pytest.mark.parametrize("phi", FUNCTIONS[:2])
def test_the_smoothed_zeros_are_the_central_path(phi):
    a = np.logspace(-9, 3, 13)
    value = phi(a, 1e-6 / a, 1e-3)[0]
    assert largest(value / np.minimum(a, 1e-6 / a)) < 1e-12


def test_the_gradient_of_the_merit_function_matches_differences():
    rng = np.random.default_rng(0)
    conditions = Conditions(PROGRAM, rng.uniform(0.5, 2, PROGRAM.h.size))
    here = conditions.trial(rng.normal(size=18), rng.normal(size=26))
    d, phi = rng.normal(size=44), ncp.fischer_burmeister
    merit = here.merit(d, phi, 0.5)
    slope = here.gradient(here.equations(phi, 0.5)) @ d
    assert slope == pytest.approx((merit(1e-3) - merit(-1e-3)) / 2e-3, rel=1e-6)
