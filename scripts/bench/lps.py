"""General linear programs beside HiGHS: generated tall ones, and the corpus's slow ones."""

import csv
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import optimize, sparse

from bench.cells import CORPUS
from bench.timing import Timing, capped_time
from portfolio_ipm.solver.frontends.arguments import from_arguments
from portfolio_ipm.solver.frontends.files.highs import read_lp
from portfolio_ipm.solver.frontends.lp_solution import solve_lp
from portfolio_ipm.solver.sparse.linear_program import LinearProgram

AGREEMENT = 1e-6
# HiGHS's simplex takes minutes on the denser coverings, so the cap is never more than this.
LONGEST = 10.0


def scattered(rows: int, columns: int, per_row: int, draw) -> sparse.csr_array:
    rng = np.random.default_rng(0)
    places = np.concatenate([rng.choice(columns, per_row, replace=False) for _ in range(rows)])
    entries = (draw(places.size), places, np.arange(rows + 1) * per_row)
    return sparse.csr_array(entries, shape=(rows, columns)).sorted_indices()


def covering(rows: int, columns: int, per_row: int) -> LinearProgram:
    A, c = scattered(rows, columns, per_row, np.ones), np.random.default_rng(1).random(columns)
    return from_arguments(1 + c, -A, -np.ones(rows), None, None, (0, None))


def packing(rows: int, columns: int, per_row: int) -> LinearProgram:
    draw = partial(np.random.default_rng(1).uniform, 1, 2)
    A = scattered(rows, columns, per_row, draw)
    return from_arguments(-draw(columns), A, draw(rows), None, None, (0, None))


def mixed(rows: int, columns: int, equalities: int, dense_rows: int) -> LinearProgram:
    """Half of the variables are free. It is built around a feasible point and feasible prices."""
    rng = np.random.default_rng(1)
    dense = sparse.csr_array(rng.random((dense_rows, columns)))
    thin = scattered(rows - dense_rows, columns, 6, rng.standard_normal)
    A, p = sparse.vstack([thin, dense], format="csr"), equalities
    b, c = A @ rng.random(columns), -(rng.random(rows) * (rng.random(rows) < 0.3)) @ A
    bounds = [(None if j % 2 else 0, None) for j in range(columns)]
    return from_arguments(c, A[p:], b[p:] + rng.random(rows - p), A[:p], b[:p], bounds)


def regression(points: int, columns: int, per_row: int, *, largest: bool) -> LinearProgram:
    """The least sum of absolute errors, or the least largest one."""
    rng = np.random.default_rng(1)
    X = scattered(points, columns, per_row, rng.standard_normal)
    y = X @ rng.normal(size=columns) + rng.laplace(size=points)
    errors = sparse.csr_array(np.ones((points, 1))) if largest else sparse.eye_array(points)
    A = sparse.block_array([[X, -errors], [-X, -errors]], format="csr")
    c = np.r_[np.zeros(columns), np.ones(errors.shape[1])]
    return from_arguments(c, A, np.r_[y, -y], None, None, (None, None))


def problems() -> Iterator[tuple[str, LinearProgram, float | None]]:
    """Each with its name, and its optimum if that is on record."""
    for per_row in (3, 7, 35):
        yield f"covering, {per_row} a row", covering(6000, 700, per_row), None
    yield "covering, 8 a row", covering(30000, 100, 8), None
    yield "covering, 2 a row", covering(9000, 3000, 2), None
    yield "packing, 5 a row", packing(6000, 700, 5), None
    yield "equalities, free variables, dense rows", mixed(5000, 500, 100, 5), None
    yield "L1 regression", regression(3000, 300, 6, largest=False), None
    yield "Chebyshev regression", regression(5000, 40, 40, largest=True), None
    if (optima := CORPUS / "slow-lps" / "optima.csv").is_file():
        for row in csv.DictReader(optima.read_text().splitlines()):
            name = row["file"].removesuffix(".mps.gz")
            yield name, read_lp(optima.with_name(row["file"])), float(row["objective"])


def ours(lp: LinearProgram) -> float:
    return solve_lp(lp).optimum.objective


def by_highs(lp: LinearProgram, method: str, cap: float) -> Timing:
    equal = lp.row_lower == lp.row_upper
    above, below = ~equal & (lp.row_upper < np.inf), ~equal & (lp.row_lower > -np.inf)
    A, b = (
        sparse.vstack([lp.A[above], -lp.A[below]]),
        np.r_[lp.row_upper[above], -lp.row_lower[below]],
    )
    stated = (lp.sign * lp.c, A, b, lp.A[equal], lp.row_upper[equal], np.c_[lp.lower, lp.upper])
    return capped_time(lambda: lp.objective(optimize.linprog(*stated, method=method).x), cap)


def agree(timings: list[Timing], optimum: float | None) -> bool:
    """Ours comes first, and must have finished."""
    values = [each.result for each in timings if not each.capped]
    if timings[0].capped or not all(isinstance(each, float) for each in values):
        return False
    reference = values[0] if optimum is None else optimum
    return all(abs(each - reference) <= AGREEMENT * (1 + abs(reference)) for each in values)


def run(cap: float) -> bool:
    """Print the table. The ratio is our time over that of HiGHS's default method."""
    cap, right = min(cap, LONGEST), True
    print("| Problem | Rows x columns | Ours, s | HiGHS, s | HiGHS ipm, s | Ours / HiGHS |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, lp, optimum in problems():
        mine = capped_time(partial(ours, lp), cap)
        timings = [mine, by_highs(lp, "highs", cap), by_highs(lp, "highs-ipm", cap)]
        times = " | ".join(f"{'> ' * each.capped}{each.seconds:.3g}" for each in timings)
        ratio = f"{'< ' * timings[1].capped}{mine.seconds / timings[1].seconds:.2g}"
        if not agree(timings, optimum):
            right, ratio = False, "no agreement"
        print(f"| {name} | {lp.A.shape[0]:,} x {lp.c.size:,} | {times} | {ratio} |", flush=True)
    return right
