"""From a method's iterates to a certified answer: the stopping tests that all methods share."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import pairwise

import numpy as np

from portfolio_ipm.solver.core import partition, tolerances
from portfolio_ipm.solver.core.centre import analytic_centre
from portfolio_ipm.solver.core.certificate import (
    Certificate,
    barrier_size,
    certify,
    proves_infeasible,
    proves_unbounded,
)
from portfolio_ipm.solver.core.mehrotra import mehrotra
from portfolio_ipm.solver.core.partition import Optimum
from portfolio_ipm.solver.core.program import (
    Face,
    Iterate,
    Mask,
    NumericalTrouble,
    Point,
    Program,
    Vector,
    largest,
)
from portfolio_ipm.solver.core.threads import single_threaded

# A method gives one or more runs, each a stream of iterates. It need not know when to stop.
Method = Callable[[Program], Iterable[Iterator[Iterate]]]
# A monitor sees every iterate. It may raise to end the solve.
Monitor = Callable[[Program, Iterate], None]

# A run is over when this many iterates in a row, already certifiable, fail to get better.
PATIENCE = 4
# The last resort is tried on this many of a run's best iterates.
LAST_RESORTS = 4


class Status(StrEnum):
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    FAILED = "not_certified"


@dataclass(frozen=True)
class Solution:
    """An answer in the program's scaled variables.

    Infeasible: `point.z` is the Farkas ray. Unbounded: `point.x` is the direction. `active` is the
    optimal partition, and None if it could not be proved; `dimension` is then None too. `note`
    tells the user something about how the answer came about.
    """

    status: Status
    point: Point
    iterations: int
    certificate: Certificate | None = None
    active: Mask | None = None
    dimension: int | None = None
    centred: bool = False
    unbounded_face: bool = False
    note: str = ""


def solve_with(
    program: Program,
    method: Method = mehrotra,
    monitor: Monitor | None = None,
    *,
    centre: bool = True,
) -> Solution:
    """Run `method`, prove the partition, move to the centre and certify the result."""
    with single_threaded(), np.errstate(all="ignore"):
        return finish(program, search(program, method, monitor), centre=centre)


def search(program: Program, method: Method, monitor: Monitor | None) -> Solution:
    """The first run's answer that settles the problem, before centring and certificate."""
    iterations, fallback = 0, None
    for run in method(program):
        found = _follow(program, run, monitor)
        iterations += found.iterations
        if found.status is Status.UNBOUNDED:
            # An improving direction means unbounded only if there is a point to start from.
            feasible = search(program.without_objective(), method, monitor)
            iterations += feasible.iterations
            found = found if feasible.status is Status.OPTIMAL else feasible
        if found.active is not None or found.status in (Status.INFEASIBLE, Status.UNBOUNDED):
            return replace(found, iterations=iterations)
        if fallback is None or fallback.status is Status.FAILED:
            fallback = found
    assert fallback is not None
    return replace(fallback, iterations=iterations)


def finish(
    program: Program, found: Solution, *, centre: bool = True, face: Face | None = None
) -> Solution:
    """Measure the face, centre on it, and let only a certified point be called optimal."""
    if found.status is not Status.OPTIMAL:
        return found
    if found.active is not None:
        face = face or program.face(found.active, found.point)
        found = replace(found, dimension=face.dimension, centred=face.is_point)
        if centre and not face.is_point:
            assert found.active is not None
            try:
                point = analytic_centre(program, Optimum(found.point, found.active), face)
            except NumericalTrouble:
                pass  # The point is still optimal, and `centred` says that it is not the centre.
            else:
                if point is None:
                    found = replace(found, unbounded_face=True)
                elif (certificate := certify(program, point.x, point.z)).holds:
                    return replace(found, point=point, centred=True, certificate=certificate)
    certificate = found.certificate or certify(program, found.point.x, found.point.z)
    status = Status.OPTIMAL if certificate.holds else Status.FAILED
    return replace(found, status=status, certificate=certificate)


def solve_weighted(
    program: Program, targets: Vector, monitor: Monitor | None = None, scale: float = 1.0
) -> Solution:
    """Minimise f(x) − Σ ν log s for ν = `targets`: the point with s·z = ν.

    Where f = 0, the iteration may run on `scale`·ν, which scales z and nothing else. A small
    `scale` keeps the Newton systems accurate where the rows leave next to no room.
    """
    weighted = np.flatnonzero(targets)
    p, iterations = program.equalities, -1
    best = Solution(Status.FAILED, _nowhere(program), 0, Certificate(np.inf, np.inf, np.inf))
    with single_threaded(), np.errstate(all="ignore"):
        for run in mehrotra(program, scale * targets):
            least, idle = np.inf, 0
            for scaled in _guarded(program, run, monitor):
                iterations += 1
                iterate = scaled if scale == 1 else _with_multipliers_times(scaled, 1 / scale)
                point = iterate.point
                ratio = point.s[weighted] * point.z[p + weighted] / targets[weighted]
                size = barrier_size(targets[weighted], point.s[weighted])
                off_target = largest(ratio - 1) * tolerances.GUESS_GAP
                error = max(_error(program, iterate, size), off_target)
                idle = idle + 1 if least <= min(error, tolerances.CERTIFIED) else 0
                if error < min(least, tolerances.CERTIFIED):
                    certificate = certify(program, point.x, point.z, targets)
                    if certificate.holds:
                        least, best = error, Solution(Status.OPTIMAL, point, 0, certificate)
                if least <= tolerances.POSITIVE or idle == PATIENCE:
                    break
            if best.status is Status.OPTIMAL:
                break
    return replace(best, iterations=iterations)


