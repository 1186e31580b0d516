"""The models written a second time, in their textbook forms, for HiGHS and Clarabel.

Nothing here comes from the package. `Model` collects rows A x ≤ b over the weights and whatever
variables the measures add; an expression is an array of coefficients.
"""

from dataclasses import dataclass, field

import clarabel
import numpy as np
from scipy import sparse
from scipy.optimize import linprog

TIGHT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
MAXIMISED = ("maximin", "max-return")


@dataclass
class Rules:
    """A mandate in numbers. `rows` are (coefficients, '<=' or '=', limit)."""

    floors: np.ndarray | float = 0.0
    caps: np.ndarray | float | None = None
    target: float | None = None
    rows: list = field(default_factory=list)
    leverage: float | None = None
    current: np.ndarray | None = None
    turnover: float | None = None
    risks: dict = field(default_factory=dict)
    expected: np.ndarray | None = None
    confidence: float = 0.95

    def options(self):
        """The same mandate as keywords of the package, for columns named a0, a1, ..."""
        texts = [
            " + ".join(f"{float(a)!r} * a{j}" for j, a in enumerate(row) if a)
            + f" {sense} {float(limit)!r}"
            for row, sense, limit in self.rows
        ]

        def named(values):
            return values if np.ndim(values) == 0 else {f"a{j}": v for j, v in enumerate(values)}

        return {
            "min_weight": named(self.floors) if np.any(self.floors) else None,
            "max_weight": named(self.caps),
            "target_return": self.target,
            "constraints": texts,
            "max_leverage": self.leverage,
            "current": named(self.current),
            "max_turnover": self.turnover,
            "max_risk": self.risks,
            "expected_returns": named(self.expected),
            "confidence": self.confidence,
        }

    def violation(self, R, w):
        """By how much the weights break the worst-kept rule."""
        over = [abs(w.sum() - 1), (self.floors - w).max()]
        if self.caps is not None:
            over.append((w - self.caps).max())
        if self.target is not None:
            over.append(self.target - measure("max-return", R, w, self))
        for row, sense, limit in self.rows:
            over.append(abs(row @ w - limit) if sense == "=" else row @ w - limit)
        if self.leverage is not None:
            over.append(np.abs(w).sum() - self.leverage)
        if self.turnover is not None:
            over.append(np.abs(w - self.current).sum() / 2 - self.turnover)
        for name, limit in self.risks.items():
            over.append(sign(name) * measure(name, R, w, self) - limit)
        return max(over)


def sign(name):
    return -1 if name in MAXIMISED else 1


def measure(name, R, w, rules):
    """The objective by its definition."""
    r = R @ w
    drawdowns = [0.0]
    for each in r:
        drawdowns.append(max(0.0, drawdowns[-1] - each))

    def tail(losses):
        size = (1 - rules.confidence) * len(r)
        return min(a + np.maximum(losses - a, 0).sum() / size for a in losses)

    return {
        "maximin": r.min,
        "mad": lambda: np.abs(r - r.mean()).mean(),
        "cvar": lambda: tail(-r),
        "cdar": lambda: tail(np.array(drawdowns[1:])),
        "max-drawdown": lambda: max(drawdowns),
        "variance": lambda: r.var(ddof=1),
        "max-return": lambda: r.mean() if rules.expected is None else rules.expected @ w,
    }[name]()


