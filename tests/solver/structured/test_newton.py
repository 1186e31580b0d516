"""Every structured Newton system solves the equations of the program written out in full."""

import numpy as np
import pandas as pd
import pytest

from portfolio_ipm.models.problem import make_problem
from portfolio_ipm.models.spec import Strategy
from portfolio_ipm.solver.core.program import Point
from tests.models.problems import MODELS, mandate, table
from tests.solver.structured.sums import seeded


def jacobian(function, x):
    """Central differences, which are exact for quadratic functions."""
    return np.array([function(x + step) - function(x - step) for step in np.eye(x.size)]).T / 2


@pytest.mark.parametrize("shape", ["plain", "wide"])
@pytest.mark.parametrize("rules", ["bounds", "turnover", "cap cvar", "cap cdar", "cap variance"])
@pytest.mark.parametrize("name", MODELS)
def test_the_step_solves_the_full_system(name, rules, shape):
    rng = np.random.default_rng(4)
    R = table(rng, shape, 15, 5)
    strategy = Strategy(name).but(**mandate(rng, R, rules, "groups").options())
    program = make_problem(pd.DataFrame(R).add_prefix("a"), strategy).formulation().program
    solves_the_full_system(program, rng)


@pytest.mark.parametrize("shape", [(12, 5), (3, 14)])
@pytest.mark.parametrize("seed", range(20))
def test_the_step_solves_the_full_system_of_a_sum(seed, shape):
    solves_the_full_system(seeded(seed, *shape).assembly()[0].program, np.random.default_rng(seed))


def solves_the_full_system(program, rng):
    p, x, z = program.equalities, rng.random(program.c.size), rng.random(program.h.size)
    W = np.r_[np.zeros(p), 10 ** rng.uniform(-6, 6, z.size - p)]
    rx, rz = rng.normal(size=x.size), rng.normal(size=z.size)
    dx, dz = program.factor(W, Point(x, W[p:] * z[p:], z)).solve(rx, rz)

    G, H = jacobian(program.rows, x), jacobian(lambda at: program.columns(at, z), x)
    K, step = np.block([[H, G.T], [G, -np.diag(W)]]), np.r_[dx, dz]
    assert (np.abs(K @ step - np.r_[rx, rz]) <= 1e-7 * (np.abs(K) @ np.abs(step) + 1)).all()
    gradient = jacobian(program.objective, x) + G.T @ z
    assert program.c + program.columns(x, z) == pytest.approx(gradient, abs=1e-9)
