"""A linear program in its author's own variables, rows and units."""

from dataclasses import dataclass

import numpy as np
import scipy

from portfolio_ipm.solver.core.program import Vector
from portfolio_ipm.solver.core.tolerances import INFINITE


@dataclass(frozen=True)
class LinearProgram:
    """Minimise, or maximise, cᵀx + offset  with  row_lower ≤ Ax ≤ row_upper,  lower ≤ x ≤ upper.

    A missing side is infinite, and an equality has the same number on both sides. The names are
    empty if none were given. `warnings` are about the file that it came from.
    """

    c: Vector
    A: "scipy.sparse.csr_array"
    row_lower: Vector
    row_upper: Vector
    lower: Vector
    upper: Vector
    offset: float = 0.0
    maximise: bool = False
    column_names: tuple[str, ...] = ()
    row_names: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def sign(self) -> float:
        """What the objective is multiplied by to make it one to minimise."""
        return -1.0 if self.maximise else 1.0

    def column_name(self, column: int) -> str:
        return self.column_names[column] if self.column_names else f"x[{column}]"

    def row_name(self, row: int) -> str:
        return self.row_names[row] if self.row_names else f"row {row}"

    def objective(self, x: Vector) -> float:
        return float(self.c @ x + self.offset) + 0.0


def with_infinities(sides: Vector) -> Vector:
    return np.where(np.abs(sides) >= INFINITE, np.copysign(np.inf, sides), sides)
