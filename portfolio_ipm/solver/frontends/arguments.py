"""Checking the arrays that callers pass, and `linprog`'s in every form that scipy takes."""

from typing import Any

import numpy as np
import scipy

from portfolio_ipm.errors import InputError
from portfolio_ipm.solver.core.program import Matrix, Vector
from portfolio_ipm.solver.sparse.linear_program import LinearProgram, with_infinities


class NotNumbers(InputError, TypeError):
    """An argument is no array of numbers. scipy raises a TypeError for that."""


def _floats(given: Any, name: str) -> Matrix:
    """A copy, of at least one dimension. None becomes nan."""
    try:
        if np.iscomplexobj(given):
            raise TypeError("it is complex")
        return np.array(given, dtype=np.float64, ndmin=1)
    except (TypeError, ValueError) as error:
        raise NotNumbers(f"{name} must be a regular array of real numbers: {error}") from error


def numbers(given: Any, name: str, dimensions: int, *, finite: bool = True) -> Matrix:
    """A vector or a matrix with at least one entry."""
    values = _floats(given, name)
    if values.ndim != dimensions or not values.size:
        kind = "vector" if dimensions == 1 else "matrix"
        raise InputError(f"{name} must be a {kind} with entries, but its shape is {values.shape}.")
    if (bad := ~np.isfinite(values) if finite else np.isnan(values)).any():
        raise _not_finite(name, values[bad][0], *np.argwhere(bad)[0])
    return values


def _not_finite(name: str, value: float, *place: int) -> InputError:
    what = "nan or None" if np.isnan(value) else value
    return InputError(f"{name}{list(map(int, place))} is {what}. Replace it by a finite number.")


def box(lower: Any, upper: Any, n: int, *, finite: bool) -> tuple[Vector, Vector]:
    """Bounds for n variables, from one number or n for each side. None is no bound."""
    sides = []
    for name, given, none in (("lower", lower, -np.inf), ("upper", upper, np.inf)):
        side = numbers(_filled(given, none), name, 1, finite=finite)
        if side.size not in (1, n):
            raise InputError(f"{name} has {side.size} entries. Give one number, or {n}.")
        sides.append(side + np.zeros(n))
    floors, caps = sides
    for i in np.flatnonzero((floors > caps) | (floors == np.inf) | (caps == -np.inf)):
        raise InputError(f"x[{i}] has no room: lower is {floors[i]:g} and upper is {caps[i]:g}.")
    return floors, caps


def _filled(given: Any, none: float) -> Any:
    if isinstance(given, list | tuple) or (isinstance(given, np.ndarray) and given.ndim):
        return [none if each is None else each for each in given]
    return none if given is None else given


def positive(value: Any, name: str) -> float:
    if not isinstance(value, int | float | np.number) or not 0 < value < np.inf:
        raise InputError(f"{name} must be a number above 0, not {value!r}.")
    return float(value)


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
    A = scipy.sparse.csr_array(scipy.sparse.vstack([below, equal], format="csr"))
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
    values = np.atleast_1d(_floats([] if given is None else given, name).squeeze())
    if values.ndim > 1 and values.size:
        raise InputError(f"{name} must be a 1-D array, not one of shape {values.shape}.")
    return numbers(values, name, 1) if values.size else values.ravel()


def _rows(matrix: Any, sides: Any, kind: str, n: int) -> tuple[Any, Vector]:
    name = f"A_{kind}"
    if matrix is None:
        matrix = np.empty((0, n))
    elif not scipy.sparse.issparse(matrix):
        matrix = _floats(matrix, name).reshape(np.shape(matrix))
    if matrix.ndim != 2 or matrix.shape[1] != n:
        raise InputError(
            f"{name} must have two dimensions and a column for each of the {n} entries of c, "
            f"but its shape is {matrix.shape}."
        )
    A = scipy.sparse.csr_array(matrix, copy=True)
    A.data = _floats(A.data, name)
    if (bad := np.flatnonzero(~np.isfinite(A.data))).size:
        row = np.searchsorted(A.indptr, bad[0], side="right") - 1
        raise _not_finite(name, A.data[bad[0]], int(row), A.indices[bad[0]])
    b = _vector(sides, f"b_{kind}")
    if b.size != A.shape[0]:
        raise InputError(
            f"b_{kind} must have an entry for each of the {A.shape[0]} rows of {name}, "
            f"but it has {b.size}."
        )
    return A, b


def _bounds(given: Any, n: int) -> tuple[Vector, Vector]:
    """None, which becomes nan here, means no bound."""
    # Such as scipy's `Bounds`.
    if hasattr(given, "lb") and hasattr(given, "ub"):
        given = np.column_stack(np.broadcast_arrays(given.lb, given.ub))
    pairs = np.atleast_2d(_floats([] if given is None else given, "bounds"))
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
