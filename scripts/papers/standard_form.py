"""min cᵀx with Ax = b and x ≥ 0, unscaled and from a given start, as the papers solve it."""

from dataclasses import dataclass

import numpy as np

from portfolio_ipm.solver.core.program import Point
from portfolio_ipm.solver.structured.dense import DenseRows
from portfolio_ipm.solver.structured.program import StructuredProgram


@dataclass(frozen=True)
class StandardForm(StructuredProgram):
    given: Point | None = None

    def start(self):
        return self.given


def standard_form(A, b, c, start=None):
    """`start` is (x, y, z) for the dual Aᵀy + z = c."""
    m, n = A.shape
    given = None if start is None else Point(start[0], start[0], np.append(-start[1], start[2]))
    h = np.append(b, np.zeros(n))
    return StandardForm(c, h, DenseRows(A), m, np.arange(n), -np.ones(n), n, given=given)
