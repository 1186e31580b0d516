"""The step equations at one iterate, in the notation of `program`:

H dx + Gᵀdz = −η·rd,    G dx + ds = −η·rp,    z·ds + s·dz = rc
"""

from dataclasses import dataclass

import numpy as np

from portfolio_ipm.solver.core.program import Iterate, Operators, Point, Vector


@dataclass(slots=True)
class Direction:
    """`tau` and `kappa` are the changes of the pair that a self-dual embedding adds."""

    x: Vector
    s: Vector
    z: Vector
    tau: float = 0.0
    kappa: float = 0.0

    def applied(self, point: Point, primal: float, dual: float) -> Point:
        """The next point. An embedding is homogeneous, so its point can be kept at τ = 1."""
        x, s, z = point.x + primal * self.x, point.s + primal * self.s, point.z + dual * self.z
        tau = 1 + dual * self.tau
        return Point(x, s, z) if tau == 1 else Point(x / tau, s / tau, z / tau)


class Newton:
    """The factored Newton equations at one iterate.

    Variants set `targets`, the products s·z at the end of the path, or `kappa`, the slack of one
    more pair, whose right-hand side is rk. Without `refine`, a ray can stall short of its proof.
    """

    targets: Vector | float = 0.0
    kappa = 0.0

    def __init__(self, program: Operators, iterate: Iterate, *, refine: bool = False) -> None:
        self.program, self.refine = program, refine
        self.p, self.correctors = program.equalities, program.correctors
        self.s, self.z = iterate.point.s, iterate.point.z[self.p :]
        self.rp, self.rd = iterate.primal_residual, iterate.dual_residual
        self.products, self.gap, self.pairs = self.s * self.z, iterate.gap, max(self.s.size, 1)
        W = np.zeros(self.rp.size)
        self.W = np.divide(self.s, self.z, out=W[self.p :])
        self.system = program.factor(W, iterate.point)

    def direction(self, eta: float, rc: Vector, rk: float = 0.0) -> Direction:
        """The step that removes the part η of both residuals and has z·ds + s·dz = rc."""
        ds = rc / self.z
        rx, rz = self.rd * -eta, self.rp * -eta
        rz[self.p :] -= ds
        dx, dz = self.system.solve(rx, rz)
        if self.refine:
            left = rz - self.program.rows(dx)
            left[self.p :] += self.W * dz[self.p :]
            ex, ez = self.system.solve(rx - self.program.columns(dx, dz), left)
            dx, dz = dx + ex, dz + ez
        ds -= self.W * dz[self.p :]
        return Direction(dx, ds, dz)

    def steps(self, d: Direction) -> tuple[float, float]:
        """The primal and the dual step to the boundary."""
        return step_to_boundary(self.s, d.s), step_to_boundary(self.z, d.z[self.p :])

    def gap_after(self, d: Direction, primal: float, dual: float) -> float:
        gap = float((self.s + primal * d.s).dot(self.z + dual * d.z[self.p :]))
        return abs(gap + (1 + primal * d.tau) * (self.kappa + dual * d.kappa))


def step_to_boundary(value: Vector, change: Vector) -> float:
    """The largest α with value + α·change ≥ 0, for a positive `value`."""
    if not value.size:
        return np.inf
    ratio = change / value
    fastest = ratio.item(ratio.argmin())
    return -1.0 / fastest if fastest < 0 else np.inf
