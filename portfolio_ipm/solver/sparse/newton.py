"""The Newton system of a sparse program: bounds eliminated, and the rest solved and refined."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.program import NumericalTrouble, Point, Vector, largest
from portfolio_ipm.solver.sparse.saddle import Saddle

if TYPE_CHECKING:
    from portfolio_ipm.solver.sparse.program import SparseProgram

# A careful solve that misses its accuracy by this factor is done again with pivoting.
POOR = 100.0
# Most solves need none. A projection onto a nearly singular face needs about a dozen.
REFINEMENTS = 20


class SparseSystem:
    def __init__(self, program: SparseProgram, W: Vector, point: Point) -> None:
        self.program, m = program, program.A.shape[0]
        self.d = 1 / W[m:]
        at = np.concatenate([point.x, point.z[:m]])
        self.core = Refined(program.saddle, program.spread(self.d), W[:m], at, program.careful)

    def solve(self, rx: Vector, rz: Vector) -> tuple[Vector, Vector]:
        program = self.program
        m, n = program.A.shape
        a = rx + program.spread(self.d * program.bound_sign * rz[m:])
        both, _ = self.core.solve(np.concatenate([a, rz[:m]]))
        moved = both[program.bound_column] * program.bound_sign
        return both[:n], np.concatenate([both[n:], (moved - rz[m:]) * self.d])


class Refined:
    """Solves with the saddle-point matrix, for a step from the point `at` = (x, y)."""

    def __init__(self, saddle: Saddle, D: Vector, N: Vector, at: Vector, careful: bool) -> None:
        self.saddle, self.D, self.N, self.may_pivot = saddle, D, N, careful
        self.diagonal = np.concatenate([D, -N])
        self.weight = 1 / np.maximum(np.abs(self.diagonal), 1.0)
        self.noise = (
            tolerances.NOISE
            * self.weight
            * (saddle.magnitudes @ np.abs(at) + tolerances.LEAST_TERM)
        )
        try:
            self.inverse = saddle.quick(D, N)
        except NumericalTrouble:
            self._pivot()

    def solve(self, r: Vector, accuracy: float = tolerances.STEP_ACCURACY) -> tuple[Vector, float]:
        """The solution, and its residual as a multiple of what `accuracy` allows."""
        u, error = self._refine(r, accuracy)
        if self.may_pivot and not error <= POOR and self.saddle.pivoting_is_affordable:
            self._pivot()
            return self._refine(r, accuracy)
        return u, error

    def _pivot(self) -> None:
        self.inverse, self.may_pivot = self.saddle.pivoted(self.D, self.N), False

    def _times(self, u: Vector) -> Vector:
        return self.saddle.off_diagonal @ u + self.diagonal * u

    def _refine(self, r: Vector, accuracy: float) -> tuple[Vector, float]:
        """Regularisation spoils the inverse in a few directions, along which plain refinement
        crawls. So the corrections are combined by least squares, as in conjugate residuals.
        """
        scale = self.weight / (self.noise + accuracy * largest(r * self.weight))
        u = self.inverse(r)
        left = (r - self._times(u)) * scale
        past: list[tuple[Vector, Vector]] = []
        while largest(left) > 1 and len(past) < REFINEMENTS:
            step = self.inverse(left / scale)
            effect = self._times(step) * scale
            for old_step, old_effect in past:
                overlap = old_effect @ effect
                step, effect = step - overlap * old_step, effect - overlap * old_effect
            size = np.sqrt(effect @ effect)
            past.append((step / size, effect / size))
            better = u + (effect @ left) / size**2 * step
            remains = (r - self._times(better)) * scale
            if not remains @ remains < left @ left:
                break
            u, left = better, remains
        return u, largest(left)
