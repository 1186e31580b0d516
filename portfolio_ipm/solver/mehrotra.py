"""Mehrotra's predictor-corrector method (Mehrotra 1992; Kabát 2013, §4.3.2).

Each iteration factors one Newton system for

    ∇f + Gᵀz = 0,    g(x) + s = h,    s·z = ν + σμ

and solves it twice: for σ = 0, to learn how far the step can go, and then for σ = (μ_aff/μ)³ with
the first solve's second-order term. ν is 0, except in a weighted-barrier problem.

The `cautious` run is for problems with no interior or no solution. Residuals then fall no faster
than μ, which keeps the iterates bounded, and a linear program is put in its homogeneous self-dual
embedding (Xu, Hung and Ye 1996), whose iterates turn into a ray if there is no solution.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from portfolio_ipm.solver import tolerances
from portfolio_ipm.solver.program import (
    Iterate,
    NewtonSystem,
    Point,
    Program,
    Vector,
    residuals,
    step_to_boundary,
)
from portfolio_ipm.solver.start import starting_point

# How much of the way to the boundary a step goes, at least and at most.
SHORT_REACH, LONG_REACH = 0.99, 0.9999
# Gondzio (1996): aim this much further, and bring the products there within this factor of σμ.
EXTRA_STEP, CENTRAL_BAND = 0.2, 10.0
# The bold run hands over to the cautious one after this many steps, or a gap grown this much.
BOLD_STEPS, BOLD_GROWTH = 60, 1e5
CAUTIOUS_STEPS = 300
# A step this short is tried again without the second-order term.
JAMMED = 0.03
LEAST_GAP = tolerances.CERTIFIED / 10


@dataclass(slots=True)
class Direction:
    x: Vector
    s: Vector
    z: Vector
    tau: float = 0.0
    kappa: float = 0.0


def mehrotra(program: Program, targets: Vector | None = None) -> Iterator[Iterator[Iterate]]:
    """The runs to try in turn: a bold one, and the cautious one if that settles nothing."""
    yield predictor_corrector(program, targets, cautious=False)
    yield predictor_corrector(program, targets, cautious=True)


def predictor_corrector(
    program: Program, targets: Vector | None, *, cautious: bool
) -> Iterator[Iterate]:
    p = program.equalities
    point = starting_point(program)
    embedded = cautious and not program.curved and targets is None
    together = cautious or program.curved or targets is not None
    kappa = max(_mean(point.s * point.z[p:]), 1e-2) if embedded else 0.0
    step, least_gap = 0.0, np.inf
    for _ in range(CAUTIOUS_STEPS if cautious else BOLD_STEPS):
        rp, rd = residuals(program, point)
        excess = point.s * point.z[p:]
        if targets is not None:
            excess -= targets
        gap = float(excess.sum() if targets is None else np.abs(excess).sum())
        iterate = Iterate(point, rp, rd, gap, step)
        yield iterate
        least_gap = min(least_gap, gap)
        if not cautious and gap > BOLD_GROWTH * max(least_gap, 1e-3):
            return

        newton = (Embedding if embedded else Newton)(program, iterate, kappa, cautious)
        affine = newton.direction(1.0, -excess, -kappa)
        mu = (gap + kappa) / max(excess.size + embedded, 1)
        primal, dual = (min(each, 1.0) for each in newton.steps(affine))
        left = newton.gap_after(affine, primal, dual, targets) / (gap + kappa or 1.0)
        sigma = min(left, 1.0) ** 3
        eta = 1 - sigma if cautious else 1.0
        if cautious and targets is not None and sigma * gap < LEAST_GAP:
            # No projection follows a weighted solve, and at a smaller gap steps lose accuracy.
            sigma, eta = min(LEAST_GAP / gap, 1.0), 1.0
        # The second-order term is that of a full step, and misleads if only a short one is open.
        trust = min(2 * (primal * dual) ** 0.5, 1.0)

        rc = sigma * mu - excess - trust * affine.s * affine.z[p:]
        rk = sigma * mu - kappa - trust * affine.tau * affine.kappa
        d = newton.direction(eta, rc, rk)
        primal, dual = newton.steps(d)
        if min(primal, dual) < JAMMED:
            rc, rk = sigma * mu - excess, sigma * mu - kappa
            d = newton.direction(eta, rc, rk)
            primal, dual = newton.steps(d)
        for _ in range(program.correctors if min(primal, dual) < 1 - EXTRA_STEP else 0):
            rc = rc + _towards_centre(point, d, primal, dual, sigma * mu, targets)
            better = newton.direction(eta, rc, rk)
            steps = newton.steps(better)
            if min(*steps, 1.0) < min(primal, dual) + 0.1 * EXTRA_STEP:
                break
            d, (primal, dual) = better, steps

        reach = SHORT_REACH if cautious else min(max(SHORT_REACH, 1 - sigma), LONG_REACH)
        primal, dual = min(reach * primal, 1.0), min(reach * dual, 1.0)
        step = min(primal, dual)
        if together:
            primal = dual = step
        point = Point(point.x + primal * d.x, point.s + primal * d.s, point.z + dual * d.z)
        if embedded:
            # The embedding is homogeneous, so the point can be kept at τ = 1.
            tau = 1 + step * d.tau
            point = Point(point.x / tau, point.s / tau, point.z / tau)
            kappa = (kappa + step * d.kappa) / tau


class Newton:
    """The factored Newton equations at one iterate."""

    def __init__(
        self, program: Program, iterate: Iterate, kappa: float = 0.0, refine: bool = False
    ) -> None:
        self.p = program.equalities
        self.s, self.z = iterate.point.s, iterate.point.z[self.p :]
        self.rp, self.rd = iterate.primal_residual, iterate.dual_residual
        self.kappa = kappa
        W = np.zeros(self.rp.size)
        self.W = np.divide(self.s, self.z, out=W[self.p :])
        self.system = program.factor(W, iterate.point)
        if refine and not program.curved:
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
        tau = -known / self.pivot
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


def _towards_centre(
    point: Point, d: Direction, primal: float, dual: float, mu: float, targets: Vector | None
) -> Vector:
    """Gondzio's change to rc, for the products that a longer step would leave far from μ."""
    p = point.z.size - point.s.size
    s = point.s + min(primal + EXTRA_STEP, 1.0) * d.s
    products = s * (point.z[p:] + min(dual + EXTRA_STEP, 1.0) * d.z[p:])
    aim = mu if targets is None else mu + targets
    change = np.clip(products, aim / CENTRAL_BAND, aim * CENTRAL_BAND) - products
    return np.asarray(np.maximum(change, -CENTRAL_BAND * aim))


def _mean(vector: Vector) -> float:
    return float(vector.mean()) if vector.size else 1.0
