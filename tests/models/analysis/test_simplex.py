import pytest

import portfolio_ipm as pi
from portfolio_ipm.models.analysis.simplex import vertex_weights
from portfolio_ipm.models.problem import make_problem
from portfolio_ipm.models.spec import Strategy
from tests.oracle_faces import CONFIDENCE, LINEAR_MODELS, Oracle, panel


def problem_of(model, **mandate):
    return make_problem(panel(0), Strategy(model).but(**mandate, confidence=CONFIDENCE))


@pytest.mark.parametrize("model", LINEAR_MODELS)
def test_the_vertex_is_optimal(model):
    problem = problem_of(model, min_weight=-0.05, max_weight=0.4)
    weights = vertex_weights(problem)
    least = Oracle(panel(0), model, -0.05, 0.4).least
    assert problem.objective.value(weights) == pytest.approx(least)
    assert weights.sum() == pytest.approx(1)
    assert -0.05 <= weights.min() <= weights.max() <= 0.4


def test_there_is_no_corner_for_variance_or_for_impossible_rules():
    with pytest.raises(pi.InputError, match="quadratic"):
        vertex_weights(problem_of("variance"))
    with pytest.raises(pi.InfeasibleError):
        vertex_weights(problem_of("mad", max_weight=0.1))
