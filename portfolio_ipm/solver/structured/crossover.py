"""Crossover: from an early iterate, or a nearby answer, to the optimal vertex.

Without its hinges' variables, a program is  minimise cᵀx + Σ costᵢ·max(aᵢ·x − hᵢ, 0)  in the core
variables, and a hard row is one with a prohibitive cost. A vertex has one basic row for each
variable. It is optimal if each basic row's multiplier lies between 0 and its cost. Until then a row
is exchanged along the steepest edge, past as many kinks as still lower the objective (Barrodale and
Roberts 1973).

A hinge under a cap is linear for as long as its rows keep their sides. So they are hard rows, which
are flipped when they should change sides: max(r, 0) = r + max(−r, 0), and r joins the cap's row.

Only a vertex that is clearly the one optimum is given back. Its pair is strictly complementary, so
it proves the partition as a projection would. Ties, degenerate vertices and infeasible programs are
left to the interior-point method.
"""

import numpy as np
from scipy.linalg.blas import dger, dtrsm
from scipy.linalg.lapack import dgecon, dgetrf, dgetrs, dlaswp

from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.partition import Optimum
from portfolio_ipm.solver.core.program import Indices, Matrix, Point, Vector
from portfolio_ipm.solver.structured.start import order_statistic
from portfolio_ipm.solver.structured.structure import Structure

# The cost of a hard row. If a multiplier has to be larger, no vertex is found.
PROHIBITIVE = 1e5
# Exchanges for each variable, and beyond those; most vertices are reached in a third as many.
EXCHANGES, SPARE_EXCHANGES = 2, 20
# In a larger tableau an exchange costs too much beside a Newton step.
MOST_ENTRIES = 2_000_000
COUNT = [];STALE=1


def can_cross_over(program: Structure) -> bool:
    capped = (each for each in program.blocks if each.cap is not None)
    if program.quadratic or program.chained or any(b not in program.weight_hinges for b in capped):
        return False
    return 0 < program.weight_count and program.singles.stop * program.dense.shape[1] < MOST_ENTRIES


def from_iterate(program: Structure, point: Point) -> Optimum | None:
    """The unique optimum, if a few exchanges lead there from the rows that bind most at `point`."""
    p = program.equalities
    W = np.concatenate([np.zeros(p), point.s / point.z[p:]])
    for hinge in program.blocks:
        W[hinge.rows] += W[hinge.floors]
    return _Rows(program, point.x).optimum(np.sqrt(W[: program.singles.stop]))


def from_weights(program: Structure, weights: Vector) -> Optimum | None:
    """The same from a nearby program's vertex, where the rows that bind are those with no slack."""
    rows = _Rows(program, weights)
    slack = (rows.h - rows.A[:, : weights.size].dot(weights))[:-1]
    for own, level in program.levels:
        height = -order_statistic(slack[own], rows.cost[own], program.level_price(own))
        slack -= height * rows.A[:-1, level]
    return rows.optimum(np.abs(slack))


