"""Mehrotra's method on a weighted barrier, f(x) − Σ ν log s, whose path is s·z = ν + μ."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from portfolio_ipm.solver.core import stopping
from portfolio_ipm.solver.core.directions import Direction, Newton
from portfolio_ipm.solver.core.mehrotra import predictor_corrector
from portfolio_ipm.solver.core.program import Iterate, Monitor, Program, Vector, iterate_at
from portfolio_ipm.solver.core.solution import Solution, Status
from portfolio_ipm.solver.core.start import starting_point
from portfolio_ipm.solver.core.threads import single_threaded


def solve_weighted(
    program: Program, targets: Vector, monitor: Monitor | None = None, scale: float = 1.0
) -> Solution:
    """Minimise f(x) − Σ ν log s for ν = `targets`: the point with s·z = ν.

    Where f = 0, the iteration may run on `scale`·ν, which scales z and nothing else. A small
    `scale` keeps the Newton systems accurate where the rows leave next to no room.
    """
    iterations = -1
    with single_threaded, np.errstate(all="ignore"):
        for cautious in (False, True):
            run = _iterates(program, scale * targets, cautious=cautious)
            run = stopping.watched(program, stopping.limited(run, cautious=cautious), monitor)
            if scale != 1:
                run = (_with_multipliers_times(each, 1 / scale) for each in run)
            found = stopping.follow_weighted(program, run, targets)
            iterations += found.iterations
            if found.status is Status.OPTIMAL:
                break
    return replace(found, iterations=iterations)


def _iterates(program: Program, targets: Vector, *, cautious: bool) -> Iterator[Iterate]:
    point, step = starting_point(program), 0.0
    while True:
        gap = float(np.abs(point.s * point.z[program.equalities :] - targets).sum())
        here = iterate_at(program, point, step, gap)
        yield here
        newton = _Targeted(program, here, refine=cautious and not program.quadratic)
        newton.targets = targets
        d, primal, dual = predictor_corrector(newton, cautious=cautious)
        step = min(primal, dual)
        point = d.applied(point, step, step)


class _Targeted(Newton):
    def gap_after(self, d: Direction, primal: float, dual: float) -> float:
        """Only to first order where there is a target: the corrector removes the rest."""
        products = (self.s + primal * d.s) * (self.z + dual * d.z[self.p :])
        remaining = (1 - min(primal, dual)) * np.abs(self.products - self.targets)
        return float(np.where(self.targets, remaining, products).sum())


def _with_multipliers_times(iterate: Iterate, factor: float) -> Iterate:
    point = replace(iterate.point, z=factor * iterate.point.z)
    dual, gap = factor * iterate.dual_residual, factor * iterate.gap
    return replace(iterate, point=point, dual_residual=dual, gap=gap)
