"""scipy's dual simplex (HiGHS) on the same program. It is the comparison, never a fallback."""

import time
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.program import Mask, Point, Program
from portfolio_ipm.solver.structured.program import StructuredProgram

if TYPE_CHECKING:
    from scipy import sparse


@dataclass(frozen=True)
class Vertex:
    """A basic optimal solution, or `point` None and the reason in `message`."""

    point: Point | None
    iterations: int
    seconds: float
    message: str
    out_of_time: bool
    infeasible: bool


def dual_simplex(program: Program, time_limit: float | None = None) -> Vertex:
    # Imported here, as it would add a third of a second to every start of the program.
    from scipy.optimize import linprog

    started = time.perf_counter()
    G, plain = _written_out(program)
    h, p = program.h, program.equalities
    general, plain_rows = np.flatnonzero(~plain)[p:], np.flatnonzero(plain)
    column, upper = G[plain_rows].indices, G[plain_rows].data > 0
    bounds = np.full((program.c.size, 2), [-np.inf, np.inf])
    bounds[column, upper.astype(int)] = np.where(upper, h[plain], -h[plain])
    options = {
        "primal_feasibility_tolerance": tolerances.SIMPLEX_FEASIBLE,
        "dual_feasibility_tolerance": tolerances.SIMPLEX_FEASIBLE,
        "time_limit": time_limit,
    }
    result = linprog(  # type: ignore[call-overload]
        program.c, G[general], h[general], G[:p], h[:p], bounds, "highs-ds", options=options
    )
    point = None
    if result.status == 0:
        z = np.empty(h.size)
        z[:p], z[general] = -result.eqlin.marginals, -result.ineqlin.marginals
        z[plain] = np.where(upper, -result.upper.marginals[column], result.lower.marginals[column])
        point = Point(result.x, (h - G @ result.x)[p:], z)
    seconds = time.perf_counter() - started
    return Vertex(
        point,
        int(result.nit),
        seconds,
        str(result.message),
        out_of_time=result.status == 1,
        infeasible=result.status == 2,
    )


def _written_out(program: Program) -> "tuple[sparse.csr_array, Mask]":
    """G, and the rows of it that are a plain bound on one variable."""
    if isinstance(program, StructuredProgram):
        from portfolio_ipm.solver.structured.matrix import bound_rows, constraint_matrix

        return constraint_matrix(program), bound_rows(program)

    from portfolio_ipm.solver.sparse.program import SparseProgram

    assert isinstance(program, SparseProgram)
    return program.G, np.arange(program.h.size) >= program.A.shape[0]
