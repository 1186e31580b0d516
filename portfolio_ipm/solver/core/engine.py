"""From a method's runs to a certified answer: the partition, the centre and the certificate."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from portfolio_ipm.errors import NumericalTrouble
from portfolio_ipm.solver.core import stopping
from portfolio_ipm.solver.core.centre import analytic_centre
from portfolio_ipm.solver.core.certificate import certify
from portfolio_ipm.solver.core.clock import OutOfTime
from portfolio_ipm.solver.core.mehrotra import mehrotra
from portfolio_ipm.solver.core.partition import Optimum
from portfolio_ipm.solver.core.program import Iterate, Method, Monitor, Program, Runs
from portfolio_ipm.solver.core.self_dual import self_dual
from portfolio_ipm.solver.core.solution import Solution, Status
from portfolio_ipm.solver.core.threads import single_threaded


def mehrotra_runs(program: Program) -> Runs:
    """The default method: a bold run, and a cautious one if that settles nothing."""
    yield stopping.limited(mehrotra(program), cautious=False)
    again = mehrotra(program, cautious=True) if program.quadratic else self_dual(program)
    yield stopping.limited(again, cautious=True)


def solve_with(
    program: Program,
    method: Method = mehrotra_runs,
    monitor: Monitor | None = None,
    *,
    centre: bool = True,
) -> Solution:
    """Run `method`, prove the partition, move to the centre and certify the result."""
    with single_threaded, np.errstate(all="ignore"):
        return finish(program, search(program, method, monitor), centre=centre)


def solve_in_small_steps(
    program: Program, method: Method, monitor: Monitor | None = None, *, centre: bool = True
) -> Solution:
    """`solve_with` for the papers' methods: all steps are counted, and the milestones tested."""
    iterations = 0

    def counted(program: Program, run: Iterator[Iterate]) -> Iterator[Iterate]:
        nonlocal iterations
        for number, iterate in enumerate(stopping.watched(program, run, monitor)):
            iterations += number > 0
            yield iterate

    def runs(program: Program) -> Runs:
        for run in method(program):
            yield stopping.milestones(counted(program, stopping.while_useful(run)))

    return replace(solve_with(program, runs, centre=centre), iterations=iterations)


def search(program: Program, method: Method, monitor: Monitor | None) -> Solution:
    """The first run's answer that settles the problem, before centring and certificate."""
    iterations, fallback = 0, None
    for run in method(program):
        found = stopping.follow(program, run, monitor)
        iterations += found.iterations
        if found.status is Status.UNBOUNDED:
            # An improving direction means unbounded only if there is a point to start from.
            feasible = search(program.without_objective(), method, monitor)
            iterations += feasible.iterations
            found = found if feasible.status is Status.OPTIMAL else feasible
        if found.is_settled:
            return replace(found, iterations=iterations)
        if fallback is None or fallback.status is Status.FAILED:
            fallback = found
    assert fallback is not None
    return replace(fallback, iterations=iterations)


def finish(program: Program, found: Solution, *, centre: bool = True) -> Solution:
    """Measure the face, centre on it, and let only a certified point be called optimal."""
    if found.status is not Status.OPTIMAL:
        return found
    if (active := found.active) is not None and not found.centred:
        # After trouble, or at the time limit, the point is still optimal. `centred` and
        # `dimension` say what is missing.
        with suppress(NumericalTrouble, OutOfTime):
            face = program.face(active, found.point)
            found = replace(found, dimension=face.dimension, centred=face.is_point)
            if centre and not face.is_point:
                point = analytic_centre(program, Optimum(found.point, active), face)
                if point is None:
                    found = replace(found, unbounded_face=True)
                elif (certificate := certify(program, point.x, point.z)).holds:
                    return replace(found, point=point, centred=True, certificate=certificate)
    certificate = found.certificate or certify(program, found.point.x, found.point.z)
    status = Status.OPTIMAL if certificate.holds else Status.FAILED
    return replace(found, status=status, certificate=certificate)
