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
# Exchanges: for each variable, beyond those, and at most. More cost as much as a whole run.
EXCHANGES, SPARE_EXCHANGES, MOST_EXCHANGES = 2, 20, 150
# More steps of length 0 in a row show a degenerate vertex, such as all in cash.
STALLS = 3
# A larger tableau leaves the cache, and takes too much memory.
MOST_ENTRIES = 2_000_000


def can_cross_over(program: Structure) -> bool:
    for each in program.blocks:
        if (
            each.running
            or each.squared
            or (each.cap is not None and each not in program.weight_hinges)
        ):
            return False
    entries = program.singles.stop * program.dense.shape[1]
    return program.weight_count > 0 and not program.quadratics and entries < MOST_ENTRIES


def from_iterate(program: Structure, point: Point) -> Optimum | None:
    """The unique optimum, if a few exchanges lead there from the rows that bind most at `point`."""
    p, W = program.equalities, np.zeros(point.z.size)
    np.divide(point.s, point.z[p:], out=W[p:])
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

    A capped hinge's row counts in the row `cap` by its `share`; other rows have none. Its `side`
    is −1 while it is flipped, as it is at first if the weights that are `near` exceed it.
    """

    def __init__(self, program: Structure, near: Vector) -> None:
        self.program, (dense, n), m = program, program.dense.shape, program.singles.stop
        self.A, self.h = np.zeros((m + 1, n), order="F"), np.concatenate([program.h[:m], [-np.inf]])
        self.A[:dense], self.A[m] = program.M, program.c[:n]
        self.A[np.arange(dense, m), program.single_column] = program.single_sign
        self.cost, self.side = np.empty((2, m + 1))
        self.cost[:m], self.cost[m], self.side[:] = PROHIBITIVE, 1.0, 1.0
        self.share, self.cap, self.capped = np.zeros(m + 1), np.zeros(m + 1, dtype=np.intp), False
        for hinge in program.blocks:
            rows = hinge.rows
            if hinge.cap is None:
                self.cost[rows] = hinge.cost
                continue
            self.share[rows], self.cap[rows], self.capped = hinge.cost, hinge.cap, True
            values = self.A[rows, : program.weight_count] @ near[: program.weight_count]
            self._flip(rows.start + (values > self.h[rows]).nonzero()[0])

    def optimum(self, looseness: Vector) -> Optimum | None:
        """From the independent rows that are least loose: the pivots, once those are magnified.

        Column j of the tableau is how each row moves when basic row j alone is raised by 1.
        """
        (m, n), p = self.A.shape, self.program.equalities
        size = np.concatenate([looseness + tolerances.EXACT, [1 / tolerances.RIGID]])
        size[:p] = tolerances.RIGID
        L, swaps, _ = dgetrf(self.A / size[:, None], overwrite_a=True)
        basis = dlaswp(np.arange(float(m))[:, None], swaps)[:n, 0].astype(np.intp)
        if np.count_nonzero(basis < p) < p:
            return None
        tableau = dtrsm(1.0, L[:n], L, side=1, lower=True, diag=True, overwrite_b=True)
        tableau[:n] = np.eye(n)
        tableau = dlaswp(tableau, swaps, inc=-1, overwrite_a=True)
        tableau *= size[:, None]
        tableau /= size[basis]
        return self._proved(basis) if self._exchange(tableau, basis) else None

    def _exchange(self, tableau: Matrix, basis: Indices) -> bool:
        """Whether `basis`, which is changed in place, has come to be optimal.

        A basic row's excess is NaN, which keeps it out of every comparison.
        """
        cost, excess = self.cost, tableau.dot(self.h[basis]) - self.h
        excess[basis] = np.nan
        # An equality never leaves, as its edge gains nothing.
        fixed = basis < self.program.equalities
        tableau[:, fixed], tableau[basis[fixed], fixed] = 0.0, 1.0
        stalls = 0
        for _ in range(min(EXCHANGES * basis.size + SPARE_EXCHANGES, MOST_EXCHANGES)):
            # The objective falls at the rate of a slope if its row is lowered. Raising costs extra.
            prices = cost * (excess > 0.0)
            slopes, raising = prices.dot(tableau), cost[basis]
            if self.capped:
                prices[basis], share = -slopes, self.share[basis]
                raising = np.where(share, share * prices[self.cap[basis]], raising)
            falls, edges = np.maximum(slopes, -slopes - raising), tableau.T
            j = (falls / np.sqrt(np.vecdot(edges, edges))).argmax()
            if not (fall := falls[j]) > tolerances.CLEAR:
                return True
            if (raised := fall > slopes[j]) and self.share[basis[j]]:
                raised = False
                self._flip_basic(tableau, basis, j)

            # Along the edge, the excess falls by `edge` for each unit of the step.
            edge = -edges[j] if raised else edges[j].copy()
            steps = excess / edge
            kinks = (steps >= 0.0).nonzero()[0]
            kinks = kinks[steps[kinks].argsort()]
            passed = np.add.accumulate(np.abs(edge * cost)[kinks]).searchsorted(fall)
            if passed == kinks.size or (step := steps[i := kinks[passed]]) == np.inf:
                return False
            if (stalls := stalls + 1 if step < tolerances.CLEAR else 0) > STALLS:
                return False
            excess -= step * edge
            excess[basis[j]], excess[i], basis[j] = step if raised else -step, np.nan, i
            pivot_row = tableau[i].copy()
            pivot_row[j] -= 1
            tableau = dger(-1 / edge[i], edge, pivot_row, a=tableau, overwrite_a=True)
        return False

    def _flip(self, rows: Indices) -> None:
        """They have one cap."""
        cap, share = self.cap[rows[:1]], self.share[rows]
        self.A[cap] += share @ self.A[rows]
        self.h[cap] += share @ self.h[rows]
        for each in (self.A, self.h, self.side):
            each[rows] *= -1

    def _flip_basic(self, tableau: Matrix, basis: Indices, j: np.intp) -> None:
        row = basis[j]
        cap, share = self.cap[row], self.share[row]
        tableau[:, j] = share * tableau[:, basis == cap].sum(axis=1) - tableau[:, j]
        tableau[row, j] = 1.0
        tableau[cap, j] -= share
        self._flip(basis[j : j + 1])

    def _proved(self, basis: Indices) -> Optimum | None:
        """The vertex, worked out afresh, if one side of each complementary pair is clear of 0."""
        program, A, h, p = self.program, self.A, self.h, self.program.equalities
        lu, swaps, singular = dgetrf(A[basis], overwrite_a=True)
        if singular or not dgecon(lu, 1.0)[0] > tolerances.CLEAR_BASIS:
            return None
        core = dgetrs(lu, swaps, h[basis])[0]
        core += dgetrs(lu, swaps, (h - A.dot(core))[basis])[0]
        slack = h - A.dot(core)
        slack[basis] = 0
        prices = self.cost * (slack < 0)
        prices[basis] = dgetrs(lu, swaps, -prices.dot(A), trans=1)[0]
        if self.capped and (slack[self.share > 0] < 0).any():
            return None
        x, s, z = self._with_hinges(core, slack[:-1] * self.side[:-1], prices[:-1])
        # A basic row with slack is a kink under a slack cap, where nothing holds its weight.
        complementary = not (np.count_nonzero(np.minimum(s, z)[p:]) or np.count_nonzero(s[basis]))
        if not (complementary and (s + z)[p:].min() > tolerances.CLEAR):
            return None
        program.snap(x, active := s == 0)
        return Optimum(Point(x, s[p:], z), active)

    def _with_hinges(
        self, core: Vector, slack: Vector, prices: Vector
    ) -> tuple[Vector, Vector, Vector]:
        """The program's x, and s and z for all of its rows."""
        program = self.program
        x, (s, z) = np.zeros(program.c.size), np.zeros((2, program.h.size))
        x[: core.size], s[: slack.size], z[: slack.size] = core, slack, prices
        for hinge in program.blocks:
            rows, price, u = hinge.rows, hinge.cost, np.maximum(-s[hinge.rows], 0.0)
            if hinge.cap is not None:
                price = price * z[hinge.cap]
                z[rows] = np.where(self.side[rows] < 0, price - z[rows], z[rows])
                # Under a slack cap, no variable has to be on its row or its floor.
                s[hinge.cap] /= 2
                u += s[hinge.cap] / self.share[rows].sum()
            if rows.start >= program.singles.start:
                # The row of a weight that rests on its kink has nothing else to settle its price.
                z[rows] = np.where((s[rows] == 0) & ~self.A[rows].any(axis=1), price / 2, z[rows])
            x[hinge.u] = s[hinge.floors] = u
            s[rows] += u
            z[hinge.floors] = price - z[rows]
        return x, s, z
