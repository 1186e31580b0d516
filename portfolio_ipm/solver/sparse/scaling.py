"""Powers of two that bring a sparse matrix, its sides and its costs near 1."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from portfolio_ipm.solver.core.program import Indices, Mask, Units, Vector

# Passes that bring the geometric mean of each row and column to 1 (Curtis and Reid 1972), and then
# their largest entries (Ruiz 2001). The first undo the author's units; the second bound the pivots.
MEAN_PASSES, PEAK_PASSES = 8, 1
# Sides, bounds and costs outside this range are often rounding error, or stand for "no limit" or
# "never". They set the units only if there are no others.
ORDINARY = (1e-12, 1e8)


def balance(A: sparse.csr_array, b: Vector, c: Vector, bounded: Indices, bounds: Vector) -> Units:
    """Units for the rows of A, for its columns and for the objective."""
    m, n = A.shape
    down, across = _balance_matrix(A)
    # The matrix leaves one factor open in each independent part of the problem: the size of its x.
    starts = np.concatenate([np.zeros(n, dtype=A.indptr.dtype), A.indptr])
    graph = sparse.csr_array((A.data, A.indices, starts), shape=(n + m, n + m))
    parts, labels = connected_components(graph, directed=False)
    part = labels.astype(np.intp)
    size = np.full(parts, np.nan)

    sides = np.abs(np.concatenate([b, bounds]))
    logs = _log(sides) - np.concatenate([down, across[bounded]])
    owner, in_b = np.concatenate([part[n:], part[bounded]]), np.arange(sides.size) < m
    peak = np.concatenate([_peaks(_row_of(A), _log(A.data), m), np.zeros(bounds.size)])
    real = sides > ORDINARY[0] * np.exp2(np.minimum(peak, 0))
    ordinary = real & (sides < ORDINARY[1])
    for chosen in (ordinary & in_b, ordinary, real):
        size = np.where(np.isnan(size), _medians(owner, logs, chosen, parts), size)

    # Costs are brought near 1 by the objective's unit, or by x's where that is still open.
    costs = _log(c) + across
    sized = costs + size[part[:n]]
    priced = (c != 0) & ~np.isnan(sized)
    usual = priced & (np.abs(c) > ORDINARY[0]) & (np.abs(c) < ORDINARY[1])
    cost = float(np.median(sized[usual if usual.any() else priced])) if priced.any() else 0.0
    by_cost = np.nan_to_num(cost - _medians(part[:n], costs, c != 0, parts))
    size = np.where(np.isnan(size), by_cost, size)
    return Units(
        np.exp2(np.rint(down + size[part[n:]])),
        np.exp2(np.rint(across + size[part[:n]])),
        float(np.exp2(np.rint(cost))),
    )


def _balance_matrix(A: sparse.csr_array) -> tuple[Vector, Vector]:
    """Binary logarithms of what to divide the rows by, and of what to multiply the columns by."""
    m, n = A.shape
    row, column, logs = _row_of(A), A.indices.astype(np.intp), _log(A.data)
    per_row = np.maximum(np.diff(A.indptr), 1)
    per_column = np.maximum(np.bincount(column, minlength=n), 1)
    down, across = np.zeros(m), np.zeros(n)
    for _ in range(MEAN_PASSES):
        down = np.bincount(row, logs + across[column], m) / per_row
        across = np.bincount(column, down[row] - logs, n) / per_column
    for _ in range(PEAK_PASSES):
        scaled = logs + across[column] - down[row]
        down += _peaks(row, scaled, m) / 2
        across -= _peaks(column, scaled, n) / 2
    return down, across


def _row_of(A: sparse.csr_array) -> Indices:
    return np.repeat(np.arange(A.shape[0]), np.diff(A.indptr))


def _log(values: Vector) -> Vector:
    return np.log2(np.abs(np.where(values, values, 1.0)))


def _peaks(group: Indices, values: Vector, groups: int) -> Vector:
    peaks = np.full(groups, -np.inf)
    np.maximum.at(peaks, group, values)
    return np.where(peaks > -np.inf, peaks, 0.0)


def _medians(group: Indices, values: Vector, chosen: Mask, groups: int) -> Vector:
    """The median of each group's chosen values; nan if it has none."""
    group, values = group[chosen], values[chosen]
    counts = np.bincount(group, minlength=groups)
    middle = np.cumsum(counts) - counts // 2 - 1
    ordered = np.append(values[np.lexsort((values, group))], np.nan)
    return ordered[np.where(counts, middle, -1)]
