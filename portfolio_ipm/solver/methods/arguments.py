"""Checking the arrays that callers of the public solvers pass."""

from typing import Any

import numpy as np

from portfolio_ipm.errors import InputError
from portfolio_ipm.solver.core.program import Matrix, Vector


def numbers(given: Any, name: str, dimensions: int, *, finite: bool = True) -> Matrix:
    """A copy as floats, with at least one entry."""
    try:
        if np.iscomplexobj(given):
            raise TypeError
        values = np.array(given, dtype=np.float64, ndmin=1)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of real numbers.") from None
    if values.ndim != dimensions or not values.size:
        kind = "vector" if dimensions == 1 else "matrix"
        raise InputError(f"{name} must be a {kind} with entries, but its shape is {values.shape}.")
    if (bad := ~np.isfinite(values) if finite else np.isnan(values)).any():
        place = ", ".join(str(each) for each in np.argwhere(bad)[0])
        raise InputError(f"{name}[{place}] is {values[bad][0]}. Replace it by a finite number.")
    return values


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
