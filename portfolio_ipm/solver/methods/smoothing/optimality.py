"""A program's optimality conditions as a mixed complementarity problem (Balko 2005, §1.1, §1.2).

    w = (x, z),    F(w) = (∇f + Gᵀz, h − g(x)),    z[p:] ≥ 0

For a linear or quadratic objective under linear rows F is affine: Markowitz's model is an LCP. A
Newton step goes through the program's own system, with W = by_w / by_F.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice

import numpy as np

from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.program import Iterate, Point, Program, Runs, Vector, largest
from portfolio_ipm.solver.core.start import starting_point
from portfolio_ipm.solver.core.stopping import while_falling
from portfolio_ipm.solver.methods.exterior import as_iterate
from portfolio_ipm.solver.methods.smoothing import jacobian, newton, softplus
from portfolio_ipm.solver.methods.smoothing.ncp import Iteration, Mixed, Trial

MOST_ITERATIONS = 1000
# Balancing by the power ½ would make the two sides of each pair equal at the start, but binding
# rows end with far larger multipliers than they start with. Half of that took the fewest steps.
BALANCING = 0.25


@dataclass(frozen=True)
class Conditions:
    """F for w = (x, z·`balance`), with each row's slack divided by its `balance`.

    An NCP function compares a slack with its multiplier, so the two should be of one size.
    """

    program: Program
    balance: Vector

    def __call__(self, w: Vector) -> Vector:
        program, (x, z) = self.program, self.split(w)
        slack = (program.h - program.rows(x)) / self.balance
        return np.concatenate([program.columns(x, z) + program.c, slack])

    def split(self, w: Vector) -> tuple[Vector, Vector]:
        n = self.program.c.size
        return w[:n], w[n:] / self.balance

    def solve(self, w: Vector, by_w: Vector, by_F: Vector, right: Vector) -> Vector:
        (x, z), p = self.split(w), self.program.equalities
        least = np.clip(tolerances.DAMPING * largest(right), *tolerances.DAMPING_RANGE)
        by_slack = np.maximum(by_F[x.size :], least) / self.balance
        W = np.maximum(by_w[x.size :], least) * self.balance / by_slack
        W[:p] = 0
        # A negative multiplier on a quadratic row would make the Hessian indefinite.
        system = self.program.factor(W, Point(x, W[p:], np.maximum(z, 0.0)))
        dx, dz = system.solve(right[: x.size], -right[x.size :] / by_slack)
        return np.concatenate([dx, dz * self.balance])

    def transposed(self, w: Vector, v: Vector) -> Vector:
        """The differences are exact, as nothing in a program is more than quadratic."""
        program, size = self.program, largest(v) or 1.0
        (x, z), (vx, vz) = self.split(w), self.split(v / size)
        curvature = program.columns(x + vx, z) - program.columns(x, z)
        by_rows = program.columns(x, vz) - program.columns(x, np.zeros_like(z))
        rows = (program.rows(x + vx) - program.rows(x - vx)) / 2
        return size * np.concatenate([curvature - by_rows, rows / self.balance])

    def trial(self, x: Vector, z: Vector) -> Trial:
        lower = np.zeros(x.size + z.size)
        lower[: x.size + self.program.equalities] = -np.inf
        problem = Mixed(self, lower, np.full(lower.size, np.inf))
        return problem.at(np.concatenate([x, z * self.balance]))

    def iterate(self, trial: Trial) -> tuple[Iterate, float]:
        """The point as the engine reads it, and the norm of its natural residual."""
        (x, z), p = self.split(trial.w), self.program.equalities
        s = trial.F[x.size + p :] * self.balance[p:]
        gap, norm = float(np.abs(s * z[p:]).sum()), float(np.linalg.norm(trial.natural_residual))
        return as_iterate(self.program, Point(x, s, z), gap, trial.step, self.balance[p:]), norm


def on_conditions(iteration: Iteration, program: Program, **settings: object) -> Runs:
    """The run of a smoothing method, from the start that the interior-point methods have."""
    yield _run(program, partial(iteration, **settings))


def _run(program: Program, iteration: Iteration) -> Iterator[Iterate]:
    start, p = starting_point(program), program.equalities
    conditions = Conditions(program, np.append(np.ones(p), (start.s / start.z[p:]) ** BALANCING))
    first = conditions.trial(start.x, start.z)
    trials = chain([first], islice(iteration(first), MOST_ITERATIONS))
    yield from while_falling(map(conditions.iterate, trials))


smoothing = partial(on_conditions, newton.smoothing_newton)
smoothing_pc = partial(smoothing, predict=True)
jacobian_smoothing = partial(on_conditions, jacobian.jacobian_smoothing, monotone=True)
chen_mangasarian = partial(on_conditions, softplus.chen_mangasarian, width=softplus.WIDE)
