"""The default method's runs on a structured program: with crossover, and with the proof of
infeasibility for quadratic terms, which the self-dual embedding does not cover."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from portfolio_ipm.solver.core import stopping, tolerances
from portfolio_ipm.solver.core.engine import mehrotra_runs, search
from portfolio_ipm.solver.core.program import Iterate, Monitor, Program, Vector, iterate_at
from portfolio_ipm.solver.core.solution import Solution, Status
from portfolio_ipm.solver.structured import crossover
from portfolio_ipm.solver.structured.program import StructuredProgram
from portfolio_ipm.solver.structured.structure import Structure

# Newton steps before crossover: at least, and for each doubling of the system's order beyond 4.
LEAST_STEPS, PER_DOUBLING = 2, 1.3


def search_with_crossover(
    program: StructuredProgram, monitor: Monitor | None, near: Vector | None = None
) -> Solution:
    """`search_structured`, cut short if its first steps lead to a vertex, or the weights of one
    that is `near`. The crossover counts as one step."""
    if not crossover.can_cross_over(program):
        return search_structured(program, monitor)
    first: list[Iterate] = []
    if near is None or (vertex := crossover.from_weights(program, near)) is None:
        run = stopping.watched(program, next(mehrotra_runs(program)), monitor)
        first += islice(run, 1 + (steps := _steps_before_crossover(program)))
        vertex = crossover.from_iterate(program, first[-1].point) if len(first) > steps else None
        if vertex is None:
            return search_structured(program, monitor, chain(first, run))
    if monitor is not None:
        monitor(program, iterate_at(program, vertex.point, 1.0 if first else 0.0))
    steps = max(len(first), 1)
    return Solution(Status.OPTIMAL, vertex.point, steps, None, vertex.active, 0, centred=True)


def _steps_before_crossover(program: Structure) -> int:
    """Until a step costs more than the exchanges that it saves. Under a level, those are fewer."""
    doublings = math.log2(max(min(program.dense.shape) / 4, 1))
    return max(round(PER_DOUBLING * doublings) - bool(program.levels), LEAST_STEPS)


def search_structured(
    program: StructuredProgram, monitor: Monitor | None, begun: Iterator[Iterate] | None = None
) -> Solution:
    """`engine.search` by Mehrotra's method, with the test for infeasibility between its runs.

    A first run that has `begun` is watched already.
    """
    proofs = []

    def runs(each: Program) -> Iterator[Iterator[Iterate]]:
        bold, cautious = (stopping.watched(each, run, monitor) for run in mehrotra_runs(each))
        yield begun if begun and each is program else bold
        if program.quadratic and (proof := _infeasible(program, monitor)):
            proofs.append(proof)
        else:
            yield cautious

    found = search(program, runs, None)
    return replace(proofs[0], iterations=found.iterations) if proofs else found


def _infeasible(program: StructuredProgram, monitor: Monitor | None) -> Solution | None:
    """Either the linear rows alone have a Farkas ray, or a quadratic row's certified least value,
    under them and the quadratic rows before it, is above its limit."""
    linear = program.with_squares_of(())
    found = search(linear, mehrotra_runs, monitor)
    if found.status is Status.INFEASIBLE:
        return found
    rows = program.quadratic_rows
    for k, each in enumerate(rows):
        row = 1.0 * (np.arange(program.h.size) == each)
        alone = replace(program.with_squares_of(rows[:k], each), c=linear.columns(linear.c, row))
        found = search(alone, mehrotra_runs, monitor)
        least = alone.objective(found.point.x)
        margin = least - row @ program.h
        if found.status is Status.OPTIMAL and margin > tolerances.CERTIFIED * (1 + abs(least)):
            return Solution(Status.INFEASIBLE, found.point, found.iterations)
    return None
