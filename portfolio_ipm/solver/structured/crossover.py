"""Crossover: from an early iterate to the vertex that it is heading for.

Without its hinges' variables, a program is  minimise cᵀx + Σ costᵢ·max(aᵢ·x − hᵢ, 0)  in the core
variables, and a hard row is one with a prohibitive cost. A vertex has one basic row for each
variable. It is optimal if each basic row's multiplier lies between 0 and its cost. Until then a row
is exchanged along the steepest edge, past as many kinks as still lower the objective (Barrodale and
Roberts 1973).

Only a vertex that is clearly the one optimum is given back. Its pair is strictly complementary, so
it proves the partition as a projection would. Ties, degenerate vertices and infeasible programs are
left to the interior-point method.
"""

import numpy as np
from scipy.linalg.blas import dger
from scipy.linalg.lapack import dgetrf, dgetri, dlaswp

from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.partition import Optimum
from portfolio_ipm.solver.core.program import Indices, Matrix, Point, Vector, largest
from portfolio_ipm.solver.structured.structure import Structure

# The cost of a hard row. If a multiplier has to be larger, no vertex is found.
PROHIBITIVE = 1e5
# Exchanges for each variable, and beyond those; most vertices are reached in a third as many.
EXCHANGES, SPARE_EXCHANGES = 2, 20
# In a larger tableau an exchange costs too much beside a Newton step.
MOST_ENTRIES = 400_000


def can_cross_over(program: Structure) -> bool:
    plain = not any(each.running or each.cap is not None for each in program.blocks)
    small = program.singles.stop * program.dense.shape[1] <= MOST_ENTRIES
    return plain and small and program.weight_count > 0 and not program.quadratic


def cross_over(program: Structure, point: Point) -> Optimum | None:
    """The unique optimum, if a few exchanges lead there from the rows that bind most at `point`."""
    (dense, n), m, p = program.dense.shape, program.singles.stop, program.equalities
    # The objective is one more row, which costs 1 and is always exceeded.
    A, h, cost = np.zeros((m + 1, n), order="F"), np.empty(m + 1), np.full(m + 1, PROHIBITIVE)
    A[:dense], A[m], h[:m], h[m], cost[m] = program.M, program.c[:n], program.h[:m], -np.inf, 1.0
    A[np.arange(dense, m), program.single_column] = program.single_sign
    W = np.concatenate([np.full(p, tolerances.RIGID), point.s / point.z[p:]])
    for hinge in program.blocks:
        W[hinge.rows] += W[hinge.floors]
        cost[hinge.rows] = hinge.cost
    basis = _stiffest_rows(A[:m], W[:m])
    if np.count_nonzero(basis < p) < p or not _exchange(A, h, cost, basis, p):
        return None
    return _proved(program, A, h, cost, basis)


def _stiffest_rows(A: Matrix, W: Vector) -> Indices:
    """Independent rows of little weight: the pivot rows of A, once those are magnified."""
    swaps = dgetrf(A / np.sqrt(W)[:, None], overwrite_a=True)[1]
    order: Matrix = dlaswp(np.arange(float(len(A)))[:, None], swaps)
    return order[: A.shape[1], 0].astype(np.intp)


def _inverse(B: Matrix) -> Matrix | None:
    lu, swaps, singular = dgetrf(B, overwrite_a=True)
    inverse: Matrix = dgetri(lu, swaps, overwrite_lu=True)[0]
    return None if singular or not largest(inverse.ravel("K")) < tolerances.CLEAR_BASIS else inverse


def _exchange(A: Matrix, h: Vector, cost: Vector, basis: Indices, p: int) -> bool:
    """Whether `basis`, which is changed in place, has come to be optimal.

    Column j of the tableau is how each row moves when basic row j alone is raised by 1. A basic
    row's excess is NaN, which keeps it out of every comparison.
    """
    if (inverse := _inverse(A[basis])) is None:
        return False
    tableau = (inverse.T @ A.T).T
    excess = tableau @ h[basis] - h
    excess[basis] = np.nan
    held = np.where(basis < p, 0.0, 1.0)
    for _ in range(EXCHANGES * basis.size + SPARE_EXCHANGES):
        # The objective falls at the rate of a slope if its row is lowered. Raising it costs extra.
        slopes = (cost * (excess > 0)).dot(tableau)
        falls = np.maximum(slopes, -slopes - cost[basis])
        j = (falls * held / np.sqrt(np.einsum("ij,ij->j", tableau, tableau))).argmax()
        if not (falls[j] > tolerances.CLEAR and held[j]):
            return True
        sign = -1.0 if slopes[j] > 0 else 1.0
        edge = sign * tableau[:, j]
        behind = excess / edge
        kinks = (behind <= 0).nonzero()[0]
        kinks = kinks[behind[kinks].argsort()[::-1]]
        passed = np.abs((edge * cost)[kinks]).cumsum().searchsorted(falls[j])
        if passed == kinks.size or (step := -behind[i := kinks[passed]]) == np.inf:
            return False
        excess += step * edge
        excess[basis[j]], excess[i], basis[j] = sign * step, np.nan, i
        pivot_row = tableau[i].copy()
        pivot_row[j] -= 1
        tableau = dger(-1 / edge[i], edge, pivot_row, a=tableau, overwrite_a=True)
    return False


def _proved(
    program: Structure, A: Matrix, h: Vector, cost: Vector, basis: Indices
) -> Optimum | None:
    """The vertex, worked out afresh, if one side of each complementary pair is clear of 0."""
    if (inverse := _inverse(A[basis])) is None:
        return None
    (m, n), p = (len(A) - 1, A.shape[1]), program.equalities
    x, s, z = np.zeros(program.c.size), np.zeros(program.h.size), np.zeros(program.h.size)
    x[:n] = inverse.dot(h[basis])
    x[:n] += inverse.dot(h[basis] - A[basis].dot(x[:n]))
    excess = A.dot(x[:n]) - h
    excess[basis] = 0
    y = cost * (excess > 0)
    for _ in range(2):
        y[basis] -= y.dot(A).dot(inverse)
    s[:m], z[:m] = -excess[:m], y[:m]
    for hinge in program.blocks:
        x[hinge.u] = s[hinge.floors] = np.maximum(excess[hinge.rows], 0.0)
        s[hinge.rows] += s[hinge.floors]
        z[hinge.floors] = hinge.cost - z[hinge.rows]
    if not (np.minimum(s, z)[p:].min() == 0 and (s + z)[p:].min() > tolerances.CLEAR):
        return None
    program.snap(x, active := s == 0)
    return Optimum(Point(x, s[p:], z), active)
