"""From a linear program as stated to the engine's form, and back.

The only presolve is that fixed variables go, and then rows that hold whatever x is. Their slacks
are constant, so the centre stays where it was.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.program import Indices, Mask, Units, Vector
from portfolio_ipm.solver.sparse.linear_program import LinearProgram
from portfolio_ipm.solver.sparse.program import SparseProgram

# Passes that bring the geometric mean of each row and column to 1 (Curtis and Reid 1972), to undo
# the author's units. One more, on their largest entries (Ruiz 2001), bounds the pivots.
MEAN_PASSES = 8


@dataclass(frozen=True)
class Partition:
    """The sides and bounds that every optimum is on. Some optimum is clear of all the others."""

    row_lower: Mask
    row_upper: Mask
    lower: Mask
    upper: Mask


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

    def x(self, x: Vector, *, ray: bool = False) -> Vector:
        """The stated variables at a point of the program, or along a direction."""
        stated = np.zeros(self.lp.c.size) if ray else self.lp.lower.copy()
        stated[self.columns] = x * self.program.units.columns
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

    def partition(self, active: Mask, x: Vector) -> Partition:
        """`x` is an optimum in the stated variables. It decides for the rows that were removed."""
        lp, m = self.lp, self.lp.A.shape[0]
        lower, upper = np.append(lp.row_lower, lp.lower), np.append(lp.row_upper, lp.upper)
        value, terms = np.concatenate([lp.A @ x, x]), np.concatenate([abs(lp.A) @ abs(x), abs(x)])
        on = np.abs(np.stack([lower, upper]) - value) <= tolerances.EXACT * terms
        on[(self.side > 0).astype(int), self.origin] = active
        on[:, lower == upper] = True
        return Partition(on[0, :m], on[1, :m], on[0, m:], on[1, m:])


def scale(lp: LinearProgram) -> Scaled:
    m = lp.A.shape[0]
    # Bounds that cross by a rounding, as 0.1 + 0.2 and 0.3 do, were meant to meet.
    fixed = (lp.lower >= lp.upper) & np.isclose(lp.lower, lp.upper, tolerances.ROUNDING, 0.0)
    columns, known = np.flatnonzero(~fixed), np.where(fixed, lp.lower, 0.0)
    A = lp.A[:, columns] if fixed.any() else lp.A
    used = lp.A @ known
    lower, upper = lp.row_lower - used, lp.row_upper - used
    rounding = tolerances.EXACT * (abs(lp.A) @ np.abs(known))
    lower[np.abs(lower) <= rounding] = upper[np.abs(upper) <= rounding] = 0
    broken = np.maximum(lower, -upper) > tolerances.EMPTY_ROW
    needed = (np.diff(A.indptr) > 0) | broken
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
    units = _balance(A, b, c, bounded, bounds)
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


def _balance(A: sparse.csr_array, b: Vector, c: Vector, bounded: Indices, bounds: Vector) -> Units:
    """Powers of two that bring the rows of A, its columns and the objective near 1."""
    (m, n), (tiny, huge) = A.shape, tolerances.ORDINARY
    down, across = _balance_matrix(A)
    # The matrix leaves one factor open in each independent part of the problem: the size of its x.
    starts = np.concatenate([np.zeros(n, dtype=A.indptr.dtype), A.indptr])
    graph = sparse.csr_array((A.data, A.indices, starts), shape=(n + m, n + m))
    parts, labels = connected_components(graph, directed=False)
    part = labels.astype(np.intp)
    size = np.full(parts, np.nan)

    sides = np.abs(np.concatenate([b, bounds]))
    logs = _log(sides) - np.concatenate([down, across[bounded]])
    owner, in_b = np.concatenate([part[n:], part[bounded]]), np.arange(sides.size) < m
    peak = np.concatenate([_peaks(_row_of(A), _log(A.data), m), np.zeros(bounds.size)])
    real = sides > tiny * np.exp2(np.minimum(peak, 0))
    ordinary = real & (sides < huge)
    for chosen in (ordinary & in_b, ordinary, real):
        size = np.where(np.isnan(size), _medians(owner, logs, chosen, parts), size)

    # Costs are brought near 1 by the objective's unit, or by x's where that is still open.
    costs = _log(c) + across
    sized = costs + size[part[:n]]
    priced = (c != 0) & ~np.isnan(sized)
    usual = priced & (np.abs(c) > tiny) & (np.abs(c) < huge)
    cost = float(np.median(sized[usual if usual.any() else priced])) if priced.any() else 0.0
    by_cost = np.nan_to_num(cost - _medians(part[:n], costs, c != 0, parts))
    size = np.where(np.isnan(size), by_cost, size)
    return Units(
        np.exp2(np.rint(down + size[part[n:]])),
        np.exp2(np.rint(across + size[part[:n]])),
        float(np.exp2(np.rint(cost))),
    )


def _balance_matrix(A: sparse.csr_array) -> tuple[Vector, Vector]:
    """Binary logarithms of what to divide the rows by, and of what to multiply the columns by."""
    m, n = A.shape
    row, column, logs = _row_of(A), A.indices.astype(np.intp), _log(A.data)
    per_row = np.maximum(np.diff(A.indptr), 1)
    per_column = np.maximum(np.bincount(column, minlength=n), 1)
    down, across = np.zeros(m), np.zeros(n)
    for _ in range(MEAN_PASSES):
        down = np.bincount(row, logs + across[column], m) / per_row
        across = np.bincount(column, down[row] - logs, n) / per_column
    scaled = logs + across[column] - down[row]
    return down + _peaks(row, scaled, m) / 2, across - _peaks(column, scaled, n) / 2


def _row_of(A: sparse.csr_array) -> Indices:
    return np.repeat(np.arange(A.shape[0]), np.diff(A.indptr))


def _log(values: Vector) -> Vector:
    return np.log2(np.abs(np.where(values, values, 1.0)))


def _peaks(group: Indices, values: Vector, groups: int) -> Vector:
    peaks = np.full(groups, -np.inf)
    np.maximum.at(peaks, group, values)
    return np.where(peaks > -np.inf, peaks, 0.0)


def _medians(group: Indices, values: Vector, chosen: Mask, groups: int) -> Vector:
    """The median of each group's chosen values; nan if it has none."""
    group, values = group[chosen], values[chosen]
    counts = np.bincount(group, minlength=groups)
    middle = np.cumsum(counts) - counts // 2 - 1
    ordered = np.append(values[np.lexsort((values, group))], np.nan)
    return ordered[np.where(counts, middle, -1)]
