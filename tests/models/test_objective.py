"""What a problem can state beyond today's options: sums of terms, other budgets, and a start."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import linprog

from portfolio_ipm.models.mandate.target import ExpectedReturn
from portfolio_ipm.models.objective import Objective, Penalty
from portfolio_ipm.models.optimisation.optimise import optimum_of, portfolio_of
from portfolio_ipm.models.problem import make_problem
from portfolio_ipm.models.spec import Strategy
from portfolio_ipm.models.turnover import Turnover
from tests.models.problems import MODELS, table
from tests.models.reference import Model, Rules, measure

LINEAR = MODELS[:5]


def problem_of(name, R, **options):
    return make_problem(pd.DataFrame(R).add_prefix("a"), Strategy(name).but(**options))


def least(reference, *costs):
    cost = reference.add(*costs).toarray()[0]
    rows = *reference.stacked(reference.below), *reference.stacked(reference.equal)
    return linprog(cost, *rows, (None, None)).fun * reference.unit


@pytest.mark.parametrize("name", LINEAR)
def test_a_utility_with_trading_costs_is_that_of_highs(name):
    rng = np.random.default_rng(1)
    R, current = table(rng, "plain", 50, 8), rng.dirichlet(np.ones(8))
    problem = problem_of(name, R)
    utility = Objective((0.3, problem.risk), (-1, ExpectedReturn(problem.panel)), constant=0.01)
    problem = replace(problem, objective=utility.plus(0.002, Turnover(current)))
    best = optimum_of(problem)

    ours, w = Model(name, R, Rules()), best.weights.to_numpy()
    traded = ours.total(ours.absolute(sparse.eye_array(8), current)) / ours.unit
    expected = least(ours, 0.3 * ours.cost, ours.loss("max-return"), 0.001 * traded) + 0.01
    assert problem.objective.value(w) == pytest.approx(expected, rel=1e-8)
    assert best.objective == pytest.approx(measure(name, R, w, Rules()))


def test_a_penalty_on_variance_is_a_ridge():
    R = np.random.default_rng(2).normal(0, 0.02, (40, 6))
    problem, scales = problem_of("variance", R), np.linspace(1e-4, 6e-4, 6)
    best = optimum_of(replace(problem, objective=problem.objective.plus(2, Penalty(scales))))
    direction = np.linalg.solve(np.cov(R.T) + 2 * np.diag(scales), np.ones(6))
    assert_allclose(best.weights, direction / direction.sum(), atol=1e-9)


@pytest.mark.parametrize("name", LINEAR)
@pytest.mark.parametrize(("low", "high"), [(0.7, 0.7), (0, 0), (0.5, 1.2)])
def test_a_stated_budget_replaces_the_implied_one(name, low, high):
    R, rules = table(np.random.default_rng(3), "plain", 50, 8), Rules(floors=-0.3, target=0.002)
    problem = problem_of(name, R, **rules.options() | {"budget": (low, high)})

    reference, total = Model(name, R, rules), np.ones((1, 8))
    reference.below += [(total, high), (-total, -low)]
    reference.equal = [(0 * total, 0.0)]
    best = portfolio_of(problem)
    assert problem.risk.sign * best.objective == pytest.approx(least(reference, reference.cost))
    assert low - 1e-12 <= best.weights.sum() <= high + 1e-12


@pytest.mark.parametrize("name", MODELS[:-1])
def test_a_start_saves_iterations_and_changes_no_weight(name):
    R, cold, warm = table(np.random.default_rng(4), "twins", 110, 20), 0, 0
    start = optimum_of(problem_of(name, R[:100])).weights.to_numpy()
    for first in range(1, 10):
        problem = problem_of(name, R[first : first + 100])
        alone, helped = optimum_of(problem), optimum_of(problem, start=start)
        assert_allclose(helped.weights, alone.weights, atol=1e-8)
        cold, warm = cold + alone.iterations, warm + helped.iterations
    assert warm < cold
