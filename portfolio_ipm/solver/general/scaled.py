"""From a linear program as stated to the engine's form, and back.

The only presolve is that fixed variables go, and then rows that hold whatever x is. Their slacks
are constant, so the centre stays where it was.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from portfolio_ipm.solver import tolerances
from portfolio_ipm.solver.general.program import SparseProgram
from portfolio_ipm.solver.general.scaling import balance
from portfolio_ipm.solver.general.stated import LinearProgram
from portfolio_ipm.solver.program import Indices, Units, Vector


@dataclass(frozen=True)
class Scaled:
    """`program`'s variables are the stated `columns`.

    Its row i is `side[i]` times the stated row `origin[i]`, where the variables' bounds count as
    rows that follow those of A. So `side` is 1 for an equality or an upper side, −1 for a lower.
    """

    lp: LinearProgram
    program: SparseProgram
    columns: Indices
    origin: Indices
    side: Vector

    def x(self, x: Vector) -> Vector:
        """The stated variables at a point of the program."""
        stated = self.lp.lower.copy()
        stated[self.columns] = x * self.program.units.columns
        return stated

    def direction(self, dx: Vector) -> Vector:
        stated = np.zeros(self.lp.c.size)
        stated[self.columns] = dx * self.program.units.columns
        return stated

    def marginals(self, z: Vector, *, ray: bool = False) -> tuple[Vector, Vector]:
        """(y, d) with Aᵀy + d = c, or 0 for a ray: the optimum's slopes in sides and bounds."""
        lp, units = self.lp, self.program.units
        m, n = lp.A.shape
        slopes = -self.side * z * units.cost / units.rows * (1.0 if ray else lp.sign)
        both = np.bincount(self.origin, slopes, m + n).astype(np.float64)
        y, d = both[:m], (0.0 if ray else lp.c) - both[:m] @ lp.A
        d[self.columns] = both[m + self.columns]
        return y + 0.0, d + 0.0


def scale(lp: LinearProgram) -> Scaled:
    m = lp.A.shape[0]
    fixed = lp.lower == lp.upper
    columns, known = np.flatnonzero(~fixed), np.where(fixed, lp.lower, 0.0)
    A = lp.A[:, columns] if fixed.any() else lp.A
    used = lp.A @ known
    lower, upper = lp.row_lower - used, lp.row_upper - used
    rounding = tolerances.EXACT * (abs(lp.A) @ np.abs(known))
    needed = (np.diff(A.indptr) > 0) | (lower > rounding) | (upper < -rounding)
    equal = lp.row_lower == lp.row_upper

    upward = [needed & equal, needed & ~equal & (upper < np.inf)]
    downward = needed & ~equal & (lower > -np.inf)
    rows = np.concatenate([np.flatnonzero(each) for each in (*upward, downward)])
    row_side = np.where(np.arange(rows.size) < rows.size - downward.sum(), 1.0, -1.0)
    b = np.where(row_side > 0, upper[rows], -lower[rows])
    A = A[rows]

    floors, caps = lp.lower[columns], lp.upper[columns]
    floored, capped = np.flatnonzero(floors > -np.inf), np.flatnonzero(caps < np.inf)
    bounded = np.concatenate([floored, capped])
    bound_side = np.repeat([-1.0, 1.0], [floored.size, capped.size])
    bounds = np.concatenate([-floors[floored], caps[capped]])

    c = lp.sign * lp.c[columns]
    reach = np.zeros(columns.size)
    np.maximum.at(reach, bounded, np.abs(bounds))
    units = balance(A, b, c, reach)
    per_column = np.asarray(units.columns)
    data = A.data * per_column[A.indices] * np.repeat(row_side / units.rows, np.diff(A.indptr))
    per_row = np.concatenate([np.asarray(units.rows), per_column[bounded]])
    program = SparseProgram(
        c=c * per_column / units.cost,
        h=np.concatenate([b, bounds]) / per_row,
        A=sparse.csr_array((data, A.indices, A.indptr), shape=A.shape),
        equalities=int(upward[0].sum()),
        bound_column=bounded,
        bound_sign=bound_side,
        units=Units(per_row, per_column, units.cost),
    )
    origin = np.concatenate([rows, m + columns[bounded]])
    return Scaled(lp, program, columns, origin, np.concatenate([row_side, bound_side]))
