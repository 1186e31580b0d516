"""Seeded sums of terms, each stated three ways: as terms, by its definition, and for the oracles.

The oracles' formulation is the textbook one, with absolute values and explicit drawdowns. It
shares nothing with the builder.
"""

from dataclasses import dataclass, field
from functools import reduce
from itertools import accumulate
from operator import add

import clarabel
import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from portfolio_ipm.solver.structured.builder import build
from portfolio_ipm.solver.structured.terms import (
    Constraint,
    Family,
    Term,
    below_level,
    shortfalls,
    weight_shortfalls,
)
from tests.models.problems import table
from tests.models.reference import TIGHT, Model

# The data's natural size, and the share of the rows in a tail.
UNIT, TAIL = 2.0**-6, 0.2
PLAIN = ("worst", "mad", "cvar", "shortfall")
RUNNING = ("max drawdown", "cdar", "average drawdown", "deep drawdown")
QUADRATIC = ("variance", "factors", "ridge")
KINDS = (*PLAIN, *RUNNING, *QUADRATIC, "trading", "mean")
# Hard rows: a limit on every loss, and on every drawdown.
CONDITIONS = ("every loss", "every drawdown")
BUDGETS = ((1.0, 1.0), (0.6, 0.6), (2.5, 2.5), (0.0, 0.0), (0.5, 1.2), (-np.inf, 1.0), None)


@dataclass
class Sum:
    """Minimise Σ k·kind over `parts`. `caps` are pairs of other parts and their limit.

    `p` are the rows' probabilities, or one for all; `fees` are paid on moves from `current`.
    """

    R: np.ndarray
    parts: dict
    p: np.ndarray | float
    current: np.ndarray
    fees: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    budget: tuple | None = (1.0, 1.0)
    caps: list = field(default_factory=list)
    conditions: dict = field(default_factory=dict)
    constant: float = 0.003

    def root(self, kind):
        """F, where the kind is ‖Fw‖²/UNIT."""
        if kind == "variance":
            return (self.R - self.R.mean(axis=0)) / np.sqrt(len(self.R))
        return self.R[:3] if kind == "factors" else np.diag(self.R.std(axis=0) * (self.fees > 0))

    def term(self, kind):
        R, p, n = self.R, self.p, self.R.shape[1]
        if kind == "ridge":
            return Term(UNIT, diagonal=2 * self.root(kind).diagonal() ** 2 / UNIT)
        if kind in QUADRATIC:
            return Term(UNIT, roots=(self.root(kind) * np.sqrt(2 / UNIT),))
        if kind == "mean":
            return Term(UNIT, -R.mean(axis=0))
        if kind == "trading":
            # The first two rows may repeat a bound, or cost nothing.
            held = np.flatnonzero((self.lower < self.current) | (np.arange(n) < 2))
            sold = weight_shortfalls(held, self.current[held], 2 * self.fees[held])
            return Term(UNIT, self.fees, (sold,), constant=-self.fees @ self.current)
        if kind == "mad":
            mean = np.broadcast_to(p, len(R)) @ R
            return Term(UNIT, families=(shortfalls(R, UNIT, 2 * p, offset=mean),))
        family = {
            "worst": below_level(R, UNIT),
            "cvar": below_level(R, UNIT, excess=p / TAIL),
            "shortfall": shortfalls(R, UNIT, p, threshold=0.002),
            "max drawdown": below_level(R, UNIT, running=True),
            "cdar": below_level(R, UNIT, excess=1 / len(R) / TAIL, running=True),
            "average drawdown": Family(UNIT, R, excess=p, running=True),
            "deep drawdown": Family(UNIT, R, h=0.01, excess=1 / len(R), running=True),
        }[kind]
        return Term(UNIT, families=(family,))

    def assembly(self):
        def total(parts):
            return reduce(add, (k * self.term(kind) for kind, k in parts.items()))

        hard = tuple(
            Family(UNIT, self.R, h=limit, running=kind == "every drawdown")
            for kind, limit in self.conditions.items()
        )
        objective = total(self.parts) + Term(1.0, families=hard, constant=self.constant)
        constraints = [Constraint(total(parts), limit) for parts, limit in self.caps]
        ones = Term(1.0, np.ones(self.R.shape[1]))
        least, most = self.budget or (-np.inf, np.inf)
        if least == most:
            constraints.append(Constraint(ones, most, equality=True))
        else:
            sides = Constraint(-1 * ones, -least), Constraint(ones, most)
            constraints += [each for each in sides if np.isfinite(each.bound)]
        return build(objective, constraints, self.lower, self.upper), objective

    def measure(self, kind, w):
        """By the definition."""
        if kind in QUADRATIC:
            return np.sum((self.root(kind) @ w) ** 2) / UNIT
        loss, p = -self.R @ w, np.broadcast_to(self.p, len(self.R))
        drawdown = np.array(list(accumulate(loss, lambda d, x: max(d + x, 0), initial=0))[1:])

        def tail(x, p):
            return min(a + np.sum(p * np.maximum(x - a, 0)) / TAIL for a in x)

        return {
            "worst": loss.max,
            "every loss": loss.max,
            "mad": lambda: p @ np.abs(loss - p @ loss),
            "cvar": lambda: tail(loss, p),
            "shortfall": lambda: p @ np.maximum(loss + 0.002, 0),
            "max drawdown": drawdown.max,
            "every drawdown": drawdown.max,
            "cdar": lambda: tail(drawdown, 1 / len(p)),
            "average drawdown": lambda: p @ drawdown,
            "deep drawdown": np.maximum(drawdown - 0.01, 0).mean,
            "trading": lambda: self.fees @ np.abs(w - self.current),
            "mean": loss.mean,
        }[kind]()

    def value(self, parts, w):
        return sum(k * self.measure(kind, w) for kind, k in parts.items())

    def violation(self, w):
        least, most = self.budget or (-np.inf, np.inf)
        over = [(self.lower - w).max(), (w - self.upper).max(), least - w.sum(), w.sum() - most]
        over += [self.value(parts, w) - limit for parts, limit in self.caps]
        return max(over + [self.measure(kind, w) - h for kind, h in self.conditions.items()])