def _with_multipliers_times(iterate: Iterate, factor: float) -> Iterate:
    point = replace(iterate.point, z=factor * iterate.point.z)
    dual, gap = factor * iterate.dual_residual, factor * iterate.gap
    return replace(iterate, point=point, dual_residual=dual, gap=gap)


def _follow(program: Program, run: Iterator[Iterate], monitor: Monitor | None) -> Solution:
    """Follow one run until it proves a partition or a ray, or has no more to give."""
    improving: deque[Point] = deque(maxlen=LAST_RESORTS + 1)
    feasible = False
    last, tried, least, idle, iterations = None, None, np.inf, 0, -1
    for iterate in _guarded(program, run, monitor):
        iterations += 1
        point = iterate.point
        if iterate.gap < tolerances.GUESS_GAP * (1 + abs(float(program.c @ point.x))):
            guess = None if last is None else partition.clear_guess(last.point, point)
            # A guess that failed is tried again only from a much better point.
            if guess is not None and (tried is None or iterate.gap < 0.1 * tried):
                tried = iterate.gap
                if found := _certified(program, partition.prove(program, point, guess), iterations):
                    return found
            error = _error(program, iterate)
            if error < max(least, tolerances.ROUNDING):
                improving.append(point)
                least, idle = error, 0
            else:
                idle += least <= tolerances.CERTIFIED
            if idle == PATIENCE or (iterate.gap < tolerances.FINAL_GAP and iterations > PATIENCE):
                break
        if last is not None and not 0.9 * last.gap > iterate.gap > tolerances.CERTIFIED:
            # Only iterates that have stopped closing the gap can be turning into a ray.
            # After a feasible iterate, what looks like a Farkas ray is the rounding of large z.
            if not feasible and proves_infeasible(program, point.z):
                return Solution(Status.INFEASIBLE, point, iterations)
            if proves_unbounded(program, point.x):
                return Solution(Status.UNBOUNDED, point, iterations)
        feasible = feasible or largest(iterate.primal_residual) <= tolerances.RANK
        last = iterate

    iterations = max(iterations, 0)
    if least < tolerances.CENTRED:
        for before, after in reversed(list(pairwise(improving))):
            if found := _certified(program, partition.settle(program, before, after), iterations):
                return found
    for point in reversed(improving):
        if certify(program, point.x, point.z).holds:
            return Solution(Status.OPTIMAL, point, iterations)
    return Solution(Status.FAILED, last.point if last else _nowhere(program), iterations)


def _guarded(
    program: Program, run: Iterator[Iterate], monitor: Monitor | None
) -> Iterator[Iterate]:
    """The run's iterates, shown to the monitor, up to a breakdown."""
    try:
        for iterate in run:
            if not iterate.gap < np.inf:
                return
            if monitor is not None:
                monitor(program, iterate)
            yield iterate
    except NumericalTrouble:
        return


def _error(program: Program, iterate: Iterate, barrier: float = 0.0) -> float:
    """A quick estimate of the certificate's worst error."""
    x = iterate.point.x
    return max(
        iterate.gap / (1 + abs(float(program.c @ x)) + barrier),
        largest(iterate.primal_residual) / (1 + largest(x)),
        largest(iterate.dual_residual) / (1 + largest(program.c) + barrier),
    )


def _certified(program: Program, optimum: Optimum | None, iterations: int) -> Solution | None:
    """Without an interior, multipliers can grow until their rounding fails the certificate."""
    if optimum is None:
        return None
    certificate = certify(program, optimum.point.x, optimum.point.z)
    found = Solution(Status.OPTIMAL, optimum.point, iterations, certificate, optimum.active)
    return found if certificate.holds else None


def failure(program: Program) -> Solution:
    """The answer of a solve that broke down outside its iteration."""
    return Solution(Status.FAILED, _nowhere(program), 0)


def _nowhere(program: Program) -> Point:
    z = np.full(program.h.size, np.nan)
    return Point(np.full(program.c.size, np.nan), z[program.equalities :], z)
