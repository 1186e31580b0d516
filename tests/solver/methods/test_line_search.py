"""The line searches that the methods share."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from portfolio_ipm.solver.methods import line_search


@given(st.integers(0, 10**6))
def test_the_lowest_point_of_lines(seed):
    heights, slopes = np.random.default_rng(seed).integers(-4, 5, (2, 6)).astype(float)
    t = line_search.lowest_of_lines(heights, slopes, -1.0, 2.0)
    on_grid = (heights + np.linspace(-1, 2, 301)[:, None] * slopes).max(axis=1).min()
    assert -1 <= t <= 2
    assert (heights + t * slopes).max() <= on_grid + 1e-12
