"""The default method on a general program: the cheap attempt first, and dearer ones if it fails.

An iterate that is turning into a ray grows until regularisation stops it, often before it proves
anything. The same method then finds the ray, at a finite size, from an auxiliary program.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.certificate import certify, proves_infeasible, proves_unbounded
from portfolio_ipm.solver.core.engine import finish, mehrotra_runs, search
from portfolio_ipm.solver.core.program import Iterate, Monitor, Point, Program, largest
from portfolio_ipm.solver.core.solution import Solution, Status
from portfolio_ipm.solver.core.threads import single_threaded

# Every solve imports this module, and only a sparse one should pay for scipy.sparse and qdldl.
if TYPE_CHECKING:
    from portfolio_ipm.solver.sparse.program import SparseProgram

# A power of two, which rounds nothing. It brings multipliers of 1e10 down to an ordinary size.
SMALL_COSTS = 2.0**-20


def solve_general(
    program: SparseProgram, monitor: Monitor | None = None, *, centre: bool = True
) -> Solution:
    if (plain := without_iterating(program)) is not None:
        return plain
    with single_threaded(), np.errstate(all="ignore"):
        quick = replace(program, careful=False)
        found = search(quick, lambda each: islice(mehrotra_runs(each), 1), monitor)
        if found.status is Status.FAILED:
            found = _seek_rays(program, found, monitor)
        if not found.is_settled:
            again = search(replace(program, far=np.inf), mehrotra_runs, monitor)
            better = again.is_settled or found.status is Status.FAILED
            iterations = found.iterations + again.iterations
            found = replace(again if better else found, iterations=iterations)
        if found.status is Status.FAILED:
            found = _with_small_costs(program, found, monitor)
        if centre and found.active is not None:
            return _centred(program, found, monitor)
        return finish(program, found, centre=False)


def without_iterating(program: SparseProgram) -> Solution | None:
    """A program that a row without entries or two crossed bounds rule out, or with no variables."""
    (m, n), p, h = program.A.shape, program.equalities, program.h
    z = np.zeros(h.size)
    empty = (np.diff(program.A.indptr) == 0) & np.where(np.arange(m) < p, h[:m] != 0, h[:m] < 0)
    both = program.spread(np.ones(h.size - m)) == 2
    crossed = both & (program.spread(h[m:]) < 0)
    if empty.any():
        z[empty.argmax()] = -np.sign(h[empty.argmax()])
    elif crossed.any():
        z[m:] = program.bound_column == crossed.argmax()
    elif n:
        return None
    point = Point(np.zeros(n), h[p:], z)
    if z.any():
        return Solution(Status.INFEASIBLE, point, 0)
    return Solution(Status.OPTIMAL, point, 0, certify(program, point.x, z), h == 0, 0, centred=True)


def _with_small_costs(
    program: SparseProgram, failed: Solution, monitor: Monitor | None
) -> Solution:
    """Rows that are nearly dependent have huge multipliers, and regularisation shifts a row by a
    part of its multiplier. Smaller costs make them smaller. `finish` judges by the true costs."""
    units = replace(program.units, cost=program.units.cost / SMALL_COSTS)
    found = search(replace(program, c=program.c * SMALL_COSTS, units=units), mehrotra_runs, monitor)
    iterations = failed.iterations + found.iterations
    if found.status is not Status.OPTIMAL:
        return replace(failed, iterations=iterations)
    point = replace(found.point, z=found.point.z / SMALL_COSTS)
    return replace(found, point=point, iterations=iterations, certificate=None)


def _centred(program: SparseProgram, found: Solution, monitor: Monitor | None) -> Solution:
    final = finish(program, found)
    if final.centred and _is_too_far(program, final.point, found.point):
        return finish(program, found, centre=False)
    if final.centred or final.unbounded_face or found.active is None:
        return final
    ray = _seek_direction(program.face_cone(found.active), monitor)
    return replace(final, unbounded_face=ray.status is Status.UNBOUNDED)


def _is_too_far(program: SparseProgram, centre: Point, optimum: Point) -> bool:
    """Between bounds of ±1e12, say, rounding would spoil the centre's objective or its slacks."""
    if largest(centre.x) * tolerances.LOST_IN_CENTRE > 1 + largest(optimum.x):
        return True
    return not certify(program, centre.x, centre.z, like=optimum.x).holds


def _seek_rays(program: SparseProgram, failed: Solution, monitor: Monitor | None) -> Solution:
    n, rows = program.c.size, program.h.size
    nearest = _until(
        lambda at: proves_infeasible(program, at.z[:rows]), program.least_violation(), monitor
    )
    iterations = failed.iterations + nearest.iterations
    point = Point(nearest.point.x[:n], failed.point.s, nearest.point.z[:rows])
    if proves_infeasible(program, point.z):
        return Solution(Status.INFEASIBLE, point, iterations)
    if certify(program.without_objective(), point.x, np.zeros(rows)).holds:
        ray = _seek_direction(program, monitor)
        return replace(ray, iterations=iterations + ray.iterations)
    return replace(failed, iterations=iterations)


def _seek_direction(program: SparseProgram, monitor: Monitor | None) -> Solution:
    found = _until(lambda at: proves_unbounded(program, at.x), program.steepest_ray(), monitor)
    status = Status.UNBOUNDED if proves_unbounded(program, found.point.x) else Status.FAILED
    return Solution(status, found.point, found.iterations)


class _Enough(Exception):
    def __init__(self, point: Point) -> None:
        self.point = point


def _until(
    enough: Callable[[Point], bool], program: SparseProgram, monitor: Monitor | None
) -> Solution:
    """Solve, but stop at the first iterate that is `enough`: a ray need not be the best one."""
    iterations = 0

    def watch(each: Program, iterate: Iterate) -> None:
        nonlocal iterations
        iterations += iterate.step > 0
        if monitor is not None:
            monitor(each, iterate)
        if enough(iterate.point):
            raise _Enough(iterate.point)

    try:
        return search(program, mehrotra_runs, watch)
    except _Enough as stop:
        return Solution(Status.FAILED, stop.point, iterations)