class Oracle(Model):
    """HiGHS for a linear sum, and Clarabel for a quadratic one. Everything is divided by UNIT."""

    def __init__(self, stated):
        self.stated, self.R, self.size = stated, stated.R / UNIT, stated.R.shape[1]
        self.w = w = sparse.eye_array(self.size, format="csr")
        capped = np.isfinite(stated.upper)
        self.below = [(-w, -stated.lower), (w[capped], stated.upper[capped])]
        least, most = stated.budget or (-np.inf, np.inf)
        sides = (-self.total(w), -least), (self.total(w), most)
        self.below += [each for each in sides if np.isfinite(each[1])]
        for kind, limit in stated.conditions.items():
            self.below.append((self.losses(kind), limit / UNIT))
        self.cost, self.squares = self.both(stated.parts)
        self.cones = []
        for parts, limit in stated.caps:
            row, squares = self.both(parts)
            if len(squares):
                self.cones.append((row, squares, limit / UNIT))
            else:
                self.below.append((row, limit / UNIT))

    def both(self, parts):
        """The linear row and the F of  row·x + ‖Fw‖²."""
        rows = [k * self.row(kind) for kind, k in parts.items() if kind not in QUADRATIC]
        roots = [k**0.5 * self.stated.root(kind) for kind, k in parts.items() if kind in QUADRATIC]
        return self.add(np.zeros((1, 1)), *rows), np.vstack([self.R[:0], *roots]) / UNIT

    def losses(self, kind):
        if kind not in (*RUNNING, "every drawdown"):
            return -self.R
        d = self.new(T := len(self.R))
        self.below += [(self.add(sparse.eye_array(T, k=-1) @ d, -d, -self.R), 0.0), (-d, 0.0)]
        return d

    def above(self, A, limit):
        u = self.new(A.shape[0])
        self.below += [(self.add(A, -u), limit), (-u, 0.0)]
        return u

    def row(self, kind):
        stated, losses, T = self.stated, self.losses(kind), len(self.R)
        p = np.full((1, T), 1 / T if kind in ("cdar", "deep drawdown") else stated.p)
        if kind in ("worst", "max drawdown"):
            return self.largest(losses)
        if kind in ("cvar", "cdar"):
            level = self.new(1)
            excess = self.above(self.add(losses, -np.ones((T, 1)) @ level), 0.0)
            return self.add(level, p @ excess / TAIL)
        if kind in ("shortfall", "deep drawdown"):
            return p @ self.above(losses, (-0.002 if kind == "shortfall" else 0.01) / UNIT)
        if kind == "mad":
            return p @ self.absolute(losses - p @ losses, 0.0)
        if kind == "trading":
            return stated.fees[None] / UNIT @ self.absolute(self.w, stated.current)
        return self.total(losses) / T if kind == "mean" else p @ losses

    def optimum(self):
        """The least objective, or None if nothing is feasible."""
        (A, b), c = self.stacked(self.below), self.wide(self.cost).toarray()[0]
        if not (len(self.squares) or self.cones):
            found = linprog(c, A, b, bounds=(None, None), options=TIGHT)
            assert found.status in (0, 2), found.message
            return None if found.status else found.fun * UNIT + self.stated.constant
        rows, sides, cones = [A], [b], [clarabel.NonnegativeConeT(len(b))]
        for row, F, limit in self.cones:
            # ‖Fw‖² ≤ t is ‖(t − 1, 2Fw)‖ ≤ t + 1.
            rows += [self.wide(row), self.wide(row), self.wide(2 * F)]
            sides += [[limit + 1, limit - 1], np.zeros(len(F))]
            cones.append(clarabel.SecondOrderConeT(2 + len(F)))
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-11
        F, G = self.wide(self.squares), sparse.csc_matrix(sparse.vstack(rows))
        P = sparse.csc_matrix(sparse.triu(2 * F.T @ F))
        found = clarabel.DefaultSolver(P, c, G, np.concatenate(sides), cones, settings).solve()
        if "Infeasible" in str(found.status):
            return None
        return found.obj_val * UNIT + self.stated.constant


