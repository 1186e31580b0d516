"""At most K holdings under caps: our branch and bound beside HiGHS's, on the usual binary form."""

import statistics
import time

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, milp

import portfolio_ipm as pi
from bench.cells import DOW_JONES, Cell
from bench.general import formulate

CAP, MOST_WEIGHT, PROVED = 40, 0.3, 1e-6
PROBLEMS = [
    (Cell(model, panel), most)
    for panel, most in ((DOW_JONES, 5), ("2517x431", 10), ("290x457", 10))
    for model in ("mad", "cvar")
]


def highs(cell: Cell, most: int, seconds: float) -> OptimizeResult:
    """A binary y for each asset, with w ≤ cap·y and Σy ≤ K."""
    form = formulate(cell.model, cell.returns.to_numpy(), None)
    n, size = form.n, form.c.size
    binary = np.arange(size + n) >= size
    links = sparse.hstack([sparse.eye_array(n, size), -MOST_WEIGHT * sparse.eye_array(n)])
    rows = [
        LinearConstraint(sparse.hstack([form.A, sparse.csr_array((form.b.size, n))]), ub=form.b),
        LinearConstraint(np.pad(form.budget[0], (0, n)), 1, 1),
        LinearConstraint(links, ub=0),
        LinearConstraint(1.0 * binary, ub=most),
    ]
    lower = np.where(np.pad(form.free, (0, n)), -np.inf, 0)
    # In percent, as HiGHS also stops at an absolute gap of 1e-6.
    return milp(
        100 * np.pad(form.c, (0, n)),
        constraints=rows,
        integrality=binary,
        bounds=Bounds(lower, np.where(binary, 1, np.inf)),
        options={"time_limit": seconds, "mip_rel_gap": PROVED},
    )


def run(cap: float) -> bool:
    """Whether HiGHS found nothing better than our portfolio, nor anything past our bound."""
    sound, leads = True, []
    print("| Panel | Model | K | Ours | Gap | Seconds | HiGHS | Gap | Seconds | Ratio |")
    print("|---|---|--:|--:|--:|--:|--:|--:|--:|--:|")
    for cell, most in PROBLEMS:
        solve, returns = getattr(pi, cell.model), cell.returns
        started = time.perf_counter()
        ours = solve(returns, max_weight=MOST_WEIGHT, max_assets=most)
        between = time.perf_counter()
        peer = highs(cell, most, cap)
        seconds = between - started, time.perf_counter() - between
        row = [cell.panel, cell.model, str(most)]
        row += _figures(ours.objective, ours.gap, seconds[0])
        row += _figures(peer.fun and peer.fun / 100, peer.mip_gap, seconds[1])
        lead = seconds[1] / seconds[0]
        if peer.success:
            leads.append(lead)
            sound &= ours.status == "optimal"
        sound &= peer.fun is None or peer.fun / 100 >= ours.objective * (1 - 2 * PROVED)
        row.append(f"{'' if peer.success else '> '}{lead:.0f}" if ours.status == "optimal" else "-")
        print("| " + " | ".join(row) + " |", flush=True)
    if leads:
        print(f"\nWhere HiGHS has a proof: {statistics.geometric_mean(leads):.0f} times as fast.")
    return sound


def _figures(value: float | None, gap: float | None, seconds: float) -> list[str]:
    if value is None or gap is None:
        return ["none", "-", f"{seconds:.1f}"]
    return [f"{value:.5%}", "proved" if gap <= PROVED else f"{gap:.2%}", f"{seconds:.2f}"]
