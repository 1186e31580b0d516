"""What makes each method the one of its paper."""

from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from portfolio_ipm.solver.core.program import largest
from portfolio_ipm.solver.methods import line_search
from portfolio_ipm.solver.methods.catalogue import NCP_FUNCTIONS
from portfolio_ipm.solver.methods.interior.path_following import short_step
from portfolio_ipm.solver.methods.interior.scheme import Interior
from portfolio_ipm.solver.methods.smoothing import ncp_functions
from portfolio_ipm.solver.methods.smoothing.optimality import Conditions
from scripts.papers import altman, balko, hasonova, rizman
from scripts.papers.__main__ import main
from scripts.papers.standard_form import standard_form

FUNCTIONS = [*(ncp_functions.BY_NAME[each] for each in NCP_FUNCTIONS), ncp_functions.softplus]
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


def test_the_gradient_of_the_merit_function_matches_differences():
    rng = np.random.default_rng(0)
    conditions = Conditions(PROGRAM, rng.uniform(0.5, 2, PROGRAM.h.size))
    here = conditions.trial(rng.normal(size=18), rng.normal(size=26))
    d, phi = rng.normal(size=44), ncp_functions.fischer_burmeister
    merit = here.merit(d, phi, 0.5)
    slope = here.gradient(here.equations(phi, 0.5)) @ d
    assert slope == pytest.approx((merit(1e-3) - merit(-1e-3)) / 2e-3, rel=1e-6)


@given(st.integers(0, 10**6))
def test_the_lowest_point_of_lines(seed):
    heights, slopes = np.random.default_rng(seed).integers(-4, 5, (2, 6)).astype(float)
    t = line_search.lowest_of_lines(heights, slopes, -1.0, 2.0)
    on_grid = (heights + np.linspace(-1, 2, 301)[:, None] * slopes).max(axis=1).min()
    assert -1 <= t <= 2
    assert (heights + t * slopes).max() <= on_grid + 1e-12


@pytest.mark.parametrize(
    ("method", "low", "high"),
    [("log-barrier", 12, 19), ("power-barrier", 11, 30), ("darvay", 320, 400)],
)
def test_hasonovas_table_4_8(method, low, high):
    steps, _, error = hasonova.run(method, hasonova.generate(np.random.default_rng(2007)))
    assert low <= steps <= high
    assert error < 0.05


@pytest.mark.parametrize("start", [1, 2, 3, 4])
def test_rizmans_predictor_saves_iterations_from_each_start(start):
    problem = rizman.generate(np.random.default_rng(0), 10, 19)
    plain, with_predictor = (rizman.run(each, problem, start) for each in rizman.ALGORITHMS)
    assert with_predictor[0] < plain[0] < 50
    assert plain[2] == pytest.approx(with_predictor[2], abs=1e-4)


@pytest.mark.parametrize("method", balko.METHODS)
def test_balkos_near_starts_take_a_few_steps(method):
    rng = np.random.default_rng(0)
    steps = [balko.run(method, balko.generate(rng, 10, balko.NEAR)) for _ in range(20)]
    assert np.mean(steps) < 5


def test_the_script_prints_our_figures_beside_the_papers(capsys):
    main(["altman"])
    rows = [line for line in capsys.readouterr().out.splitlines() if line.startswith("| §")]
    assert len(rows) == len(altman.CASES)
    assert "(92)" in rows[2]


@pytest.mark.slow
def test_the_whole_script_in_its_quick_form(capsys):
    main(["--quick"])
    printed = capsys.readouterr().out
    assert printed.count("| --- | --- |\n") == 7
    assert "failed" not in printed
