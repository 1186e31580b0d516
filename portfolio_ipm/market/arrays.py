"""The arrays that tables are made of. NaN is a gap."""

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


def run_of(positions: Indices) -> Indices | slice:
    """Successive positions as a slice, which spares a copy of a large table."""
    successive = len(positions) and (np.diff(positions) == 1).all()
    return slice(positions[0], positions[-1] + 1) if successive else positions


def column_medians(matrix: Matrix) -> Matrix:
    """The lower medians, gaps aside; NaN for a column of gaps."""
    if not len(matrix):
        return np.full(matrix.shape[1], np.nan)
    middle = np.maximum(np.count_nonzero(~np.isnan(matrix), axis=0) - 1, 0) // 2
    return np.take_along_axis(np.sort(matrix, axis=0), middle[None], axis=0).ravel()


def rows_with(present: Mask, least: float = 1) -> Mask:
    """The rows in which at least so many assets have a value."""
    enough = present.any(axis=1) if least <= 1 else np.count_nonzero(present, axis=1) >= least
    return np.asarray(enough)
