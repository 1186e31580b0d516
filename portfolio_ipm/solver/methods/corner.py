"""scipy's dual simplex as a method. Its one iterate is a vertex, which the engine certifies."""

from dataclasses import replace

import numpy as np

from portfolio_ipm.solver.core import partition, tolerances
from portfolio_ipm.solver.core.engine import finish
from portfolio_ipm.solver.core.program import Program
from portfolio_ipm.solver.core.solution import Solution, Status, failure
from portfolio_ipm.solver.core.threads import single_threaded
from portfolio_ipm.solver.simplex import Vertex, dual_simplex


def solve_by_simplex(program: Program, time_limit: float | None = None) -> Solution:
    """The vertex, with the partition if its own multipliers prove it the only optimum."""
    with single_threaded(), np.errstate(all="ignore"):
        return _certified(program, dual_simplex(program, time_limit))


def _certified(program: Program, vertex: Vertex) -> Solution:
    if vertex.point is None:
        return failure(program, vertex.iterations)
    found = Solution(Status.OPTIMAL, vertex.point, vertex.iterations)
    active = vertex.point.z > tolerances.POSITIVE
    active[: program.equalities] = True
    optimum = partition.prove(program, vertex.point, active)
    if optimum and program.face(active, optimum.point).is_point:
        found = replace(found, point=optimum.point, active=optimum.active)
    return finish(program, found, centre=False)