class Model:
    """Returns are divided by `unit`, as the solvers' tolerances are absolute."""

    def __init__(self, name, R, rules):
        self.name, self.rules, self.n = name, rules, R.shape[1]
        sizes = np.abs(R).mean(axis=0)
        self.unit = np.median(sizes[sizes > 0]) if sizes.any() else 1.0
        self.R, self.size = R / self.unit, self.n
        self.below, self.equal, self.cones = [], [], []
        w = sparse.eye_array(self.n)
        self.equal.append((np.ones((1, self.n)), 1.0))
        self.below.append((-w, -rules.floors))
        if rules.caps is not None:
            self.below.append((w, rules.caps))
        if rules.target is not None:
            self.below.append((self.loss("max-return"), -rules.target / self.unit))
        for row, sense, limit in rules.rows:
            (self.equal if sense == "=" else self.below).append((row[None], limit))
        if rules.leverage is not None:
            self.below.append((self.total(self.absolute(w, 0.0)), rules.leverage))
        if rules.turnover is not None:
            self.below.append((self.total(self.absolute(w, rules.current)), 2 * rules.turnover))
        for risk, limit in rules.risks.items():
            if risk == "variance":
                self.cones.append(np.sqrt(limit) / self.unit)
            else:
                self.below.append((self.loss(risk), limit / self.unit))
        self.cost = None if name == "variance" else self.loss(name)

    def wide(self, A):
        A = sparse.coo_array(A)
        return sparse.csr_array((A.data, A.coords), shape=(A.shape[0], self.size))

    def add(self, *terms):
        return sum(self.wide(each) for each in terms)

    def new(self, count):
        self.size += count
        return sparse.eye_array(count, self.size, k=self.size - count)

    def total(self, A):
        return np.ones((1, A.shape[0])) @ A

    def absolute(self, A, centre):
        y = self.new(A.shape[0])
        self.below += [(self.add(A, -y), centre), (self.add(-A, -y), -centre)]
        return y

    def largest(self, A, soft=False):
        T, level = A.shape[0], self.new(1)
        above = self.add(A, -np.ones((T, 1)) @ level)
        if not soft:
            self.below.append((above, 0.0))
            return level
        u = self.new(T)
        self.below += [(self.add(above, -u), 0.0), (-u, 0.0)]
        return self.add(level, self.total(u) / ((1 - self.rules.confidence) * T))

    def loss(self, name):
        """The measure, or minus it if it is maximised."""
        R, T = self.R, len(self.R)
        if name == "max-return":
            expected = self.rules.expected
            return -(R.mean(axis=0) if expected is None else expected / self.unit)[None]
        if name == "mad":
            return self.total(self.absolute(R - R.mean(axis=0), 0.0)) / T
        if name in ("maximin", "cvar"):
            return self.largest(-R, soft=name == "cvar")
        d = self.new(T)
        self.below += [(self.add(sparse.eye_array(T, k=-1) @ d, -d, -R), 0.0), (-d, 0.0)]
        return self.largest(d, soft=name == "cdar")

    def stacked(self, rows):
        A = sparse.vstack([self.wide(each) for each, _ in rows], format="csr")
        return A, np.concatenate([np.broadcast_to(b, each.shape[0]) for each, b in rows])

    def optimum(self):
        """The optimal objective, or None if no portfolio is feasible."""
        (A, b), (E, f) = self.stacked(self.below), self.stacked(self.equal)
        c = np.zeros(self.size) if self.cost is None else self.wide(self.cost).toarray()[0]
        found = linprog(c, A, b, E, f, (None, None), options=TIGHT)
        if found.status == 2:
            return None
        assert found.status == 0, found.message
        if self.cost is not None and not self.cones:
            return sign(self.name) * found.fun * self.unit
        if (found := self.conic(2 * self.root().T @ self.root() * (self.cost is None), c)) is None:
            return None
        return sign(self.name) * found.obj_val * self.unit ** (1 + (self.cost is None))

    def root(self):
        return self.wide((self.R - self.R.mean(axis=0)) / np.sqrt(len(self.R) - 1))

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
            P += 2 * share * self.root().T @ self.root()
        else:
            c.append(share * self.cost)
        return self.conic(P, self.add(*c).toarray()[0]).obj_val * size

    def conic(self, P, c):
        """Clarabel's solution of min ½xᵀPx + cᵀx under the rules, or None if there is none."""
        (A, b), (E, f), root = self.stacked(self.below), self.stacked(self.equal), self.root()
        rows, sides = [E, A], [f, b]
        cones = [clarabel.ZeroConeT(len(f)), clarabel.NonnegativeConeT(len(b))]
        for radius in self.cones:
            rows += [self.wide(np.zeros((1, 1))), root]
            sides += [[radius], np.zeros(root.shape[0])]
            cones.append(clarabel.SecondOrderConeT(1 + root.shape[0]))
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-11
        G = sparse.csc_matrix(sparse.vstack(rows))
        P = sparse.csc_matrix(sparse.triu(P))
        found = clarabel.DefaultSolver(P, c, G, np.concatenate(sides), cones, settings).solve()
        return None if "Infeasible" in str(found.status) else found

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
