"""A warm start may save iterations. It never changes the answer, which stays the centre."""

from dataclasses import replace

import numpy as np
import pytest

from portfolio_ipm.solver.core.engine import solve_with
from portfolio_ipm.solver.core.solution import Status
from portfolio_ipm.solver.solve import solve
from tests.models.problems import table
from tests.solver.structured.sums import seeded, stated


def same_from_any_start(made, rng):
    assembly, n = made.assembly()[0], made.R.shape[1]
    cold = solve(assembly.program)
    own = cold.point.x[:n]
    for start in (own, own + rng.normal(0, 0.02, n), np.eye(n)[0], np.zeros(n), np.full(n, 50.0)):
        warm = solve(assembly.starting_from(start))
        assert warm.status is cold.status
        if cold.status is Status.OPTIMAL:
            assert warm.certificate.holds
            assert (warm.centred, warm.dimension) == (cold.centred, cold.dimension)
            assert warm.point.x[:n] == pytest.approx(own, abs=1e-8)
    return cold


@pytest.mark.parametrize("seeds", [range(28), pytest.param(range(28, 400), marks=pytest.mark.slow)])
def test_seeded_sums(seeds):
    for seed in seeds:
        same_from_any_start(seeded(seed), np.random.default_rng(seed))


@pytest.mark.parametrize("shape", [(40, 5), (300, 40)])
@pytest.mark.parametrize("kind", ["worst", "cvar", "average drawdown", "variance"])
def test_a_start_at_one_end_of_a_tie_gives_its_centre(kind, shape):
    rng, n = np.random.default_rng(1), shape[1]
    R = table(rng, "plain", *shape)
    made = stated(rng, np.c_[R, R], [kind])
    centre = same_from_any_start(made, rng).point.x[: 2 * n]
    warm = solve(made.assembly()[0].starting_from(np.r_[2 * centre[:n], np.zeros(n)]))
    assert warm.dimension > 0
    assert warm.point.x[: 2 * n] == pytest.approx(centre, abs=1e-8)


@pytest.mark.parametrize("kinds", [["mad"], ["cvar"], ["cvar", "ridge", "variance"]])
def test_the_answer_for_the_last_window_saves_iterations(kinds):
    """Of the interior-point method left to itself: crossover comes after a fixed number."""
    rng, cold, warm = np.random.default_rng(2), 0, 0
    R = table(rng, "plain", 200, 20)
    made = stated(rng, R[:150], kinds)
    last = solve(made.assembly()[0].program)
    for first in range(5, 50, 5):
        assembly = replace(made, R=R[first : first + 150]).assembly()[0]
        cold += solve_with(assembly.program).iterations
        last = solve_with(assembly.starting_from(last.point.x[:20]))
        warm += last.iterations
    assert warm < 0.9 * cold


@pytest.mark.parametrize("start", [np.ones(3), np.full(4, np.nan)])
def test_a_start_needs_a_number_for_every_weight(start):
    with pytest.raises(ValueError, match="finite value for every weight"):
        seeded(0, 20, 4).assembly()[0].starting_from(start)
