"""The checks that every answer passes, whichever method found it.

They use only the problem's data and the answer, never a method's own residuals.

A structured program's variables are all near 1, so its errors are measured in norms. In a general
one a huge variable would hide every other error, so each is held against its own row's terms.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.program import Program, Units, Vector, largest


class Itemised(ABC):
    """The base of a program whose errors are held against the terms of each row and column."""

    @property
    @abstractmethod
    def magnitudes(self) -> Any:
        """|G|, as a sparse matrix."""

    @abstractmethod
    def with_best_bounds(self, z: Vector) -> Vector:
        """z with those multipliers of the bounds that leave the least of Gᵀz."""


@dataclass(frozen=True)
class Certificate:
    """Relative errors of a primal-dual pair."""

    primal: float
    dual: float
    gap: float

    @property
    def worst(self) -> float:
        errors = (self.primal, self.dual, self.gap)
        return max(errors) if all(each >= 0 for each in errors) else np.inf

    @property
    def holds(self) -> bool:
        return self.worst <= tolerances.CERTIFIED


def certify(
    program: Program,
    x: Vector,
    z: Vector,
    targets: Vector | None = None,
    *,
    like: Vector | None = None,
) -> Certificate:
    """Measure (x, z) on the problem as it was stated and as it was scaled; the worse counts.

    With `targets` ν the objective is f(x) − Σ ν log s, for which a row with ν > 0 adds
    ν(q − 1 − log q), q = sz/ν, to the gap in place of sz. With `like`, an itemised program
    takes the sizes of its terms from that point.
    """
    p = program.equalities
    values = program.rows(x)
    slack = program.h - values
    # Multipliers of the wrong sign are cut off, and so show up in the dual residual.
    z = np.concatenate([z[:p], np.maximum(z[p:], 0.0)])
    dual = program.columns(x, z) + program.c
    if targets is None and isinstance(program, Itemised):
        x = x if like is None else like
        return term_by_term(program, program.magnitudes, x, z, slack, dual)
    violation = _broken(program, -slack)
    gap, barrier = float(z @ slack), 0.0
    if targets is None:
        gap = abs(gap + float(x @ dual))
    else:
        weighted = np.flatnonzero(targets)
        nu = targets[weighted]
        ratio = slack[p + weighted] * z[p + weighted] / nu
        if not (ratio > 0).all():
            return Certificate(np.inf, np.inf, np.inf)
        gap = abs(gap - float(nu @ (1 + np.log(ratio))) + float(x @ dual))
        barrier = barrier_size(nu, slack[p + weighted])
    objective = abs(program.objective(x))
    gradient = program.c + program.columns(x, np.zeros_like(z)) if program.quadratic else program.c

    def measure(units: Units) -> tuple[float, float, float]:
        # A sum of logarithms has no unit, so its slope means nothing per unit of a tiny cost.
        per_column = units.cost / units.columns if targets is None else 1.0
        return (
            largest(violation * units.rows) / (1 + largest(values * units.rows)),
            largest(dual * per_column) / (1 + largest(gradient * per_column) + barrier),
            gap * units.cost / (1 + (objective + barrier) * units.cost),
        )

    return Certificate(*map(float, np.maximum(measure(Units()), measure(program.units))))


def barrier_size(targets: Vector, slacks: Vector) -> float:
    """What the slope of −Σ ν log s adds to the size that errors are held against.

    Where the rows leave next to no room, that slope is huge, and so is its rounding.
    """
    return tolerances.TERMS * largest(targets / slacks)


def farkas_ray(program: Program, z: Vector) -> Vector | None:
    """The part of z that has Gᵀz = 0 and hᵀz < 0 with z[p:] ≥ 0, if there is one.

    A convex quadratic term in a row only adds to it, so the proof for the linear part stands.
    """
    if not program.h @ z < 0 or (z[program.equalities :] < 0).any():
        return None
    error = largest(program.columns(np.zeros_like(program.c), z))
    if not isinstance(program, Itemised):
        return z if _is_ray(z, program.h, error) else None
    for ray in map(program.with_best_bounds, _parts(z, error)):
        if _is_exact(ray, program.h, program.columns(ray, ray), abs(ray) @ program.magnitudes):
            return ray
    return None


def improving_ray(program: Program, x: Vector) -> Vector | None:
    """The part of x that keeps every row and lowers a linear objective, if there is one."""
    if program.quadratic or not program.c @ x < 0:
        return None
    error = largest(_broken(program, program.rows(x)))
    if not isinstance(program, Itemised):
        return x if _is_ray(x, program.c, error) else None
    for ray in _parts(x, error):
        errors = _broken(program, program.rows(ray))
        if _is_exact(ray, program.c, errors, program.magnitudes @ abs(ray)):
            return ray
    return None


def _broken(program: Program, excess: Vector) -> Vector:
    """What each row is broken by, given g(x) − h."""
    p = program.equalities
    return np.concatenate([np.abs(excess[:p]), np.maximum(excess[p:], 0.0)])


def _is_ray(ray: Vector, cost: Vector, error: float) -> bool:
    size, margin = largest(ray), -float(cost @ ray)
    if margin < tolerances.RAY_MARGIN * size:
        return False
    return error <= max(tolerances.CERTIFIED * margin, tolerances.ROUNDING * size)


def _parts(point: Vector, error: float) -> Iterator[Vector]:
    """The point without its small entries, at each threshold, if it is near to being a ray."""
    size = largest(point)
    if error <= tolerances.NEAR_RAY * size:
        for remainder in tolerances.REMAINDERS:
            yield np.where(np.abs(point) > remainder * size, point, 0.0)


def _is_exact(ray: Vector, cost: Vector, errors: Vector, terms: Vector) -> bool:
    """Whether each error vanishes beside its own terms, and beside the ray's relative margin.

    In norms alone, a solution that is merely far away would pass for none.
    """
    margin, total = -float(cost @ ray), float(np.abs(cost) @ np.abs(ray))
    if not margin > tolerances.RAY_MARGIN * max(total, largest(ray)):
        return False
    allowed = min(tolerances.RAY_ERROR, margin / total / tolerances.CLEAR_MARGIN)
    return bool((np.abs(errors) <= allowed * terms).all())


def term_by_term(
    program: Program, G: Any, x: Vector, z: Vector, slack: Vector, dual: Vector
) -> Certificate:
    """Each error over its own side or cost, plus 1, plus a part of its terms for rounding."""
    units, c, h = program.units, np.abs(program.c), np.abs(program.h)
    rows = _one(units.rows, h) + h + tolerances.TERMS * (G @ np.abs(x))
    columns = _one(units.cost / units.columns, c) + c + tolerances.TERMS * (np.abs(z) @ G)
    objective = _one(units.cost, c) + abs(program.objective(x)) + tolerances.TERMS * (c @ np.abs(x))
    gap = np.abs(z) @ np.abs(slack) + np.abs(x) @ np.abs(dual)
    violation = _broken(program, -slack)
    return Certificate(largest(violation / rows), largest(dual / columns), float(gap / objective))


def _one(unit: Vector | float, data: Vector) -> Vector:
    """The stated or the scaled 1, whichever is less; but not so little that it is lost in the
    rounding of all the `data`."""
    return np.asarray(np.clip(1 / unit, data[data > 0].min(initial=tolerances.LEAST_SIZE), 1.0))
