"""Solving a linear program as stated, and what is known afterwards, in its own terms."""

import time
from dataclasses import dataclass, replace

import numpy as np

from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.certificate import Certificate, certify, farkas_ray, improving_ray
from portfolio_ipm.solver.core.clock import seconds_left
from portfolio_ipm.solver.core.program import Monitor, Vector, largest
from portfolio_ipm.solver.core.solution import Solution, Status
from portfolio_ipm.solver.methods.catalogue import DEFAULT
from portfolio_ipm.solver.solve import solve
from portfolio_ipm.solver.sparse.attempts import without_iterating
from portfolio_ipm.solver.sparse.linear_program import LinearProgram
from portfolio_ipm.solver.sparse.scaled import Partition, Scaled, scale
from portfolio_ipm.text import listing

SEVERAL_MARGINALS = (
    "The marginals are not unique: easing a limit may gain less than its marginal says, and "
    "tightening it may cost more."
)


@dataclass(frozen=True)
class LpOptimum:
    """The marginals are the objective's slopes in each row's side and each variable's bound.

    If they are not unique, each lies between the slopes to the left and to the right.

    `partition` and `dimension`, that of the set of optima, are None if they could not be proved.
    """

    x: Vector
    objective: float
    row_marginals: Vector
    column_marginals: Vector
    certificate: Certificate
    partition: Partition | None
    dimension: int | None
    centred: bool
    unbounded_face: bool

    @property
    def unique(self) -> bool | None:
        return None if self.dimension is None else self.dimension == 0

    @property
    def marginals_unique(self) -> bool | None:
        """They are if the rows that bind are independent in the variables that are on no bound.

        The rank of that matrix is its number of columns less the dimension of the face.
        """
        if (on := self.partition) is None or self.dimension is None:
            return None
        rank = np.count_nonzero(~(on.lower | on.upper)) - self.dimension
        return bool(np.count_nonzero(on.row_lower | on.row_upper) == rank)


@dataclass(frozen=True)
class Answer:
    """`verdict` says in a sentence or two what was proved; `note`, how it came about.

    If unbounded, `ray` is a direction of x that keeps every row and improves the objective. If
    infeasible, it is a y for the rows such that no x within its bounds brings yᵀAx up to the least
    value that the rows allow; all zero if two bounds cross.

    An optimum is `cut_short` if the time limit came before its face was known, or centred on.
    """

    lp: LinearProgram
    status: Status
    verdict: str
    method: str
    iterations: int = 0
    seconds: float = 0.0
    note: str = ""
    optimum: LpOptimum | None = None
    ray: Vector | None = None
    cut_short: bool = False


def solve_lp(
    lp: LinearProgram, method: str = DEFAULT, monitor: Monitor | None = None, *, centre: bool = True
) -> Answer:
    return solve_scaled(scale(lp), method, monitor, centre=centre)


def solve_scaled(scaled: Scaled, method: str, monitor: Monitor | None, *, centre: bool) -> Answer:
    lp, program, started = scaled.lp, scaled.program, time.perf_counter()
    found = without_iterating(program) or solve(program, method, monitor, centre=centre)
    seconds = time.perf_counter() - started
    failed = f"No result could be certified: {method} stopped after {found.iterations} iterations."
    answer = Answer(lp, found.status, failed, method, found.iterations, seconds, found.note)
    if found.status is Status.OPTIMAL:
        optimum = _optimum(scaled, found)
        finished = (
            optimum.centred or optimum.unbounded_face if centre else optimum.unique is not None
        )
        cut_short = not finished and not seconds_left()
        verdict = _about_optimum(optimum, centre, cut_short)
        if optimum.marginals_unique is False:
            verdict += f" {SEVERAL_MARGINALS}"
        return replace(answer, optimum=optimum, verdict=verdict, cut_short=cut_short)
    if found.status is Status.INFEASIBLE:
        # Only a contradiction that needs no iteration, and no cleaning, is too slight for the test.
        z = farkas_ray(program, found.point.z)
        y, d = scaled.marginals(found.point.z if z is None else z, ray=True)
        return replace(answer, ray=y / (largest(y) or 1.0), verdict=_about_conflict(lp, y, d))
    if found.status is Status.UNBOUNDED:
        dx = improving_ray(program, found.point.x)
        assert dx is not None
        ray = scaled.x(dx, ray=True)
        return replace(answer, ray=ray / largest(ray), verdict=_about_ray(lp, ray))
    return answer


