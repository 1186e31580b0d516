"""General solvers on sparse formulations: HiGHS (through scipy) and Clarabel."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from bench.cells import CAP, CONFIDENCE, GROUP_CAP, Distance, Groups, Mandate


@dataclass(frozen=True)
class Form:
    """min cᵀx, Ax ≤ b, Σw = 1. x starts with the n weights less their `floor`, and is ≥ 0 unless
    `free`."""

    c: np.ndarray
    A: sparse.csc_array
    b: np.ndarray
    free: np.ndarray
    n: int
    cap: float | None
    floor: float

    @property
    def total(self) -> list[float]:
        return [1 - self.n * self.floor]

    @property
    def budget(self) -> np.ndarray:
        return (np.arange(self.c.size) < self.n).astype(float)[None]


def formulate(model: str, R: np.ndarray, mandate: Mandate | None) -> Form:
    """The smallest usual form of each model: MAD needs one row a period, not two."""
    (T, n), tail = R.shape, 1 / ((1 - CONFIDENCE) * len(R))
    eye, level = sparse.eye_array(T), -np.ones((T, 1))
    step = sparse.eye_array(T, k=-1) - eye
    if model == "mad":
        blocks, costs = [[R.mean(axis=0) - R, -eye]], [np.full(T, 2 / T)]
    elif model == "maximin":
        blocks, costs = [[-R, level]], [[1]]
    elif model == "cvar":
        blocks, costs = [[-R, level, -eye]], [[1], np.full(T, tail)]
    elif model == "max-drawdown":
        blocks, costs = [[-R, None, step], [None, level, eye]], [[1], np.zeros(T)]
    elif model == "cdar":
        blocks = [[-R, None, step, None], [None, level, eye, -eye]]
        costs = [[1], np.zeros(T), np.full(T, tail)]
    else:
        blocks, costs = [[np.zeros((0, n))]], []
    b = np.zeros(T * len(blocks) * bool(costs))
    if isinstance(mandate, Distance):
        # As Σw is fixed, the distance follows from the shortfalls below the reference.
        own, others = sparse.eye_array(n), [None] * len(costs)
        blocks = [[*row, None] for row in blocks]
        blocks += [[-own, *others, -own], [None, *others, np.full((1, n), 2.0)]]
        b = np.r_[b, -mandate.reference, mandate.most - 1 + mandate.reference.sum()]
        costs.append(np.zeros(n))
    if isinstance(mandate, Groups):
        rules = np.vstack([mandate.members, -R.mean(axis=0)])
        blocks.append([rules] + [None] * len(costs))
        b = np.r_[b, np.full(len(mandate.members), GROUP_CAP), -mandate.target]
    blocks = [[each if each is None else sparse.coo_array(each) for each in row] for row in blocks]
    c = np.concatenate([np.zeros(n), *costs])
    free = (np.arange(c.size) == n) & (model != "mad")
    A, floor = sparse.block_array(blocks, format="csc"), getattr(mandate, "floor", 0.0)
    b = b - floor * A[:, :n].sum(axis=1) if floor else b
    return Form(c, A, b, free, n, CAP if isinstance(mandate, Groups) else None, floor)


def highs_primal(method: str, model: str, R: np.ndarray, mandate: Mandate | None) -> np.ndarray:
    form = formulate(model, R, mandate)
    bounds = np.c_[np.where(form.free, -np.inf, 0), np.full(form.c.size, np.inf)]
    bounds[: form.n, 1] = form.cap or np.inf
    found = linprog(form.c, form.A, form.b, form.budget, form.total, bounds, method=method)
    return found.x[: form.n] + form.floor


def highs_dual(method: str, model: str, R: np.ndarray, mandate: Mandate | None) -> np.ndarray:
    """min bᵀy − total·λ + cap·Σv with −Aᵀy + λ − v ≤ c. A variable with one entry is a bound."""
    form = formulate(model, R, mandate)
    A, n = form.A, form.n
    single = (np.diff(A.indptr) == 1) & (np.arange(form.c.size) >= n)
    columns, cost = [-A.T, sparse.csr_array(form.budget.T)], [form.b, [-form.total[0]]]
    if form.cap:
        columns.append(-sparse.eye_array(form.c.size, n))
        cost.append(np.full(n, form.cap))
    B, cost = sparse.hstack(columns, format="csr"), np.concatenate(cost)
    bounds = np.c_[np.zeros(cost.size), np.full(cost.size, np.inf)]
    bounds[form.b.size, 0] = -np.inf
    bounds[A.indices[A.indptr[:-1][single]], 1] = form.c[single]
    below, free = np.flatnonzero(~single & ~form.free), np.flatnonzero(form.free)
    found = linprog(cost, B[below], form.c[below], B[free], form.c[free], bounds, method=method)
    return form.floor - found.ineqlin.marginals[:n]


def clarabel_direct(model: str, R: np.ndarray, mandate: Mandate | None) -> np.ndarray:
    import clarabel

    # Clarabel's tolerances are absolute, and a daily variance is below them.
    R = R * 100 if model == "variance" else R
    form = formulate(model, R, mandate)
    size, n = form.c.size, form.n
    rows = [sparse.csr_array(form.budget), form.A, -sparse.eye_array(size).tocsr()[~form.free]]
    sides = [form.total, form.b, np.zeros(size - form.free.sum())]
    if form.cap:
        rows.append(sparse.eye_array(n, size))
        sides.append(np.full(n, form.cap))
    h = np.concatenate(sides)
    P = np.triu(2 * np.cov(R.T)) if model == "variance" else (size, size)
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    cones = [clarabel.ZeroConeT(1), clarabel.NonnegativeConeT(h.size - 1)]
    G = sparse.csc_matrix(sparse.vstack(rows))
    solver = clarabel.DefaultSolver(sparse.csc_matrix(P), form.c, G, h, cones, settings)
    return np.array(solver.solve().x[:n]) + form.floor
