"""Several methods on one program, each by its own iteration and all under the same tests."""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from portfolio_ipm.solver.core.certificate import Certificate, certify
from portfolio_ipm.solver.core.clock import OutOfTime, check_time, time_limit
from portfolio_ipm.solver.core.engine import mehrotra_runs, search, solve_in_small_steps
from portfolio_ipm.solver.core.program import Iterate, Method, Program, Runs, Vector
from portfolio_ipm.solver.core.solution import Solution, Status
from portfolio_ipm.solver.core.stopping import while_useful
from portfolio_ipm.solver.core.threads import single_threaded
from portfolio_ipm.solver.methods.catalogue import DEFAULT, SIMPLEX, choose
from portfolio_ipm.solver.simplex import solve_by_simplex
from portfolio_ipm.solver.solve import refusal, solve
from portfolio_ipm.solver.structured.structure import Structure

NOT_APPLICABLE, TIME_LIMIT = "not_applicable", "time_limit"
# Every iterate's x is kept if it is this short, so that it can be drawn.
DRAWABLE = 50


@dataclass(frozen=True)
class Attempt:
    """`x`, `certificate`, `iterations` and `seconds` are those of the method's certified answer.

    The engine reaches that answer early, by projection. `end` is where the iteration itself gets
    to when left to run until it passes the certificate; `gaps` and `trail` go as far.
    """

    method: str
    status: str
    reason: str | None = None
    iterations: int | None = None
    seconds: float | None = None
    x: Vector | None = None
    certificate: Certificate | None = None
    end: Vector | None = None
    gaps: tuple[float, ...] = ()
    trail: tuple[Vector, ...] = ()


def attempt(method: str, program: Program, seconds: float) -> Attempt:
    choice = choose(method)
    if reason := refusal(choice.name, program):
        return Attempt(method, NOT_APPLICABLE, reason)
    if choice.name == SIMPLEX:
        return _by_simplex(program, seconds)
    runs = mehrotra_runs if choice.name == DEFAULT else choice.load()
    recorder, result = _Recorder(runs), None
    with suppress(OutOfTime), time_limit(seconds), single_threaded, np.errstate(all="ignore"):
        if choice.name == DEFAULT:
            # It is timed as it is used, with working sets and crossover. Its iterates come from a
            # plain run, and so does their count, which crossover would flatter.
            result = _in_time(method, solve(program), recorder.seconds)
            found = search(program, recorder, None)
            if isinstance(program, Structure):
                result = replace(result, iterations=found.iterations)
        else:
            found = solve_in_small_steps(program, recorder)
            result = _in_time(method, found, recorder.seconds)
        if found.status is Status.OPTIMAL:
            result = replace(result, end=recorder.run_to_end(program))
    result = result or Attempt(method, TIME_LIMIT, seconds=recorder.seconds)
    return replace(result, gaps=tuple(recorder.gaps), trail=tuple(recorder.trail))


def _by_simplex(program: Program, seconds: float) -> Attempt:
    import scipy.optimize  # noqa: F401  Loaded first, so that it is not timed.

    started = time.perf_counter()
    with suppress(OutOfTime), time_limit(seconds):
        result = _in_time(SIMPLEX, solve_by_simplex(program), time.perf_counter() - started)
        return replace(result, end=result.x)
    return Attempt(SIMPLEX, TIME_LIMIT, seconds=time.perf_counter() - started)


def _in_time(method: str, found: Solution, seconds: float) -> Attempt:
    """An answer that the limit may have left unfinished would not compare with the others."""
    check_time()
    result = Attempt(method, found.status.value, None, found.iterations, seconds)
    if found.status is Status.OPTIMAL:
        return replace(result, x=found.point.x, certificate=found.certificate)
    return result


class _Recorder:
    """The method, with a clock and a record of its iterates. Its last run can be taken up again."""

    def __init__(self, method: Method) -> None:
        self.method = method
        self.gaps: list[float] = []
        self.trail: list[Vector] = []
        self.run: Iterator[Iterate] = iter(())
        self.last: Iterate | None = None
        self.started = time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.started

    def __call__(self, program: Program) -> Runs:
        for run in self.method(program):
            self.run = self._recorded(run)
            yield self.run

    def run_to_end(self, program: Program) -> Vector:
        """The first x that passes the certificate by itself, or else the one that comes nearest."""
        assert self.last is not None
        best = self.last.point
        least = certify(program, best.x, best.z)
        for iterate in () if least.holds else while_useful(self.run):
            certificate = certify(program, iterate.point.x, iterate.point.z)
            if certificate.worst < least.worst:
                best, least = iterate.point, certificate
            if least.holds:
                break
        return best.x

    def _recorded(self, run: Iterator[Iterate]) -> Iterator[Iterate]:
        for iterate in run:
            self.last = iterate
            self.gaps.append(iterate.gap)
            if iterate.point.x.size <= DRAWABLE:
                self.trail.append(iterate.point.x)
            check_time()
            yield iterate
