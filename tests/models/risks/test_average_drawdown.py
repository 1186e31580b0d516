"""The mean distance below the last peak."""

import numpy as np
import pytest

import portfolio_ipm as pi
from tests.models.goal_problems import check, example

SERIES = np.array([[-0.04, 0.02, -0.01, 0.03, -0.05, 0.01, 0.06, -0.02, 0, 0.03]]).T


def test_a_known_series_counts_its_first_fall_from_the_start():
    drawdowns = [0.04, 0.02, 0.03, 0, 0.05, 0.04, 0, 0.02, 0.02, 0]
    assert pi.average_drawdown(SERIES).objective == pytest.approx(np.mean(drawdowns))


@pytest.mark.parametrize("given", [{"half_life": 5}, {"probabilities": np.full(10, 0.1)}])
def test_a_path_has_no_probabilities(given):
    with pytest.raises(pi.InputError, match=next(iter(given))):
        pi.average_drawdown(SERIES, **given)


@pytest.mark.parametrize("kind", ["target", "range", "benchmark", "cap semivariance"])
@pytest.mark.parametrize("table", ["plain", "fund"])
def test_it_is_the_references_optimum(kind, table):
    assert check(*example("average-drawdown", "least", kind, kind=table)) is not None
