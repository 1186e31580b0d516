"""What a linear F allows: scaling each row and column, and judging each row by its own size."""

from contextlib import suppress
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.program import NumericalTrouble, Vector, largest, power_of_two
from portfolio_ipm.solver.methods.mixed import Trial

# Each pass of Ruiz's equilibration halves the logarithm of what is left to scale.
PASSES = 8


def units(M: Any, q: Vector, nearest: Vector) -> tuple[Vector, Vector]:
    """Powers of two for each Fᵢ and each xⱼ, in which M and the largest of q are near 1.

    Parts of the problem that share no variable are scaled each by itself.
    """
    entries = sparse.coo_array(M)
    per_F, per_x = np.ones(q.size), np.ones(q.size)
    for _ in range(PASSES):
        sizes = np.abs(entries.data) * per_x[entries.col] / per_F[entries.row]
        rows, columns = np.zeros(q.size), np.zeros(q.size)
        np.maximum.at(rows, entries.row, sizes)
        np.maximum.at(columns, entries.col, sizes)
        per_F, per_x = per_F * power_of_two(np.sqrt(rows)), per_x / power_of_two(np.sqrt(columns))
    parts, part = connected_components(entries, directed=False)
    reach = np.zeros(parts)
    np.maximum.at(reach, part, np.maximum(np.abs(q / per_F) * (rows > 0), np.abs(nearest / per_x)))
    unit = power_of_two(reach)[part]
    return np.where(rows > 0, per_F * unit, power_of_two(np.abs(q))), per_x * unit


def judge(M: Any, q: Vector, trial: Trial) -> tuple[Trial, float]:
    """The point or its finished form, whichever is better, and its error."""
    points = [trial]
    if (
        largest(trial.natural_residual) <= tolerances.BOUNDS_KNOWN
        and _error(M, q, trial) > tolerances.ROUNDING
    ):
        with suppress(NumericalTrouble):
            points += _finished(trial)
    return min(((each, _error(M, q, each)) for each in points), key=lambda pair: pair[1])


def _error(M: Any, q: Vector, trial: Trial) -> float:
    x, F, problem = trial.w, trial.F, trial.problem
    wrong = np.maximum(np.where(x > problem.lower, F, 0.0), np.where(x < problem.upper, -F, 0.0))
    size = np.abs(q) + tolerances.TERMS * (abs(M) @ np.abs(x))
    return max(largest(trial.natural_residual), largest(wrong / np.where(size > 0, size, 1.0)))


def _finished(trial: Trial) -> list[Trial]:
    """Fᵢ = 0 solved for the variables between their bounds, with and without rounding's zeros."""
    problem, x = trial.problem, trial.w
    free = ((x > problem.lower) & (x < problem.upper)).astype(np.float64)
    step = free * problem.F.solve(x, 1 - free, free, -free * trial.F)
    x = x + step
    cleared = np.where(np.abs(x) > tolerances.EXACT * max(largest(x), 1.0), x, 0.0)
    return [problem.at(np.clip(each, problem.lower, problem.upper)) for each in (cleared, x)]
