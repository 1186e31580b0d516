"""The arguments of `scipy.optimize.linprog`, in every form that it takes, as a linear program."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import scipy
from scipy import sparse

from portfolio_ipm.errors import InputError
from portfolio_ipm.solver.core.program import Vector
from portfolio_ipm.solver.frontends.arguments import floats, not_finite, numbers
from portfolio_ipm.solver.sparse.linear_program import LinearProgram, with_infinities


def from_arguments(
    c: Any,
    A_ub: Any = None,
    b_ub: Any = None,
    A_eq: Any = None,
    b_eq: Any = None,
    bounds: Any = (0, None),
) -> LinearProgram:
    """The rows of A_ub come first, then those of A_eq. Nothing that was passed is changed."""
    cost = _vector(c, "c")
    if not cost.size:
        raise InputError("c is empty. Give one cost for each variable.")
    below, most = _rows(A_ub, b_ub, "ub", cost.size)
    equal, exactly = _rows(A_eq, b_eq, "eq", cost.size)
    A = sparse.csr_array(sparse.vstack([below, equal], format="csr"))
    A.sum_duplicates()
    A.eliminate_zeros()
    return LinearProgram(
        cost,
        A,
        np.concatenate([np.full(most.size, -np.inf), exactly]),
        np.concatenate([np.where(most > 0, with_infinities(most), most), exactly]),
        *_bounds(bounds, cost.size),
        row_names=(
            *(f"A_ub[{i}]" for i in range(most.size)),
            *(f"A_eq[{i}]" for i in range(exactly.size)),
        ),
    )


def _vector(given: Any, name: str) -> Vector:
    values = np.atleast_1d(floats([] if given is None else given, name).squeeze())
    if values.ndim > 1 and values.size:
        raise InputError(f"{name} must be a 1-D array, not one of shape {values.shape}.")
    return numbers(values, name, 1) if values.size else values.ravel()


def _rows(matrix: Any, sides: Any, kind: str, n: int) -> tuple[sparse.csr_array, Vector]:
    name = f"A_{kind}"
    if not sparse.issparse(matrix):
        matrix = np.empty((0, n)) if matrix is None else floats(matrix, name)
    if matrix.ndim != 2 or matrix.shape[1] != n:
        raise InputError(
            f"{name} must have two dimensions and a column for each of the {n} entries of c, "
            f"but its shape is {matrix.shape}."
        )
    A = sparse.csr_array(matrix, copy=True)
    A.data = floats(A.data, name)
    if (bad := np.flatnonzero(~np.isfinite(A.data))).size:
        row = np.searchsorted(A.indptr, bad[0], side="right") - 1
        raise not_finite(name, A.data[bad[0]], int(row), A.indices[bad[0]])
    b = _vector(sides, f"b_{kind}")
    if b.size != A.shape[0]:
        raise InputError(
            f"b_{kind} must have an entry for each of the {A.shape[0]} rows of {name}, "
            f"but it has {b.size}."
        )
    return A, b


def _bounds(given: Any, n: int) -> tuple[Vector, Vector]:
    """None, which becomes nan here, means no bound."""
    # scipy loads `optimize` on first use, which the usual forms are spared.
    if not isinstance(given, Iterable | None) and isinstance(given, scipy.optimize.Bounds):
        given = np.column_stack(np.broadcast_arrays(given.lb, given.ub))
    pairs = np.atleast_2d(floats([] if given is None else given, "bounds"))
    if not pairs.size:
        pairs = np.array([[0.0, np.inf]])
    if pairs.shape in ((1, 2), (2, 1)):
        pairs = np.tile(pairs.ravel(), (n, 1))
    if pairs.shape != (n, 2):
        raise InputError(
            f"bounds must be one (min, max) pair, or a pair for each of the {n} variables, "
            f"but its shape is {pairs.shape}."
        )
    pairs = with_infinities(np.where(np.isnan(pairs), [-np.inf, np.inf], pairs))
    return pairs[:, 0].copy(), pairs[:, 1].copy()