class _Rows:
    """Ax − h are the dense and the single rows, and last the objective, which is always exceeded.

    A capped hinge's row is in the row `cap` with the factor `share`, and its `side` is −1 if it is
    flipped, as it is at first if the weights that are `near` exceed it. Other rows have no share.
    """

    def __init__(self, program: Structure, near: Vector) -> None:
        self.program, (dense, n), m = program, program.dense.shape, program.singles.stop
        self.A, self.h = np.zeros((m + 1, n), order="F"), np.concatenate([program.h[:m], [-np.inf]])
        self.A[:dense], self.A[m] = program.M, program.c[:n]
        self.A[np.arange(dense, m), program.single_column] = program.single_sign
        self.cost, self.share, self.side = np.empty(m + 1), np.zeros(m + 1), np.ones(m + 1)
        self.cost[:m], self.cost[m], self.cap = PROHIBITIVE, 1.0, np.zeros(m + 1, dtype=np.intp)
        self.capped = [each for each in program.blocks if each.cap is not None]
        for hinge in program.blocks:
            (self.cost if hinge.cap is None else self.share)[hinge.rows] = hinge.cost
            self.cap[hinge.rows] = hinge.cap or 0
        for hinge in self.capped:
            excess = self.A[hinge.rows, : program.weight_count] @ near[: program.weight_count]
            self._flip(hinge.rows.start + (excess > self.h[hinge.rows]).nonzero()[0])

    def optimum(self, looseness: Vector) -> Optimum | None:
        """From the independent rows that are least loose: the pivots, once those are magnified."""
        A, p = self.A, self.program.equalities
        size = np.concatenate([np.full(p, tolerances.RIGID), looseness[p:] + tolerances.EXACT, [1/tolerances.RIGID]])
        L, swaps, _ = dgetrf(A / size[:, None], overwrite_a=True)
        n = A.shape[1]
        basis = dlaswp(np.arange(float(len(A)))[:, None], swaps)[:n, 0].astype(np.intp)
        tableau = dtrsm(1.0, L[:n], L, side=1, lower=True, diag=True, overwrite_b=True)
        tableau[:n] = np.eye(n)
        tableau = dlaswp(tableau, swaps, inc=-1, overwrite_a=True)
        tableau *= size[:, None]
        tableau /= size[basis]
        if np.count_nonzero(basis < p) < p or not self._exchange(tableau, basis):
            return None
        return self._proved(basis)

    def _flip(self, rows: Indices) -> None:
        """They have one cap."""
        cap, share = self.cap[rows[:1]], self.share[rows]
        self.A[cap] += share @ self.A[rows]
        self.h[cap] += share @ self.h[rows]
        for each in (self.A, self.h, self.side):
            each[rows] *= -1

    def _exchange(self, tableau: Matrix, basis: Indices) -> bool:
        """Whether `basis`, which is changed in place, has come to be optimal.

        Column j of the tableau is how each row moves when basic row j alone is raised by 1. A basic
        row's excess is NaN, which keeps it out of every comparison.
        """
        cost, excess = self.cost, tableau.dot(self.h[basis]) - self.h
        excess[basis] = np.nan
        may_leave = 1.0 * (basis >= self.program.equalities)
        COUNT.append(0)
        for _ in range(min(EXCHANGES * basis.size + SPARE_EXCHANGES, 150)):
            # The objective falls at the rate of a slope if its row is lowered. Raising costs extra.
            prices = cost * (excess > 0)
            slopes, raising = prices.dot(tableau), cost[basis]
            if self.capped:
                prices[basis], share = -slopes, self.share[basis]
                raising = np.where(share, share * prices[self.cap[basis]], raising)
            rising = -slopes - raising
            falls = np.maximum(slopes, rising) * may_leave
            j = (falls / np.sqrt(np.vecdot(tableau.T, tableau.T))).argmax()
            if not falls[j] > tolerances.CLEAR:
                return True
            COUNT[-1] += 1
            sign = -1.0 if slopes[j] > rising[j] else 1.0
            if sign > 0 and self.share[basis[j]]:
                sign = -1.0
                self._flip_basic(tableau, basis, j)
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

    def _flip_basic(self, tableau: Matrix, basis: Indices, j: np.intp) -> None:
        row = basis[j]
        cap, share = self.cap[row], self.share[row]
        tableau[:, j] = share * tableau[:, basis == cap].sum(axis=1) - tableau[:, j]
        tableau[row, j] = 1.0
        tableau[cap, j] -= share
        self._flip(basis[j : j + 1])

    def _proved(self, basis: Indices) -> Optimum | None:
        """The vertex, worked out afresh, if one side of each complementary pair is clear of 0."""
        program, A, h = self.program, self.A, self.h
        lu, swaps, singular = dgetrf(A[basis], overwrite_a=True)
        if singular or not dgecon(lu, 1.0)[0] > tolerances.CLEAR_BASIS:
            return None
        m, p = len(A) - 1, program.equalities
        core = dgetrs(lu, swaps, h[basis])[0]
        core -= dgetrs(lu, swaps, (A.dot(core) - h)[basis])[0]
        excess = A.dot(core) - h
        excess[basis] = 0
        y = self.cost * (excess > 0)
        y[basis] = dgetrs(lu, swaps, -y.dot(A), trans=1)[0]

        x, s, z = np.zeros(program.c.size), np.zeros(program.h.size), np.zeros(program.h.size)
        x[: core.size], s[:m], z[:m] = core, -excess[:m], y[:m]
        for hinge in program.blocks:
            rows, price = hinge.rows, hinge.cost
            if hinge.cap is not None:
                price = price * z[hinge.cap]
                z[rows] = np.where(self.side[rows] < 0, price - z[rows], z[rows])
                if (s[rows] < 0).any():
                    return None
                s[rows] *= self.side[rows]
            u = np.maximum(-s[rows], 0.0)
            if hinge.cap is not None and s[hinge.cap] > 0:
                # Under a slack cap, no variable has to be on its row or its floor.
                s[hinge.cap] /= 2
                u += s[hinge.cap] / self.share[rows].sum()
            if hinge in program.weight_hinges:
                # The row of a weight that rests on its kink has nothing else to settle its price.
                z[rows] = np.where((excess[rows] == 0) & ~A[rows].any(axis=1), price / 2, z[rows])
            x[hinge.u] = s[hinge.floors] = u
            s[rows] += u
            z[hinge.floors] = price - z[rows]
        if not (np.minimum(s, z)[p:].min() == 0 and (s + z)[p:].min() > tolerances.CLEAR):
            return None
        program.snap(x, active := s == 0)
        return Optimum(Point(x, s[p:], z), active)
