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

import numpy as np

from portfolio_ipm.solver.core.directions import Direction, Embedding, Newton
from portfolio_ipm.solver.core.program import (
    Iterate,
    Point,
    Program,
    Vector,
    residuals,
)
from portfolio_ipm.solver.core.start import starting_point

# How much of the way to the boundary a step goes, at least and at most.
SHORT_REACH, LONG_REACH = 0.99, 0.9999
# Gondzio (1996): aim this much further, and bring the products there within this factor of σμ.
EXTRA_STEP, CENTRAL_BAND = 0.2, 10.0
# The bold run hands over to the cautious one after this many steps, or a gap grown this much.
BOLD_STEPS, BOLD_GROWTH = 60, 1e5
CAUTIOUS_STEPS = 300
# A step this short is tried again without the second-order term.
JAMMED = 0.03


def mehrotra(program: Program, targets: Vector | None = None) -> Iterator[Iterator[Iterate]]:
    """The runs to try in turn: a bold one, and the cautious one if that settles nothing."""
    yield predictor_corrector(program, targets, cautious=False)
    yield predictor_corrector(program, targets, cautious=True)


def predictor_corrector(
    program: Program, targets: Vector | None, *, cautious: bool
) -> Iterator[Iterate]:
    p = program.equalities
    point = starting_point(program)
    embedded = cautious and not program.quadratic and targets is None
    together = cautious or program.quadratic or targets is not None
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
        d, primal, dual = _corrected(newton, affine, primal * dual, eta, sigma * mu, targets)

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


def _corrected(
    newton: Newton, affine: Direction, open_: float, eta: float, mu: float, targets: Vector | None
) -> tuple[Direction, float, float]:
    """The step towards s·z = ν + μ, with its primal and dual lengths to the boundary.

    `open_` is the product of the predictor's two lengths. Its second-order term is that of a full
    step, and misleads if only a short one is open.
    """
    aim = mu if targets is None else mu + targets
    plain = aim - newton.s * newton.z
    for trust in (min(2 * open_**0.5, 1.0), 0.0):
        rc = plain - trust * affine.s * affine.z[newton.p :]
        rk = mu - newton.kappa - trust * affine.tau * affine.kappa
        d = newton.direction(eta, rc, rk)
        primal, dual = newton.steps(d)
        if min(primal, dual) >= JAMMED:
            break
    for _ in range(newton.correctors if min(primal, dual) < 1 - EXTRA_STEP else 0):
        # Gondzio: correct the products that a longer step would leave far from their aim.
        products = newton.s + min(primal + EXTRA_STEP, 1.0) * d.s
        products *= newton.z + min(dual + EXTRA_STEP, 1.0) * d.z[newton.p :]
        change = np.clip(products, aim / CENTRAL_BAND, aim * CENTRAL_BAND) - products
        rc = rc + np.maximum(change, -CENTRAL_BAND * aim)
        better = newton.direction(eta, rc, rk)
        steps = newton.steps(better)
        if min(*steps, 1.0) < min(primal, dual) + 0.1 * EXTRA_STEP:
            break
        d, (primal, dual) = better, steps
    return d, primal, dual


def _mean(vector: Vector) -> float:
    return float(vector.mean()) if vector.size else 1.0
