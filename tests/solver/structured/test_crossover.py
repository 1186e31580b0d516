"""Crossover gives the interior-point method's own answer, or none."""

import numpy as np
import pandas as pd
import pytest

from portfolio_ipm.models.problem import make_problem
from portfolio_ipm.models.spec import Strategy
from portfolio_ipm.solver.core.certificate import certify
from portfolio_ipm.solver.core.engine import solve_with
from portfolio_ipm.solver.core.solution import Status
from portfolio_ipm.solver.frontends.comparison import attempt
from portfolio_ipm.solver.solve import solve
from portfolio_ipm.solver.structured import crossover
from tests.models.problems import TABLES, mandate, table
from tests.models.reference import Model, Rules

MODELS = ("maximin", "mad", "cvar")
RULES = ("none", "target", "top target", "bounds", "tight caps", "groups", "leverage", "turnover")


def program_of(name, R, rules):
    problem = make_problem(pd.DataFrame(R).add_prefix("a"), Strategy(name).but(**rules.options()))
    return problem.formulation().program


def vertices(program, rng):
    """From the method's start, from arbitrary weights, and from one asset."""
    n = program.weight_count
    assert crossover.can_cross_over(program)
    with np.errstate(all="ignore"):
        found = [crossover.from_iterate(program, program.start())]
        for weights in (rng.dirichlet(np.ones(n)), np.eye(n)[0]):
            found.append(crossover.from_weights(program, weights))
    return [each for each in found if each is not None]


@pytest.mark.parametrize(
    "seeds", [range(60), pytest.param(range(60, 1500), marks=pytest.mark.slow)]
)
def test_a_vertex_is_the_unique_optimum_with_its_partition(seeds):
    reached = 0
    for seed in seeds:
        rng = np.random.default_rng(seed)
        R = table(rng, rng.choice(TABLES))
        program = program_of(MODELS[seed % 3], R, mandate(rng, R, *rng.choice(RULES, 2)))
        whole, n = solve_with(program), program.weight_count
        for vertex in (found := vertices(program, rng)):
            assert (whole.status, whole.dimension) == (Status.OPTIMAL, 0)
            assert (vertex.active == whole.active).all()
            assert vertex.point.x[:n] == pytest.approx(whole.point.x[:n], abs=1e-9)
            assert certify(program, vertex.point.x, vertex.point.z).holds
        reached += bool(found)
    assert reached > len(seeds) / 5


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize(
    "rules",
    [
        Rules(),
        Rules(caps=0.17, target=0.003),
        Rules(floors=-0.2, leverage=1.3),
        Rules(floors=-0.2, leverage=30.0),
        Rules(current=np.arange(1, 13) / 78, turnover=0.15),
        Rules(current=np.arange(1, 13) / 78, turnover=0.31, floors=-0.1, leverage=1.1),
    ],
)
def test_an_ordinary_problem_is_settled_by_exchanges_alone(name, rules):
    rng = np.random.default_rng(4)
    R = table(rng, "plain", 90, 12)
    program, found = program_of(name, R, rules), None
    for found in vertices(program, rng):
        least = program.objective(found.point.x) * program.units.cost
        assert abs(least) == pytest.approx(abs(Model(name, R, rules).optimum()), rel=1e-9)
    assert found is not None


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("rules", [Rules(), Rules(floors=-0.2, leverage=30.0)])
@pytest.mark.parametrize("apart", [0.0, 1e-13])
def test_a_tie_is_left_to_the_interior_point_method(name, rules, apart):
    rng = np.random.default_rng(5)
    R = table(rng, "plain", 90, 8)
    held = solve(program_of(name, R, rules)).point.x[:8].argmax()
    program = program_of(name, np.c_[R, R[:, held] + apart * rng.normal(size=90) / 100], rules)
    assert not vertices(program, rng)
    found = solve(program)
    assert found.dimension == 1
    assert found.point.x[held] == pytest.approx(found.point.x[8], abs=1e-8)


def test_an_infeasible_program_has_no_vertex_and_still_gets_its_ray():
    rng = np.random.default_rng(6)
    R = table(rng, "plain", 50, 6)
    program = program_of("mad", R, Rules(caps=0.3, target=float(R.mean(axis=0).max())))
    assert not vertices(program, rng)
    assert solve(program).status is Status.INFEASIBLE


def test_the_monitor_sees_every_step_that_is_counted_and_last_the_vertex():
    seen, R = [], table(np.random.default_rng(7), "plain", 250, 20)
    found = solve(program_of("mad", R, Rules()), monitor=lambda _, iterate: seen.append(iterate))
    assert found.iterations == len(seen) - 1 < solve_with(program_of("mad", R, Rules())).iterations
    assert seen[-1].gap == 0 < seen[-2].gap


def test_beside_other_methods_the_steps_are_those_of_the_plain_run():
    program = program_of("mad", table(np.random.default_rng(7), "plain", 250, 20), Rules())
    assert attempt("mehrotra", program, 60).iterations == solve_with(program).iterations
