"""Solving a linear program as stated, and what is known afterwards, in its own terms."""

import time
from dataclasses import dataclass

from portfolio_ipm.errors import InputError
from portfolio_ipm.solver.certificate import Certificate
from portfolio_ipm.solver.engine import Monitor, Status
from portfolio_ipm.solver.general.scaled import scale
from portfolio_ipm.solver.general.stated import LinearProgram
from portfolio_ipm.solver.methods import METHODS, solve_by
from portfolio_ipm.solver.program import Vector
from portfolio_ipm.text import suggestion


@dataclass(frozen=True)
class Answer:
    lp: LinearProgram
    status: Status
    method: str
    iterations: int
    seconds: float
    x: Vector | None = None
    row_marginals: Vector | None = None
    column_marginals: Vector | None = None
    certificate: Certificate | None = None
    dimension: int | None = None
    centred: bool = False
    unbounded_face: bool = False


def solve_lp(
    lp: LinearProgram,
    method: str = "mehrotra",
    monitor: Monitor | None = None,
    *,
    centre: bool = True,
) -> Answer:
    if method not in METHODS:
        raise InputError(f"There is no method '{method}'. {suggestion(method, METHODS)}")
    started = time.perf_counter()
    scaled = scale(lp)
    found = solve_by(method, scaled.program, monitor, centre=centre)
    seconds = time.perf_counter() - started
    if found.status is not Status.OPTIMAL:
        return Answer(lp, found.status, method, found.iterations, seconds)
    return Answer(
        lp,
        found.status,
        method,
        found.iterations,
        seconds,
        scaled.x(found.point.x),
        *scaled.marginals(found.point.z),
        found.certificate,
        found.dimension,
        found.centred,
        found.unbounded_face,
    )
