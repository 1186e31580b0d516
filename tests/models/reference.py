"""The models written a second time, in their textbook forms, for HiGHS and Clarabel.

Nothing here comes from the package. `Model` collects rows A x ≤ b over the weights and whatever
variables the measures add; an expression is an array of coefficients.
"""

import operator
from functools import cached_property, reduce

import clarabel
import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from tests.models.definitions import SQUARED, Rules, measure, sign, square_root

__all__ = ["TIGHT", "Model", "Rules", "measure", "sign"]

TIGHT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}


class Model:
    """Returns are divided by `unit`, as the solvers' tolerances are absolute.

    `cones` are (cone, A, b), for b − A x in the cone. `roots` has, for each squared measure in
    use, the expression whose squared length it is. A constant is a multiple of the variable `one`.
    """

    def __init__(self, name, R, rules):
        self.name, self.rules, self.n = name, rules, R.shape[1]
        sizes = np.abs(R).mean(axis=0)
        self.unit = np.median(sizes[sizes > 0]) if sizes.any() else 1.0
        self.R, self.size, self.p = R / self.unit, self.n, rules.chances(len(R))
        self.below, self.equal, self.cones, self.roots = [], [], [], {}
        w, total = sparse.eye_array(self.n), np.ones((1, self.n))
        if np.ndim(rules.budget):
            self.below += [(-total, -rules.budget[0]), (total, rules.budget[1])]
        else:
            self.equal.append((total, rules.budget))
        self.below.append((-w, -rules.floors))
        if rules.caps is not None:
            self.below.append((w, rules.caps))
        if rules.target is not None:
            self.below.append((-self.net_return(), -rules.target / self.unit))
        for row, sense, limit in rules.rows + rules.exposures:
            (self.equal if sense == "=" else self.below).append((row[None], limit))
        if rules.leverage is not None:
            self.below.append((self.total(self.absolute(w, 0.0)), rules.leverage))
        if rules.turnover is not None:
            self.below.append((self.total(self.absolute(w, rules.current)), 2 * rules.turnover))
        if rules.tracking is not None:
            self.within(self.root("tracking"), rules.tracking / self.unit)
        for risk, limit in rules.risks.items():
            if risk in SQUARED:
                self.within(self.root(risk), np.sqrt(limit) / self.unit)
            else:
                self.below.append((self.loss(risk), limit / self.unit))
        self.squares = self.root(name) if name in SQUARED else None
        if name == "max-return":
            self.cost = -self.net_return()
        else:
            self.cost = None if name in SQUARED else self.loss(name)

    @cached_property
    def one(self):
        self.equal.append((one := self.new(1), 1.0))
        return one

    def wide(self, A):
        A = A if isinstance(A, sparse.csr_array) else sparse.csr_array(A)
        return sparse.csr_array((A.data, A.indices, A.indptr), shape=(A.shape[0], self.size))

    def add(self, *terms):
        return reduce(operator.add, map(self.wide, terms))

    def new(self, count):
        self.size += count
        return sparse.eye_array(count, self.size, k=self.size - count)

    def total(self, A):
        return np.ones((1, A.shape[0])) @ A

    def absolute(self, A, centre):
        y = self.new(A.shape[0])
        self.below += [(self.add(A, -y), centre), (self.add(-A, -y), -centre)]
        return y

    def shifted(self, A, constant):
        """A x plus a constant in the caller's units."""
        column = np.broadcast_to(constant, A.shape[0])[:, None] / self.unit
        return self.add(A, column @ self.one) if column.any() else A

    def positive(self, A):
        u = self.new(A.shape[0])
        self.below += [(self.add(A, -u), 0.0), (-u, 0.0)]
        return u

    def within(self, A, radius, more=None):
        """‖A x‖ ≤ radius + more·x."""
        rows = sparse.vstack([-self.wide([[0.0]] if more is None else more), self.wide(A)])
        cone = clarabel.SecondOrderConeT(rows.shape[0])
        self.cones.append((cone, rows, np.r_[radius, np.zeros(A.shape[0])]))

    def largest(self, A, soft=False):
        T, level = A.shape[0], self.new(1)
        above = self.add(A, -np.ones((T, 1)) @ level)
        if not soft:
            self.below.append((above, 0.0))
            return level
        return self.add(level, self.p[None] @ self.positive(above) / (1 - self.rules.confidence))

    def series(self, against):
        """Each period's return, with cash at the risk-free rate, as a dense expression."""
        cash = 0.0 if self.rules.budget == 1 else self.rules.risk_free
        r = self.shifted(self.R - cash / self.unit, cash - (0 if against is None else against))
        return self.wide(r).toarray()

    def net_return(self):
        rules, m = self.rules, -self.loss("max-return")
        if not rules.horizon:
            return m
        current = 0.0 if rules.current is None else rules.current
        traded = self.total(self.absolute(sparse.eye_array(self.n), current))
        return self.add(m, -rules.cost / rules.horizon / self.unit * traded)

    def loss(self, name):
        """The measure, or minus it if it is maximised."""
        rules, T, p = self.rules, len(self.R), self.p[None]
        r = self.series(rules.benchmark)
        if name == "max-return":
            if rules.expected is None:
                return -p @ r
            return -self.add(p @ r, rules.expected / self.unit - p @ self.R).toarray()
        if name == "mad":
            return p @ self.absolute(r - p @ r, 0.0)
        if name == "shortfall":
            return p @ self.positive(self.shifted(-r, rules.aim))
        if name == "maximin":
            return self.largest(-r[rules.counted(T)])
        if name == "cvar":
            return self.largest(-r, soft=True)
        d = self.new(T)
        self.below += [(self.add(sparse.eye_array(T, k=-1) @ d, -d, -r), 0.0), (-d, 0.0)]
        return p @ d if name == "average-drawdown" else self.largest(d, soft=name == "cdar")

    def root(self, name):
        rules, p = self.rules, self.p
        if name == "variance" and rules.covariance is not None:
            root = square_root(rules.covariance) / self.unit
        else:
            r = self.series(rules.index if name == "tracking" else rules.benchmark)
            root = np.sqrt(p / (1 - p @ p))[:, None] * (r - p @ r)
        return self.roots.setdefault(
            name, -self.positive(-root) if name == "semivariance" else root
        )

    def stacked(self, rows):
        rows = rows or [(np.zeros((1, 1)), 0.0)]
        A = sparse.vstack([self.wide(each) for each, _ in rows], format="csr")
        return A, np.concatenate([np.broadcast_to(b, each.shape[0]) for each, b in rows])

    def least(self, cost=None, squares=None):
        """The least of cost·x + ‖squares x‖² under the rules, or None if nothing meets them."""
        c = self.wide([[0.0]] if cost is None else cost).toarray()[0]
        rows = *self.stacked(self.below), *self.stacked(self.equal)
        linear = squares is None and not self.cones
        found = linprog(c * linear, *rows, (None, None), options=TIGHT)
        if found.status == 2:
            return None
        assert found.status == 0, found.message
        if linear:
            return found.fun
        F = self.wide([[0.0]] if squares is None else squares)
        found = self.conic(2 * F.T @ F, c)
        return found and found.obj_val

    def optimum(self):
        """The optimal objective, or None if no portfolio is feasible."""
        least = self.least(self.cost, self.squares)
        return least and sign(self.name) * least * self.unit ** (1 + (self.cost is None))

    def penalised(self, share, Q, price, gain=None):
        """The least of share·loss + wᵀQw − gain·w + price·Σ|w − current|, in the caller's units."""
        size, c = self.unit ** (1 + (self.cost is None)), [np.zeros((1, 1))]
        if gain is not None:
            c.append(-gain[None] / size)
        if self.rules.current is not None:
            traded = self.absolute(sparse.eye_array(self.n), self.rules.current)
            c.append(price / size * self.total(traded))
        P = self.wide(self.wide(2 * Q / size).T)
        if self.cost is None:
            P += 2 * share * self.wide(self.squares).T @ self.wide(self.squares)
        else:
            c.append(share * self.cost)
        return self.conic(P, self.add(*c).toarray()[0]).obj_val * size

    def conic(self, P, c):
        """Clarabel's solution of min ½xᵀPx + cᵀx under the rules, or None if there is none."""
        (A, b), (E, f) = self.stacked(self.below), self.stacked(self.equal)
        rows, sides = [E, A], [f, b]
        cones = [clarabel.ZeroConeT(len(f)), clarabel.NonnegativeConeT(len(b))]
        for cone, each, side in self.cones:
            rows.append(self.wide(each))
            sides.append(side)
            cones.append(cone)
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-11
        G = sparse.csc_matrix(sparse.vstack(rows))
        P = sparse.csc_matrix(sparse.triu(P))
        tries = []
        for step in (0.99, 0.9, 0.7, 0.5):  # Long steps can stall in an exponential cone.
            settings.max_step_fraction = step
            found = clarabel.DefaultSolver(P, c, G, np.concatenate(sides), cones, settings).solve()
            if "Infeasible" in str(found.status):
                return None
            error = max(abs(found.obj_val - found.obj_val_dual), found.r_prim, found.r_dual)
            if error < 1e-8:
                return found
            tries.append((np.nan_to_num(error, nan=np.inf), step, found))
        return min(tries)[-1]

    def centre(self):
        """The weights at the analytic centre of a linear model's optimal face; and its dimension.

        One more program finds a relative interior point: on the cone over the face, every slack
        that can be positive can be 1. Damped Newton steps in the null space do the rest.
        """
        best = sign(self.name) * self.optimum() / self.unit
        (A, b), (E, f) = self.stacked(self.below), self.stacked([*self.equal, (self.cost, best)])
        A, E, m = A.toarray(), E.toarray(), len(b)
        found = linprog(
            np.r_[np.zeros(self.size + 1), -np.ones(m)],
            np.c_[A, -b, np.eye(m)],
            np.zeros(m),
            np.c_[E, -f, np.zeros((len(f), m))],
            np.zeros(len(f)),
            [(None, None)] * self.size + [(1, 1e5)] + [(0, 1)] * m,
        )
        x, loose = found.x[: self.size] / found.x[self.size], found.x[-m:] > 0.01
        _, values, vectors = np.linalg.svd(np.r_[E, A[~loose]])
        null = vectors[np.count_nonzero(values > 1e-9) :].T
        for _ in range(200 if null.size else 0):
            scaled = A[loose] @ null / (b - A @ x)[loose, None]
            step = np.linalg.lstsq(scaled, -np.ones(len(scaled)))[0]
            x += null @ step / (1 + np.linalg.norm(scaled @ step))
        dimension = np.linalg.matrix_rank(null[: self.n], 1e-8) if null.size else 0
        return x[: self.n], dimension
