"""Mehrotra's method on a linear program's homogeneous self-dual embedding (Xu, Hung and Ye 1996).

τ multiplies c and h, and the row cᵀx + hᵀz + κ = 0 joins the others, with (κ, τ) as one more
complementary pair. The iterates need no interior, and turn into a ray if there is no solution.
"""

from collections.abc import Iterator

import numpy as np

from portfolio_ipm.solver.core.directions import Direction, Newton, step_to_boundary
from portfolio_ipm.solver.core.mehrotra import predictor_corrector
from portfolio_ipm.solver.core.program import Iterate, Program, Vector, iterate_at, quotient
from portfolio_ipm.solver.core.start import LEAST_SHIFT, starting_point


def self_dual(program: Program) -> Iterator[Iterate]:
    here = iterate_at(program, starting_point(program))
    kappa = max(here.gap / here.point.s.size, LEAST_SHIFT) if here.point.s.size else 1.0
    while True:
        yield here
        d, step, _ = predictor_corrector(_Homogeneous(program, here, kappa), cautious=True)
        kappa = (kappa + step * d.kappa) / (1 + step * d.tau)
        here = iterate_at(program, d.applied(here.point, step, step), step)


class _Homogeneous(Newton):
    """The step is written as dτ times the point plus a remainder. The remainder's right-hand sides
    are then as small as the residuals, and keep their accuracy as μ vanishes."""

    def __init__(self, program: Program, iterate: Iterate, kappa: float) -> None:
        super().__init__(program, iterate, refine=True)
        self.point, self.kappa = iterate.point, kappa
        self.gap, self.pairs = iterate.gap + kappa, self.s.size + 1
        self.per_tau = super().direction(1.0, -2 * self.s * self.z)
        self.pivot = self._gap_row(self.per_tau) - iterate.gap - kappa

    def direction(self, eta: float, rc: Vector, rk: float = 0.0) -> Direction:
        d = super().direction(eta, rc)
        known = self._gap_row(d) + float(rc.sum()) + rk + eta * self.gap
        tau = quotient(-known, self.pivot)
        return Direction(
            d.x + tau * (self.per_tau.x + self.point.x),
            d.s + tau * (self.per_tau.s + self.point.s),
            d.z + tau * (self.per_tau.z + self.point.z),
            tau,
            rk - self.kappa * tau,
        )

    def steps(self, d: Direction) -> tuple[float, float]:
        pair = step_to_boundary(np.array([1.0, self.kappa]), np.array([d.tau, d.kappa]))
        step = min(*super().steps(d), pair)
        return step, step

    def _gap_row(self, d: Direction) -> float:
        return float(self.rd @ d.x - self.rp @ d.z)
