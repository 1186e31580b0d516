"""Running a method of the papers through the engine, and saying what its answer is."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from importlib import import_module

import numpy as np

from portfolio_ipm.errors import InputError
from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.certificate import certify
from portfolio_ipm.solver.core.engine import Method, mehrotra_runs, solve_with
from portfolio_ipm.solver.core.program import (
    Iterate,
    Monitor,
    Point,
    Program,
)
from portfolio_ipm.solver.core.solution import Solution, Status
from portfolio_ipm.solver.core.stopping import milestones, while_useful
from portfolio_ipm.solver.methods.catalogue import DEFAULT, METHODS, SIMPLEX, MethodChoice, Scope
from portfolio_ipm.solver.solve import solve
from portfolio_ipm.solver.structured.program import StructuredProgram
from portfolio_ipm.text import listing


def refusal(name: str, program: Program) -> str | None:
    """Why the method does not handle this program, if it does not."""
    scope = METHODS[name].scope
    if scope is Scope.MAXIMIN and not _is_plain_maximin(program):
        if not isinstance(program, StructuredProgram):
            return "only for the maximin portfolio model"
        return "only for maximin, without --max-leverage, --max-turnover or --max-risk"
    if scope is Scope.LINEAR and program.quadratic:
        return "only for linear models, and variance is quadratic"
    return None


def load(choice: MethodChoice) -> Method:
    if choice.name == DEFAULT:
        return mehrotra_runs
    name = choice.name.replace("-", "_")
    return partial(getattr(import_module(f"{__package__}.{name}"), name), **choice.settings)


def answer(
    choice: MethodChoice, program: Program, monitor: Monitor | None, *, centre: bool
) -> Solution:
    if reason := refusal(choice.name, program):
        able = listing([each for each in METHODS if not refusal(each, program)], len(METHODS))
        raise InputError(f"--method: {choice.name} is {reason}. For this problem there are {able}.")
    if choice.name == SIMPLEX:
        from portfolio_ipm.solver.methods.corner import solve_by_simplex

        found = solve_by_simplex(program)
    else:
        found = follow(program, load(choice), monitor, centre=centre)
    return _completed(choice.name, program, found, centre=centre)


def follow(
    program: Program, method: Method, monitor: Monitor | None = None, *, centre: bool = True
) -> Solution:
    """`solve_with` for a method of small steps: all are counted, and the milestones tested."""
    iterations = 0

    def watched(program: Program, run: Iterator[Iterate]) -> Iterator[Iterate]:
        nonlocal iterations
        for number, iterate in enumerate(while_useful(run)):
            iterations += number > 0
            if monitor is not None:
                monitor(program, iterate)
            yield iterate

    def runs(program: Program) -> Iterator[Iterator[Iterate]]:
        return (milestones(watched(program, run)) for run in method(program))

    found = solve_with(program, runs, centre=centre)
    return replace(found, iterations=iterations)


def _completed(name: str, program: Program, found: Solution, *, centre: bool) -> Solution:
    """Add the proofs that the method could not give: of a partition, or that there is no solution.

    They come from the default method, and the note says so. The optimum is never taken from it.
    """
    if found.status is Status.FAILED:
        default = solve(program, centre=False)
        if default.status in (Status.INFEASIBLE, Status.UNBOUNDED):
            note = f"{name} found no optimum. The proof that there is none comes from {DEFAULT}."
            return replace(default, iterations=found.iterations, note=note)
    if found.status is not Status.OPTIMAL or not centre:
        return found
    if found.active is None:
        found = _placed_on_face(program, found, solve(program, centre=False))
    if found.centred or found.unbounded_face or found.dimension is None:
        return found
    where = "a corner of the tie" if name == SIMPLEX else "a point of the tie"
    note = f"The optimum is not unique. {name} returned {where}, not its centre."
    return replace(found, note=f"{note} For the centre use --method {DEFAULT}.")


def _placed_on_face(program: Program, found: Solution, proved: Solution) -> Solution:
    """The method's own x, cleared of noise on its bounds, with a partition proved elsewhere."""
    if proved.status is not Status.OPTIMAL or proved.active is None:
        return found
    p, x = program.equalities, found.point.x.copy()
    program.snap(x, proved.active | (program.h - program.rows(x) < tolerances.POSITIVE))
    for candidate in (x, found.point.x):
        if (certificate := certify(program, candidate, proved.point.z)).holds:
            s = np.maximum(program.h - program.rows(candidate), 0.0) * ~proved.active
            point = Point(candidate, s[p:], proved.point.z)
            return replace(
                proved, point=point, certificate=certificate, iterations=found.iterations
            )
    return found


def _is_plain_maximin(program: Program) -> bool:
    return (
        isinstance(program, StructuredProgram)
        and not (program.blocks or program.quadratic or program.optional is None)
        and program.c.size == program.weight_count + 1
    )
