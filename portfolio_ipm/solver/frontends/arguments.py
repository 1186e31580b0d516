"""Checking the arrays that callers of the public solvers pass."""

from typing import Any

import numpy as np

from portfolio_ipm.errors import InputError
from portfolio_ipm.solver.core.program import Matrix, Vector


class NotNumbers(InputError, TypeError):
    """An argument is no array of numbers. scipy raises a TypeError for that."""


def floats(given: Any, name: str) -> Matrix:
    """A copy, of at least one dimension. None becomes nan."""
    try:
        if np.iscomplexobj(given):
            raise TypeError("it is complex")
        return np.array(given, dtype=np.float64, ndmin=1)
    except (TypeError, ValueError) as error:
        raise NotNumbers(f"{name} must be a regular array of real numbers: {error}") from error


def numbers(given: Any, name: str, dimensions: int, *, finite: bool = True) -> Matrix:
    """A vector or a matrix with at least one entry."""
    values = floats(given, name)
    if values.ndim != dimensions or not values.size:
        kind = "vector" if dimensions == 1 else "matrix"
        raise InputError(f"{name} must be a {kind} with entries, but its shape is {values.shape}.")
    if (bad := ~np.isfinite(values) if finite else np.isnan(values)).any():
        raise not_finite(name, values[bad][0], *np.argwhere(bad)[0])
    return values


def not_finite(name: str, value: float, *place: int) -> InputError:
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
