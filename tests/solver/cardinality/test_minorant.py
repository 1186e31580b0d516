"""The bound on a node, against every choice in it, each minimised on a fine grid."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from portfolio_ipm.solver.cardinality.effort import Effort
from portfolio_ipm.solver.cardinality.minorant import Minorant
from portfolio_ipm.solver.cardinality.nodes import LONG, SHORT, ZERO, Cardinality
from portfolio_ipm.solver.cardinality.relaxation import Relaxation
from portfolio_ipm.solver.cardinality.relaxed import NodeStart
from portfolio_ipm.solver.structured.terms import Constraint, Term

SIDES = (ZERO, LONG, SHORT)


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 10**6), st.integers(1, 4), st.sampled_from([0, 0.2]), st.booleans())
def test_the_bounds_are_the_least_over_all_choices(seed, most, least, quadratic):
    rng, n = np.random.default_rng(seed), 4
    lower, upper = -rng.uniform(0.3, 1, n), rng.uniform(0.3, 1, n)
    choices = rng.choice([7, 7, 3, 5, 1, 2, 6], n).astype(np.int8)
    node = Cardinality(most, least, lower, upper, lower, upper).node(choices)
    if node.is_empty:
        return
    slopes, diagonal = rng.normal(size=n), rng.uniform(0, 6, n) * quadratic

    def cost(j, side):
        ends = {ZERO: (0, 0), LONG: (least, upper[j]), SHORT: (lower[j], -least)}[side]
        w = np.linspace(*ends, 2001)
        return (slopes[j] * w + diagonal[j] * w**2 / 2).min()

    costs = [{side: cost(j, side) for side in SIDES if choices[j] & side} for j in range(n)]
    totals = {
        sides: 1 + sum(own[side] for own, side in zip(costs, sides, strict=True))
        for sides in product(*costs)
        if n - sides.count(ZERO) <= most
    }
    found = Minorant(1.0, slopes, diagonal if quadratic else None).on(node)
    assert found.bound == pytest.approx(min(totals.values()), abs=1e-6)
    for j, side in product(range(n), SIDES):
        best = min((total for sides, total in totals.items() if sides[j] == side), default=np.inf)
        assert found.of(j, side) == pytest.approx(best, abs=1e-6)


def test_a_diagonal_has_its_perspective_bound():
    """Σw² over ten weights is 1/10 at least, and over any three of them 1/3."""
    ones = np.ones(10)
    root = Cardinality(3, 0.0, 0 * ones, np.inf * ones, 0 * ones, ones).root()
    budget = Constraint(Term(1.0, linear=ones), 1.0, equality=True)
    relaxation = Relaxation(Term(1.0, diagonal=2 * ones), [budget], Effort(np.inf))
    found = relaxation.solve(root, NodeStart(np.arange(10), ones / 10), np.inf, exact=True)
    assert found.bound == pytest.approx(1 / 3, rel=1e-7)
