"""The default method on a general program: the cheap attempt first, and dearer ones if it fails.

An iterate that is turning into a ray grows until regularisation stops it, often before it proves
anything. The same method then finds the ray, at a finite size, from an auxiliary program.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from portfolio_ipm.search_progress import report
from portfolio_ipm.solver.core import stopping, tolerances
from portfolio_ipm.solver.core.certificate import certify, farkas_ray, improving_ray
from portfolio_ipm.solver.core.clock import OutOfTime
from portfolio_ipm.solver.core.engine import finish, mehrotra_runs, search
from portfolio_ipm.solver.core.mehrotra import mehrotra
from portfolio_ipm.solver.core.program import Iterate, Method, Monitor, Point, Program, largest
from portfolio_ipm.solver.core.self_dual import self_dual
from portfolio_ipm.solver.core.solution import Solution, Status
from portfolio_ipm.solver.core.threads import single_threaded
from portfolio_ipm.solver.sparse.refinement import refine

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
    attempts = _Attempts(monitor)
    with single_threaded, np.errstate(all="ignore"):
        found = replace(attempts.in_turn(program), iterations=attempts.iterations)
        final = finish(program, found, centre=centre)
        if not centre or found.active is None or final.unbounded_face:
            return final
        if not final.centred:
            with suppress(OutOfTime):
                ray = attempts.seek_direction(program.face_cone(found.active))
                return replace(final, unbounded_face=ray.status is Status.UNBOUNDED)
            return final
        too_far = _is_too_far(program, final.point, found.point)
        return finish(program, found, centre=False) if too_far else final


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


def _is_too_far(program: SparseProgram, centre: Point, optimum: Point) -> bool:
    """Between bounds of ±1e12, say, rounding would spoil the centre's objective or its slacks."""
    if largest(centre.x) * tolerances.LOST_IN_CENTRE > 1 + largest(optimum.x):
        return True
    return not certify(program, centre.x, centre.z, like=optimum.x).holds


def _briefly(iterates: Callable[[Program], Iterator[Iterate]]) -> Method:
    """One run, which is given up as soon as it goes badly."""
    return lambda each: iter([stopping.limited(iterates(each), cautious=False)])


class _Enough(Exception):
    """Cuts a search short, and carries what it has found."""

    def __init__(self, found: Solution) -> None:
        self.found = found


class _Attempts:
    """Searches under one monitor, with their iterations added up."""

    def __init__(self, monitor: Monitor | None) -> None:
        self.monitor, self.iterations = monitor, 0

    def search(
        self,
        name: str,
        program: Program,
        method: Method = mehrotra_runs,
        until: Callable[[Iterate], bool] = lambda _: False,
    ) -> Solution:
        """A search that `until` ends counts as failed, at the point where it was."""
        report("analysing the matrix")

        def watch(each: Program, iterate: Iterate) -> None:
            if iterate.step:
                self.iterations += 1
            else:
                report(name)
            if self.monitor is not None:
                self.monitor(each, iterate)
            if until(iterate):
                raise _Enough(Solution(Status.FAILED, iterate.point, 0))

        try:
            return search(program, method, watch)
        except _Enough as stop:
            return stop.found

    def in_turn(self, program: SparseProgram) -> Solution:
        found = self.without_pivoting(program)
        if found.status is Status.FAILED:
            found = self.seek_rays(program, found)
        if not found.is_settled:
            try:
                again = self.search("careful run", replace(program, far=np.inf))
            except OutOfTime:
                if found.status is Status.OPTIMAL:
                    return found
                raise
            found = again if again.is_settled or found.status is Status.FAILED else found
        if found.status is Status.FAILED:
            found = self.with_small_costs(program) or found
        return found

    def without_pivoting(self, program: SparseProgram) -> Solution:
        """The bold run. If it stalls, the self-dual one, which needs no room, takes over early."""
        quick = replace(program, careful=False)
        recent: deque[Iterate] = deque(maxlen=stopping.STALLED_STEPS + 1)

        def stalls(iterate: Iterate) -> bool:
            recent.append(iterate)
            return stopping.has_stalled(recent)

        found = self.search("first run", quick, _briefly(mehrotra), stalls)
        if stopping.has_stalled(recent):
            return self.search("self-dual run", quick, _briefly(self_dual))
        return found

    def with_small_costs(self, program: SparseProgram) -> Solution | None:
        """Nearly dependent rows have huge multipliers, and regularisation shifts a row by a part of
        its multiplier. Smaller costs make them smaller. `finish` judges by the true costs."""
        units = replace(program.units, cost=program.units.cost / SMALL_COSTS)
        small = replace(program, c=program.c * SMALL_COSTS, units=units)
        found = self.search("run with smaller costs", small)
        point = replace(found.point, z=found.point.z / SMALL_COSTS)
        if found.status is Status.OPTIMAL:
            return replace(found, point=point, certificate=None)
        return refine(program, point)

    def seek_rays(self, program: SparseProgram, failed: Solution) -> Solution:
        n, rows = program.c.size, program.h.size
        elastic = program.least_violation()
        at = self._until(lambda at: farkas_ray(program, at.z[:rows]), elastic)
        point = Point(at.x[:n], failed.point.s, at.z[:rows])
        if farkas_ray(program, point.z) is not None:
            return Solution(Status.INFEASIBLE, point, 0)
        feasible = certify(program.without_objective(), point.x, np.zeros(rows)).holds
        return self.seek_direction(program) if feasible else failed

    def seek_direction(self, program: SparseProgram) -> Solution:
        at = self._until(lambda at: improving_ray(program, at.x), program.steepest_ray())
        status = Status.FAILED if improving_ray(program, at.x) is None else Status.UNBOUNDED
        return Solution(status, at, 0)

    def _until(self, ray_in: Callable[[Point], object], program: Program) -> Point:
        """Solve, but stop at the first iterate that holds a ray: it need not be the best one."""
        return self.search(
            "seeking a ray", program, until=lambda at: ray_in(at.point) is not None
        ).point
