"""Infeasibility of programs with quadratic terms, which the self-dual embedding does not cover.

Either the linear rows alone have a Farkas ray, or a quadratic row's certified least value under
them is above its limit.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.engine import mehrotra_runs, search
from portfolio_ipm.solver.core.program import Iterate, Monitor, Program
from portfolio_ipm.solver.core.solution import Solution, Status
from portfolio_ipm.solver.structured.blocks import Quadratic
from portfolio_ipm.solver.structured.program import StructuredProgram


def search_structured(program: StructuredProgram, monitor: Monitor | None) -> Solution:
    """`engine.search` by Mehrotra's method, with the test for infeasibility between its runs."""
    if not program.quadratic:
        return search(program, mehrotra_runs, monitor)
    proofs = []

    def runs(_: Program) -> Iterator[Iterator[Iterate]]:
        bold, cautious = mehrotra_runs(program)
        yield bold
        if proof := _infeasible(program, monitor):
            proofs.append(proof)
        else:
            yield cautious

    found = search(program, runs, monitor)
    return replace(proofs[0], iterations=found.iterations) if proofs else found


def _infeasible(program: StructuredProgram, monitor: Monitor | None) -> Solution | None:
    linear = replace(program, c=np.zeros_like(program.c), quadratics=(), optional=None)
    found = search(linear, mehrotra_runs, monitor)
    if found.status is Status.INFEASIBLE:
        return found
    for each in program.quadratics:
        if each.row is not None and not program.M[each.row].any():
            alone = replace(linear, quadratics=(Quadratic(each.root, None),))
            found = search(alone, mehrotra_runs, monitor)
            least = alone.objective(found.point.x)
            margin = least - program.h[each.row]
            if found.status is Status.OPTIMAL and margin > tolerances.CERTIFIED * (1 + least):
                return Solution(Status.INFEASIBLE, found.point, found.iterations)
    return None
