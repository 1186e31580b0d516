"""The checks that every answer passes, whichever method found it.

They use only the problem's data and the answer, never a method's own residuals.
"""

from dataclasses import dataclass

import numpy as np

from portfolio_ipm.solver import tolerances
from portfolio_ipm.solver.program import Program, Units, Vector, largest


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


def certify(program: Program, x: Vector, z: Vector, targets: Vector | None = None) -> Certificate:
    """Measure (x, z) on the problem as it was stated and as it was scaled; the worse counts.

    With `targets` ν the objective is f(x) − Σ ν log s, for which a row with ν > 0 adds
    ν(q − 1 − log q), q = sz/ν, to the gap in place of sz.
    """
    p = program.equalities
    values = program.rows(x)
    slack = program.h - values
    violation = np.maximum(-slack, 0.0)
    violation[:p] = slack[:p]
    # Multipliers of the wrong sign are cut off, and so show up in the dual residual.
    z = np.concatenate([z[:p], np.maximum(z[p:], 0.0)])
    dual = program.columns(x, z) + program.c
    gap = float(z @ slack)
    if targets is None:
        gap = abs(gap + float(x @ dual))
    else:
        weighted = np.flatnonzero(targets)
        nu = targets[weighted]
        ratio = slack[p + weighted] * z[p + weighted] / nu
        if not (ratio > 0).all():
            return Certificate(np.inf, np.inf, np.inf)
        gap = abs(gap - float(nu @ (1 + np.log(ratio))) + float(x @ dual))
    objective = abs(program.objective(x))

    def measure(units: Units) -> tuple[float, float, float]:
        per_column = units.cost / units.columns
        return (
            largest(violation * units.rows) / (1 + largest(values * units.rows)),
            largest(dual * per_column) / (1 + largest(program.c * per_column)),
            gap * units.cost / (1 + objective * units.cost),
        )

    return Certificate(*map(float, np.maximum(measure(Units()), measure(program.units))))


def proves_infeasible(program: Program, z: Vector) -> bool:
    """Farkas: Gᵀz = 0 and hᵀz < 0 with z[p:] ≥ 0.

    A convex quadratic term in a row only adds to it, so the proof for the linear part stands.
    """
    margin = -float(program.h @ z)
    if not margin > 0 or (z[program.equalities :] < 0).any():
        return False
    return _is_ray(largest(program.columns(np.zeros_like(program.c), z)), margin, largest(z))


def proves_unbounded(program: Program, x: Vector) -> bool:
    """Whether x is a direction that keeps every row and lowers a linear objective."""
    margin = -float(program.c @ x)
    if program.curved or not margin > 0:
        return False
    change = program.rows(x)
    p = program.equalities
    error = max(largest(change[:p]), float(change[p:].max(initial=0.0)))
    return _is_ray(error, margin, largest(x))


def _is_ray(error: float, margin: float, size: float) -> bool:
    if margin < tolerances.RAY_MARGIN * size:
        return False
    return error <= max(tolerances.CERTIFIED * margin, tolerances.ROUNDING * size)
