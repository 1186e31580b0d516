"""Powers of two that bring a sparse matrix, its sides and its costs near 1."""

import numpy as np
from scipy import sparse

from portfolio_ipm.solver.program import Indices, Units, Vector, power_of_two

MEAN_PASSES, PEAK_PASSES = 8, 4


def balance(A: sparse.csr_array, b: Vector, c: Vector, bounds: Vector) -> Units:
    """Units for the rows of A, for its columns and for the objective."""
    m, n = A.shape
    row, column = np.repeat(np.arange(m), np.diff(A.indptr)), A.indices
    logs = np.log2(np.abs(A.data))
    down, across = np.zeros(m), np.zeros(n)
    for _ in range(MEAN_PASSES):
        down = _means(row, logs + across[column], m)
        across = -_means(column, logs - down[row], n)
    for _ in range(PEAK_PASSES):
        scaled = logs + across[column] - down[row]
        down += _peaks(row, scaled, m) / 2
        across -= _peaks(column, scaled, n) / 2
    rows, columns = np.exp2(np.rint(down)), np.exp2(np.rint(across))
    size = _typical(b / rows if b.any() else bounds / columns)
    rows, columns = rows * size, columns * size
    return Units(rows, columns, _typical(c * columns))


def _typical(values: Vector) -> float:
    sizes = np.abs(values[(values != 0) & np.isfinite(values)])
    return float(power_of_two(np.median(sizes))) if sizes.size else 1.0


def _means(group: Indices, values: Vector, size: int) -> Vector:
    return np.bincount(group, values, size) / np.maximum(np.bincount(group, minlength=size), 1)


def _peaks(group: Indices, values: Vector, size: int) -> Vector:
    peaks = np.full(size, -np.inf)
    np.maximum.at(peaks, group, values)
    return np.where(peaks > -np.inf, peaks, 0.0)
