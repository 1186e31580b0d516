import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import portfolio_ipm as pi
from scripts.papers.altman import hilbert_residual, maximum_norm


@pytest.mark.parametrize("n", [20, 40])
def test_altmans_maximum_norm(n):
    found = pi.minimise_piecewise_linear(*maximum_norm(n))
    assert found.x == pytest.approx(np.full(n, 100), rel=1e-9)
    assert found.pieces == n


@pytest.mark.parametrize(("n", "lower"), [(20, 0), (40, -10)])
def test_altmans_hilbert_residual(n, lower):
    found = pi.minimise_piecewise_linear(*hilbert_residual(n, lower))
    assert found.lower_bound <= 0 <= found.value <= 1e-9


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.booleans())
def test_agrees_with_highs(seed, whole_numbers):
    rng = np.random.default_rng(seed)
    m, n = rng.integers(1, 60), rng.integers(1, 10)
    A, b = rng.normal(size=(m, n)) * 10.0 ** rng.integers(-2, 3, n), rng.normal(size=m)
    A, b = (A.round(), b.round()) if whole_numbers else (A, b)
    lower = -10 * rng.random(n)
    upper = lower + rng.integers(0, 20, n)
    bounds = [*zip(lower, upper, strict=True), (None, None)]
    least = linprog([0] * n + [1], np.column_stack([A, -np.ones(m)]), -b, bounds=bounds).fun
    found = pi.minimise_piecewise_linear(A, b, lower, upper)
    assert found.value == (A @ found.x + b).max() == pytest.approx(least, rel=1e-8, abs=1e-8)
    assert found.lower_bound <= least + 1e-10 * max(abs(least), 1)
    assert (found.x == np.clip(found.x, lower, upper)).all()


def test_few_of_many_pieces_are_generated():
    t = np.linspace(-1, 1, 2001)
    rows = np.column_stack([np.ones_like(t), t])
    found = pi.minimise_piecewise_linear(np.r_[rows, -rows], np.r_[-(t**2), t**2], -5, 5)
    assert found.x == pytest.approx([0.5, 0], abs=1e-8)
    assert found.pieces < 40


def test_a_tiny_function_is_minimised_relatively():
    found = pi.minimise_piecewise_linear([[1e-12], [-1e-12]], [0, 1e-12], -3, 1)
    assert found.x == pytest.approx([0.5], abs=1e-8)


def test_an_unreachable_tolerance_is_an_error():
    with pytest.raises(pi.SolverError, match="Raise the tolerance"):
        pi.minimise_piecewise_linear(*hilbert_residual(12, 0), tolerance=1e-30)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (([1, 2], [0], 0, 1), "slopes must be a matrix"),
        (([[1, 2]], [0, 1], 0, 1), "one per row"),
        (([[1, np.nan]], [0], 0, 1), r"slopes\[0, 1\] is nan"),
        (([[1, 2]], [0], 0, np.inf), r"upper\[0\] is inf"),
        (([[1, 2]], [0], [0, 2], 1), r"x\[1\] has no room"),
        (([[1, 2]], [0], [0, 0, 0], 1), "one number, or 2"),
        (([["a"]], [0], 0, 1), "real numbers"),
    ],
)
def test_bad_arguments(arguments, said):
    with pytest.raises(pi.InputError, match=said):
        pi.minimise_piecewise_linear(*arguments)
