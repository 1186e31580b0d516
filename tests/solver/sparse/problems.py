"""Seeded linear programs as arguments of `linprog`, and checks that use nothing but those."""

import numpy as np
from scipy import sparse

KABAT = {
    "c": [-0.35, -0.35, -0.65],
    "A_ub": [[-0.55, 0.7, 0.2], [0.26, 0.22, 0.12], [0.275, -0.1, 0.15], [0.05, 0.05, 0.25]],
    "b_ub": [0.3, 0.205, 0.175, 0.21],
    "A_eq": [[1, 1, 1]],
    "b_eq": [1],
    "bounds": [(0, 0.5), (0, 0.5), (0, None)],
}


def awkward(seed):
    """Ties, twin columns, dependent rows, no interior, free and fixed variables, or no solution."""
    rng = np.random.default_rng(seed)
    large, whole = rng.random() < 0.25, rng.random() < 0.65
    n, m, p = rng.integers((1, 0, 0), (70, 50, 25) if large else (9, 8, 4))
    filled = rng.choice([0.04, 0.08, 0.3] if large else [0.3, 0.6, 1])

    def draw(*shape, share=1.0):
        values = rng.integers(-3, 4, shape) if whole else rng.normal(size=shape)
        return 1.0 * values * (rng.random(shape) < share)

    A, E = draw(m, n, share=filled), draw(p, n, share=filled)
    if n > 1 and rng.random() < 0.3:
        A[:, 1], E[:, 1] = -A[:, 0], -E[:, 0]
    if p > 2 and rng.random() < 0.5:
        E[2] = E[0] - E[1]
    if m > 1 and rng.random() < 0.3:
        A[1] = -A[0]
    x, slack = draw(n), abs(draw(m, share=0.5))
    lower = np.where(rng.random(n) < 0.7, x - abs(draw(n, share=0.5)), -np.inf)
    upper = np.where(rng.random(n) < 0.4, x + abs(draw(n, share=0.5)), np.inf)
    b, e = A @ x + slack, E @ x
    c = draw(p) @ E - (abs(draw(m, share=0.6)) * (slack == 0)) @ A
    c += abs(draw(n, share=0.6)) * (1.0 * (lower == x) - (upper == x))
    if rng.random() < 0.4:
        c = draw(n)
        if rng.random() < 0.5:
            b, e = draw(m) + 1, draw(p)
    return {"c": c, "A_ub": A, "b_ub": b, "A_eq": E, "b_eq": e, "bounds": np.c_[lower, upper]}


def disguised(problem, seed, decades):
    """The problem with shuffled columns and other units throughout, and the way back for x."""
    rng = np.random.default_rng(seed)
    sizes = (problem["c"].size, problem["b_ub"].size, problem["b_eq"].size, 1)
    column, ub, eq, cost = (10 ** rng.uniform(-decades, decades, size) for size in sizes)
    order = rng.permutation(column.size)
    other = {
        "c": (problem["c"] * column * cost)[order],
        "A_ub": (problem["A_ub"] * column * ub[:, None])[:, order],
        "b_ub": problem["b_ub"] * ub,
        "A_eq": (problem["A_eq"] * column * eq[:, None])[:, order],
        "b_eq": problem["b_eq"] * eq,
        "bounds": (problem["bounds"] / column[:, None])[order],
    }
    return other, lambda x: x[np.argsort(order)] * column


def assignment(n):
    """The equations of an n × n assignment, of which one depends on the others."""
    ones, identity = np.ones((1, n)), sparse.eye_array(n)
    return sparse.vstack([sparse.kron(identity, ones), sparse.kron(ones, identity)], format="csr")


def inequalities(problem):
    """G and h of all inequalities, finite lower and then upper bounds included."""
    lower, upper = problem["bounds"].T
    low, high, identity = np.isfinite(lower), np.isfinite(upper), np.eye(lower.size)
    G = np.vstack([problem["A_ub"], -identity[low], identity[high]])
    return G, np.r_[problem["b_ub"], -lower[low], upper[high]]


def check_optimal(problem, result):
    """The Karush-Kuhn-Tucker conditions, with scipy's signs."""
    lower, upper = problem["bounds"].T
    G, h = inequalities(problem)
    low, high = result.lower.marginals, result.upper.marginals
    z = np.r_[-result.ineqlin.marginals, low[np.isfinite(lower)], -high[np.isfinite(upper)]]
    assert (z >= 0).all()
    assert (G @ result.x <= h + 1e-8).all()
    assert np.allclose(problem["A_eq"] @ result.x, problem["b_eq"], rtol=0, atol=1e-8)
    priced = result.eqlin.marginals @ problem["A_eq"] - z @ G
    assert np.allclose(priced, problem["c"], rtol=0, atol=1e-8)
    assert abs(z @ (h - G @ result.x)) <= 1e-7


def check_infeasible(problem, ray):
    """The most that yᵀAx can be within the bounds is less than what the rows demand."""
    A = np.vstack([problem["A_ub"], problem["A_eq"]])
    assert (ray[: problem["b_ub"].size] <= 0).all()
    slope = np.where(abs(ray @ A) > 1e-9 * (abs(ray) @ abs(A)), ray @ A, 0.0)
    corner = np.select([slope < 0, slope > 0], list(problem["bounds"].T))
    assert slope @ corner < ray @ np.r_[problem["b_ub"], problem["b_eq"]]


def check_unbounded(problem, ray):
    assert (inequalities(problem)[0] @ ray <= 1e-9).all()
    assert np.allclose(problem["A_eq"] @ ray, 0, atol=1e-9)
    assert problem["c"] @ ray < -1e-9


def nine_decades(seed):
    """Arguments of `linprog` with no interior, and now and then with multipliers of 1e10."""
    rng = np.random.default_rng(seed)
    signs, sizes = rng.choice([-1, 1], (30, 25)), 10 ** rng.uniform(-8, 1.2, (30, 25))
    A = signs * sizes * (rng.random((30, 25)) < 0.25)
    b, c = A @ rng.uniform(0, 10, 25), 100 * rng.normal(size=25)
    room = rng.random(15) * (rng.random(15) < 0.5)
    return c, A[15:], b[15:] + room, A[:15], b[:15], (0, 1000)
