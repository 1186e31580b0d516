"""The central path of a linear program, with what its page shows beside it; and of a portfolio."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from portfolio_ipm.errors import InputError
from portfolio_ipm.models.portfolio import Portfolio, solved_problem
from portfolio_ipm.solver.core.program import Matrix, Vector
from portfolio_ipm.solver.core.solution import Solution
from portfolio_ipm.solver.frontends.central_path import (
    CentralPath,
    default_mu,
    end_of_path,
    stated_path,
    trace,
)
from portfolio_ipm.solver.frontends.comparison import DRAWABLE, attempt
from portfolio_ipm.solver.frontends.polygon import Plane, plane_of
from portfolio_ipm.solver.methods.catalogue import DEFAULT, SIMPLEX
from portfolio_ipm.solver.sparse.linear_program import LinearProgram
from portfolio_ipm.solver.sparse.scaled import Scaled, scale
from portfolio_ipm.workflows.compare import Stage
from portfolio_ipm.workflows.methods import MethodComparison, compare_on_lp

# Points per power of ten of μ, and the powers, for a curve that looks smooth from end to end.
CURVE_DENSITY, CURVE_DECADES = 8, (3, -6)
WEIGHTS_DENSITY, WEIGHTS_DECADES = 4, (1, -7)
# The weights' path takes some 150 Newton steps on the whole problem. It is traced if one of them
# takes fewer multiplications than this: about 3,000 periods of 500 assets.
MOST_WORK = 8e8


@dataclass(frozen=True)
class LpPath:
    title: str
    scaled: Scaled
    end: Solution
    path: CentralPath

    @property
    def names(self) -> tuple[str, ...]:
        lp = self.scaled.lp
        return tuple(map(lp.column_name, range(lp.c.size)))


@dataclass(frozen=True)
class Picture:
    """Stated points, a row each: the whole path, each method's iterates, and the two optima."""

    plane: Plane
    curve: Matrix
    trails: dict[str, Matrix]
    centre: Vector | None
    vertex: Vector | None


@dataclass(frozen=True)
class WeightPath:
    mu: Vector
    weights: Matrix


def lp_path(lp: LinearProgram, title: str, mu: Vector | None) -> LpPath:
    scaled = scale(lp)
    end = end_of_path(scaled.program)
    chosen = default_mu(scaled.program) if mu is None else mu
    return LpPath(title, scaled, end, stated_path(scaled, end, chosen))


def surroundings(
    found: LpPath, methods: Sequence[str], time_limit: float, stage: Stage
) -> tuple[MethodComparison, Picture | None]:
    """The methods' runs, and the picture of them if the problem has two dimensions."""
    scaled, program = found.scaled, found.scaled.program
    comparison = compare_on_lp(scaled.lp, found.title, methods or [DEFAULT], time_limit, stage)
    if program.c.size > DRAWABLE:
        return comparison, None
    # The part of the path that settles how much of an unbounded polygon is shown.
    near = trace(program, found.end, default_mu(program, decades=(0, -3)))
    seen = np.vstack([found.path.x[found.path.mu.argmin()], *(scaled.x(each.x) for each in near)])
    plane = plane_of(scaled, near[0].x, seen)
    if plane is None:
        return comparison, None
    curve = stated_path(scaled, found.end, default_mu(program, CURVE_DENSITY, CURVE_DECADES)).x
    trails = {
        each.attempt.method: np.array([scaled.x(x) for x in each.attempt.trail])
        for each in comparison.results
        if each.attempt.trail
    }
    picture = Picture(plane, curve, trails, None, None)
    if comparison.reference.centred:
        picture = replace(picture, centre=scaled.x(comparison.reference.point.x))
    if (vertex := attempt(SIMPLEX, program, time_limit).x) is not None:
        picture = replace(picture, vertex=scaled.x(vertex))
    return comparison, picture


def weight_path(portfolio: Portfolio) -> WeightPath | None:
    """None if the rules leave no interior and so no path, or if the problem is too large."""
    program = solved_problem(portfolio).formulation.program
    if program.M.size * min(program.M.shape) > MOST_WORK:
        return None
    try:
        end = end_of_path(program)
    except InputError:
        return None
    mu = default_mu(program, WEIGHTS_DENSITY, WEIGHTS_DECADES)
    return WeightPath(
        mu, np.array([each.x[: program.weight_count] for each in trace(program, end, mu)])
    )
