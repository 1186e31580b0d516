"""Solve the Netlib problems with our engine and with Clarabel, and print the table.

    python scripts/netlib.py [NAME...] [--no-clarabel]

The files come from PORTFOLIO_IPM_CORPUS (default ../shared/data). Times are CPU seconds on one
thread, without reading the file; ours include scaling, the partition, centring and the certificate.
Under each solver stands its relative error or its status, with ! if that is not right.
The exit code is 1 if any of our answers is wrong or missing.
"""

import argparse
import csv
import os
import sys
import time
from pathlib import Path

import numpy as np
from scipy import sparse

from portfolio_ipm.solver.frontends.files.highs import read_lp
from portfolio_ipm.solver.frontends.lp_solution import solve_lp

CORPUS = Path(os.environ.get("PORTFOLIO_IPM_CORPUS", Path(__file__).parents[2] / "shared" / "data"))
TOLERANCE = 1e-7
CLARABEL_STATUS = {"Solved": "optimal", "AlmostSolved": "optimal", "PrimalInfeasible": "infeasible"}


def ours(lp):
    answer = solve_lp(lp)
    best = answer.optimum
    if best is None:
        return answer.status.value, None, answer.iterations, ""
    kind = "centre" if best.centred else "unbounded" if best.unbounded_face else "not centred"
    face = {None: "unproved", 0: "unique"}.get(best.dimension, f"{best.dimension} {kind}")
    return answer.status.value, best.objective, answer.iterations, face


def by_clarabel(lp):
    """Clarabel's defaults, except for one thread: idle ones would add to its CPU time."""
    import clarabel

    n = lp.c.size
    G = sparse.vstack([lp.A, sparse.eye_array(n)], format="csr")
    lower, upper = np.r_[lp.row_lower, lp.lower], np.r_[lp.row_upper, lp.upper]
    equal = lower == upper
    above, below = ~equal & np.isfinite(upper), ~equal & np.isfinite(lower)
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    found = clarabel.DefaultSolver(
        sparse.csc_matrix((n, n)),
        lp.sign * lp.c,
        sparse.csc_matrix(sparse.vstack([G[equal], G[above], -G[below]])),
        np.r_[upper[equal], upper[above], -lower[below]],
        [clarabel.ZeroConeT(equal.sum()), clarabel.NonnegativeConeT(above.sum() + below.sum())],
        settings,
    ).solve()
    status = CLARABEL_STATUS.get(str(found.status), "failed")
    return status, lp.objective(np.array(found.x)), found.iterations, ""


def attempt(solver, lp, optimum):
    """(whether it is right, seconds, the table's cells). No optimum means infeasible."""
    started = time.process_time()
    status, objective, iterations, face = solver(lp)
    seconds = time.process_time() - started
    right, outcome = optimum is None and status == "infeasible", status
    if status == "optimal" and optimum is not None:
        error = abs(objective - optimum) / abs(optimum)
        right, outcome = error <= TOLERANCE, f"{error:.0e}"
    return (
        right,
        seconds,
        f"{outcome:>13}{' !'[not right]}{iterations:>5}{seconds:>7.2f}  {face:<14}",
    )


def table(title, problems, solvers):
    """Print one set, and return how many of our answers were not right."""
    heads = "".join(f"{name:>14} {'iter':>5}{'s':>7}  {'':<14}" for name in solvers)
    print(f"{title:<10}{'rows':>6}{'cols':>7}{heads}".rstrip())
    right, seconds = dict.fromkeys(solvers, 0), dict.fromkeys(solvers, 0.0)
    for path, optimum in problems:
        lp = read_lp(path)
        line = f"{name_of(path):<10}{lp.A.shape[0]:>6}{lp.c.size:>7}"
        for name, solver in solvers.items():
            good, spent, cells = attempt(solver, lp, optimum)
            right[name], seconds[name] = right[name] + good, seconds[name] + spent
            line += f" {cells}"
        print(line.rstrip(), flush=True)
    for name in solvers:
        print(f"{name}: {right[name]} of {len(problems)} right, {seconds[name]:.1f} s")
    if "Clarabel" in solvers:
        print(f"Our time is {seconds['Ours'] / seconds['Clarabel']:.2f} times Clarabel's.")
    print()
    return len(problems) - right["Ours"]


def name_of(path):
    return path.name.removesuffix(".mps.gz")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help="default: every problem")
    parser.add_argument("--no-clarabel", action="store_true")
    given = parser.parse_args()
    if not (CORPUS / "netlib").is_dir():
        parser.error(f"there is no netlib folder in {CORPUS}. Set PORTFOLIO_IPM_CORPUS.")
    with (CORPUS / "netlib" / "optima.csv").open() as file:
        optima = {row["name"]: float(row["objective"]) for row in csv.DictReader(file)}
    sets = {
        "Feasible": [(CORPUS / "netlib" / f"{n}.mps.gz", value) for n, value in optima.items()],
        "Infeasible": [(each, None) for each in sorted(CORPUS.glob("netlib-infeasible/*.mps.gz"))],
    }
    if unknown := set(given.names) - {name_of(path) for each in sets.values() for path, _ in each}:
        parser.error(f"no such problem: {', '.join(sorted(unknown))}")
    solvers = {"Ours": ours} if given.no_clarabel else {"Ours": ours, "Clarabel": by_clarabel}
    wrong = 0
    for title, problems in sets.items():
        if chosen := [
            each for each in problems if not given.names or name_of(each[0]) in given.names
        ]:
            wrong += table(title, chosen, solvers)
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
