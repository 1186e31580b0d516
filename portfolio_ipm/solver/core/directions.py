"""The step equations at one iterate, in the notation of `program`:

H dx + Gᵀdz = −η·rd,    G dx + ds = −η·rp,    z·ds + s·dz = rc
"""

from dataclasses import dataclass

import numpy as np

from portfolio_ipm.solver.core.program import (
    Iterate,
    NewtonSystem,
    Program,
    Vector,
    quotient,
    step_to_boundary,
)


@dataclass(slots=True)
class Direction:
    x: Vector
    s: Vector
    z: Vector
    tau: float = 0.0
    kappa: float = 0.0


class Newton:
    """The factored Newton equations at one iterate."""

    def __init__(
        self, program: Program, iterate: Iterate, kappa: float = 0.0, refine: bool = False
    ) -> None:
        self.p = program.equalities
        self.s, self.z = iterate.point.s, iterate.point.z[self.p :]
        self.rp, self.rd = iterate.primal_residual, iterate.dual_residual
        self.kappa, self.correctors = kappa, program.correctors
        W = np.zeros(self.rp.size)
        self.W = np.divide(self.s, self.z, out=W[self.p :])
        self.system = program.factor(W, iterate.point)
        if refine and not program.quadratic:
            self.system = _Refined(program, self.system, self.W)

    def direction(self, eta: float, rc: Vector, rk: float = 0.0) -> Direction:
        """The step that removes the share η of both residuals and has z·ds + s·dz = rc."""
        ds = rc / self.z
        rz = self.rp * -eta
        rz[self.p :] -= ds
        dx, dz = self.system.solve(self.rd * -eta, rz)
        ds -= self.W * dz[self.p :]
        return Direction(dx, ds, dz)

    def steps(self, d: Direction) -> tuple[float, float]:
        """The primal and the dual step to the boundary."""
        return step_to_boundary(self.s, d.s), step_to_boundary(self.z, d.z[self.p :])

    def gap_after(self, d: Direction, primal: float, dual: float, targets: Vector | None) -> float:
        s, z = self.s + primal * d.s, self.z + dual * d.z[self.p :]
        if targets is not None:
            # Only to first order: the corrector removes the rest from a product that has a target.
            remaining = (1 - min(primal, dual)) * np.abs(self.s * self.z - targets)
            return float(np.where(targets, remaining, s * z).sum())
        gap = float(s @ z)
        return abs(gap + (1 + primal * d.tau) * (self.kappa + dual * d.kappa))


class Embedding(Newton):
    """The same equations with τ multiplying c and h, and the row cᵀx + hᵀz + κ = 0.

    The step is written as dτ times the point plus a remainder. The remainder's right-hand sides
    are then as small as the residuals, and keep their accuracy as μ vanishes.
    """

    def __init__(
        self, program: Program, iterate: Iterate, kappa: float, refine: bool = False
    ) -> None:
        super().__init__(program, iterate, kappa, refine)
        self.point, self.gap = iterate.point, iterate.gap
        self.per_tau = super().direction(1.0, -2 * self.s * self.z)
        self.pivot = self._gap_row(self.per_tau) - self.gap - kappa

    def direction(self, eta: float, rc: Vector, rk: float = 0.0) -> Direction:
        d = super().direction(eta, rc)
        known = self._gap_row(d) + float(rc.sum()) + rk + eta * (self.gap + self.kappa)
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


@dataclass(frozen=True)
class _Refined:
    """One step of iterative refinement, without which a ray can stall short of its proof."""

    program: Program
    system: NewtonSystem
    W: Vector

    def solve(self, rx: Vector, rz: Vector) -> tuple[Vector, Vector]:
        dx, dz = self.system.solve(rx, rz)
        p, left = self.program.equalities, rz - self.program.rows(dx)
        left[p:] += self.W * dz[p:]
        ex, ez = self.system.solve(rx - self.program.columns(dx, dz), left)
        return dx + ex, dz + ez