def _optimum(scaled: Scaled, found: Solution) -> LpOptimum:
    lp, p = scaled.lp, scaled.program.equalities
    x, z = found.point.x, np.concatenate([found.point.z[:p], np.maximum(found.point.z[p:], 0.0)])
    # What a projection leaves of a zero, such as 1e-25, is cleared if the certificate agrees.
    clean = [np.where(np.abs(each) > tolerances.ROUNDING, each, 0.0) for each in (x, z)]
    if (certificate := certify(scaled.program, *clean)).holds:
        x, z = clean
    else:
        certificate = found.certificate or certify(scaled.program, x, z)
    x = np.clip(scaled.x(x), lp.lower, lp.upper) + 0.0
    return LpOptimum(
        x,
        lp.objective(x),
        *scaled.marginals(z),
        certificate,
        None if found.active is None else scaled.partition(found.active, x),
        found.dimension,
        found.centred,
        found.unbounded_face,
    )


def _about_optimum(optimum: LpOptimum, centre: bool, cut_short: bool) -> str:
    if optimum.dimension is None and cut_short:
        return "This optimum is not centred: time ran out before it was known if there are others."
    if optimum.dimension is None:
        return "Whether this optimum is the only one could not be proved."
    if optimum.unique:
        return "The optimum is unique."
    face = f"The optima form a face of dimension {optimum.dimension:,}"
    if optimum.centred:
        return f"{face}, and this is its analytic centre."
    if optimum.unbounded_face:
        return f"{face}. It is unbounded, so no centre exists; this is one of its points."
    if cut_short:
        return f"{face}. This is one of its points, not centred: time ran out."
    why = "its centre was not reached" if centre else "centring was not asked for"
    return f"{face}. This is one of its points: {why}."


def _about_conflict(lp: LinearProgram, y: Vector, d: Vector) -> str:
    if not y.any():
        j = int(np.argmax(lp.lower > lp.upper))
        return (
            f"The problem is infeasible: the lower bound of {lp.column_name(j)}, "
            f"{lp.lower[j]:.15g}, is above its upper bound, {lp.upper[j]:.15g}."
        )
    rows = [lp.row_name(i) for i in _weightiest(y * abs(lp.A).sum(axis=1), y)]
    within = " within the variables' bounds" if d.any() else ""
    met = {1: "cannot be met", 2: "cannot both be met"}.get(len(rows), "cannot all be met")
    verdict = f"The problem is infeasible: {listing(rows)} {met}{within}."
    prices, lower, upper = np.r_[y, d], np.r_[lp.row_lower, lp.lower], np.r_[lp.row_upper, lp.upper]
    terms = prices * np.select([prices > 0, prices < 0], [lower, upper])
    if (part := terms.sum() / np.abs(terms).sum()) < tolerances.SLIGHT_CONFLICT:
        verdict += f" They miss by only {part:.0e} of their size, as rounded data would."
    return verdict


def _about_ray(lp: LinearProgram, ray: Vector) -> str:
    moves = [
        f"{lp.column_name(j)} {'rises' if ray[j] > 0 else 'falls'}"
        for j in _weightiest(ray * lp.c, ray)
    ]
    way = "rises" if lp.maximise else "falls"
    return f"The problem is unbounded: the objective {way} without limit as {listing(moves)}."


def _weightiest(weights: Vector, ray: Vector) -> list[int]:
    """The places where the ray is not zero, by falling weight."""
    places = np.flatnonzero(ray)
    return [int(each) for each in places[np.argsort(-np.abs(weights[places]), kind="stable")]]