def stated(rng, R, kinds, budget=(1.0, 1.0), *, weighted=False):
    """Short positions come with a budget of 0, and caps on the weights where it has no top."""
    T, n = R.shape
    p = rng.dirichlet(np.full(T, 3.0)) * (np.arange(T) % 7 != 3) if weighted else 1 / T
    held = rng.permutation(n) < min(n // 2, 12)
    short, open_ = budget == (0.0, 0.0), budget is None
    return Sum(
        R,
        {kind: float(rng.uniform(0.2, 2)) for kind in kinds},
        p / np.sum(p) if weighted else p,
        current=held * rng.dirichlet(np.ones(n)) / held.mean(),
        fees=rng.uniform(0, 0.002, n) * (np.arange(n) != 1),
        lower=np.full(n, -0.3 if short else 0.0),
        upper=np.full(n, 0.7 if short or open_ else np.inf),
        budget=budget,
    )


def seeded(seed, T=None, n=None):
    """Up to four kinds in the objective; now and then a cap on a sum, or hard rows."""
    rng = np.random.default_rng(seed)
    R = table(rng, rng.choice(["plain", "twins", "fund", "coarse", "repeats"]), T, n)
    kinds = rng.choice(KINDS, rng.integers(1, 5), replace=False)
    made = stated(rng, R, kinds, BUDGETS[seed % len(BUDGETS)], weighted=rng.random() < 0.5)
    size = np.clip(1.0, *(made.budget or (0, 1))) or 1.0
    even = np.full(R.shape[1], size / R.shape[1])
    for _ in range(rng.choice([0, 0, 1, 2])):
        parts = dict.fromkeys(rng.choice(KINDS, rng.integers(1, 3), replace=False), 1.0)
        made.caps.append((parts, made.value(parts, even) * rng.uniform(0.6, 1.1) + 1e-4))
    if rng.random() < 0.25:
        kind = rng.choice(CONDITIONS)
        made.conditions[kind] = made.measure(kind, even) * rng.uniform(0.6, 1.1) + 1e-4
    return made
