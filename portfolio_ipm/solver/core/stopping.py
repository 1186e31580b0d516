"""When a run of iterates is over. A method only yields them; every test that ends one is here."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice, pairwise, product

import numpy as np

from portfolio_ipm.errors import NumericalTrouble
from portfolio_ipm.solver.core import partition, tolerances
from portfolio_ipm.solver.core.certificate import barrier_size, certify, farkas_ray, improving_ray
from portfolio_ipm.solver.core.clock import check_time
from portfolio_ipm.solver.core.partition import Optimum
from portfolio_ipm.solver.core.program import Iterate, Monitor, Point, Program, Vector, largest
from portfolio_ipm.solver.core.solution import Solution, Status, failure

# A run is over when this many iterates in a row, already certifiable, fail to get better.
PATIENCE = 4
# The last resort is tried on this many of a run's best iterates.
LAST_RESORTS = 4
# Mehrotra's bold run hands over to the cautious one after so many steps, or a gap grown so much
# over its least, which counts as no less than the floor.
BOLD_STEPS, BOLD_GROWTH, BOLD_FLOOR = 60, 1e5, 1e-3
CAUTIOUS_STEPS = 300
# An error has stalled if it does not fall by this factor in so many steps. A gap is
# outweighed by what is this many times as large.
STALLED_FALL, STALLED_STEPS, OUTWEIGHED = 2.0, 4, 150.0
# A certifiable run of small steps ends after so many of them without this fall in its error.
IDLE_SMALL_STEPS, SMALL_FALL = 20, 0.999
# `follow` compares successive iterates, and needs them this far apart in their error.
STRIDE = 10.0
# A run of a smoothing method ends after so many steps without this fall in its residual.
IDLE_SMOOTHING_STEPS, SMOOTHING_FALL = 150, 0.9


def follow(program: Program, run: Iterator[Iterate], monitor: Monitor | None) -> Solution:
    """Follow one run until it proves a partition or a ray, or has no more to give."""
    improving: deque[Point] = deque(maxlen=LAST_RESORTS + 1)
    feasible = False
    last, tried, least, idle, iterations = None, None, np.inf, 0, -1
    for iterate in watched(program, run, monitor):
        iterations += 1
        point = iterate.point
        if iterate.gap < tolerances.GUESS_GAP * (1 + abs(float(program.c.dot(point.x)))):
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
            if not feasible and farkas_ray(program, point.z) is not None:
                return Solution(Status.INFEASIBLE, point, iterations)
            if improving_ray(program, point.x) is not None:
                return Solution(Status.UNBOUNDED, point, iterations)
        feasible = feasible or largest(iterate.primal_residual) <= tolerances.FEASIBLE
        last = iterate

    iterations = max(iterations, 0)
    if least < tolerances.WORTH_MENDING:
        steps = list(pairwise(improving))[::-1]
        for nearly, step in product((False, True) if program.quadratic else (False,), steps):
            optimum = partition.settle(program, *step, nearly=nearly)
            if found := _certified(program, optimum, iterations):
                return found
    for point in reversed(improving):
        if certify(program, point.x, point.z).holds:
            return Solution(Status.OPTIMAL, point, iterations)
    return Solution(Status.FAILED, last.point, iterations) if last else failure(program)


def follow_weighted(program: Program, run: Iterator[Iterate], targets: Vector) -> Solution:
    """The run's best certified point with s·z = `targets`. `iterations` counts the start too."""
    weighted, p = np.flatnonzero(targets), program.equalities
    best, least, idle, iterations = failure(program), np.inf, 0, 0
    for iterate in run:
        iterations += 1
        point = iterate.point
        ratio = point.s[weighted] * point.z[p + weighted] / targets[weighted]
        size = barrier_size(targets[weighted], point.s[weighted])
        error = max(_error(program, iterate, size), largest(ratio - 1) * tolerances.OFF_TARGET)
        idle = idle + 1 if least <= min(error, tolerances.CERTIFIED) else 0
        if error < min(least, tolerances.CERTIFIED):
            certificate = certify(program, point.x, point.z, targets)
            if certificate.holds:
                least, best = error, Solution(Status.OPTIMAL, point, 0, certificate)
        if least <= tolerances.ON_PATH or idle == PATIENCE:
            break
    return replace(best, iterations=iterations)


def watched(program: Program, run: Iterator[Iterate], monitor: Monitor | None) -> Iterator[Iterate]:
    """The run's iterates, shown to the monitor, up to a breakdown or the time limit."""
    with suppress(NumericalTrouble):
        for iterate in run:
            if not iterate.gap < np.inf:
                return
            check_time()
            if monitor is not None:
                monitor(program, iterate)
            yield iterate


def limited(run: Iterator[Iterate], *, cautious: bool) -> Iterator[Iterate]:
    least = np.inf
    for iterate in islice(run, CAUTIOUS_STEPS if cautious else BOLD_STEPS):
        yield iterate
        least = min(least, iterate.gap)
        if not cautious and iterate.gap > BOLD_GROWTH * max(least, BOLD_FLOOR):
            return


def has_stalled(run: Sequence[Iterate]) -> bool:
    """Whether the gap goes on closing while a slight error in the rows, worth far more, stays.

    The rows then leave next to no room, and the multipliers have grown too large to mend them.
    """
    if len(run) <= STALLED_STEPS:
        return False
    before, now = run[-1 - STALLED_STEPS], run[-1]
    error = np.abs(now.primal_residual)
    least = max(tolerances.CERTIFIED, largest(before.primal_residual) / STALLED_FALL)
    outweighed = min(before.gap, float(np.abs(now.point.z) @ error)) > OUTWEIGHED * now.gap
    return outweighed and least < largest(error) < tolerances.SLIGHT_CONFLICT


def while_useful(run: Iterator[Iterate]) -> Iterator[Iterate]:
    """A run of small steps up to a breakdown, or until rounding has stopped its progress."""
    least, idle = np.inf, 0
    with suppress(NumericalTrouble):
        for iterate in run:
            if not (error := _total_error(iterate)) < np.inf or idle == IDLE_SMALL_STEPS:
                return
            yield iterate
            idle = idle + 1 if SMALL_FALL * least <= error and least < tolerances.CERTIFIED else 0
            least = min(least, error)


def milestones(run: Iterator[Iterate]) -> Iterator[Iterate]:
    """The iterates whose error has changed by the stride, and the last one."""
    shown, held = None, None
    for iterate in run:
        held, error = iterate, _total_error(iterate)
        if shown is None or not shown / STRIDE < error < shown * STRIDE:
            shown, held = error, None
            yield iterate
    if held is not None:
        yield held


def while_falling(run: Iterable[tuple[Iterate, float]]) -> Iterator[Iterate]:
    """A smoothing method's iterates, each with its residual. It may stall far from a solution."""
    least, idle = np.inf, 0
    for iterate, error in run:
        yield iterate
        least, idle = (error, 0) if error < SMOOTHING_FALL * least else (least, idle + 1)
        if idle == IDLE_SMOOTHING_STEPS:
            return


def _total_error(iterate: Iterate) -> float:
    return iterate.gap + largest(iterate.primal_residual) + largest(iterate.dual_residual)


def _error(program: Program, iterate: Iterate, barrier: float = 0.0) -> float:
    """A quick estimate of the certificate's worst error."""
    x = iterate.point.x
    return max(
        iterate.gap / (1 + abs(float(program.c.dot(x))) + barrier),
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
