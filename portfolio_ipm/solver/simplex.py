"""scipy's dual simplex (HiGHS) on the same program. A comparison or a choice, never a fallback."""

import time
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, cast

import numpy as np

from portfolio_ipm.solver.core import partition, tolerances
from portfolio_ipm.solver.core.clock import OutOfTime, check_time, seconds_left
from portfolio_ipm.solver.core.engine import finish
from portfolio_ipm.solver.core.program import Point, Program
from portfolio_ipm.solver.core.solution import Solution, Status, failure
from portfolio_ipm.solver.core.threads import single_threaded
from portfolio_ipm.solver.structured.program import StructuredProgram

if TYPE_CHECKING:
    from portfolio_ipm.solver.sparse.program import SparseProgram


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
    # Imported here, as they would add a third of a second to every start of the program.
    from scipy.optimize import linprog

    from portfolio_ipm.solver.structured.matrix import bound_rows, constraint_matrix

    started = time.perf_counter()
    h, p = program.h, program.equalities
    # The plain rows of G are those that bound one variable.
    if isinstance(program, StructuredProgram):
        G, plain = constraint_matrix(program), bound_rows(program)
    else:
        sparse = cast("SparseProgram", program)
        G, plain = sparse.G, np.arange(h.size) >= sparse.A.shape[0]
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
    seconds, status = time.perf_counter() - started, result.status
    return Vertex(point, int(result.nit), seconds, str(result.message), status == 1, status == 2)


def solve_by_simplex(program: Program) -> Solution:
    """The certified vertex, with the partition if its own multipliers prove it the only optimum."""
    with single_threaded, np.errstate(all="ignore"):
        check_time()
        vertex = dual_simplex(program, seconds_left())
        if vertex.out_of_time:
            raise OutOfTime
        if vertex.point is None:
            return failure(program, vertex.iterations)
        found = Solution(Status.OPTIMAL, vertex.point, vertex.iterations)
        active = vertex.point.z > tolerances.POSITIVE
        active[: program.equalities] = True
        with suppress(OutOfTime):
            optimum = partition.prove(program, vertex.point, active)
            if optimum and program.face(active, optimum.point).is_point:
                found = replace(found, point=optimum.point, active=optimum.active)
        return finish(program, found, centre=False)
