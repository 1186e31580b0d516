"""Mehrotra's predictor-corrector method (Mehrotra 1992; Kabát 2013, §4.3.2).

Each iteration factors one Newton system for

    ∇f + Gᵀz = 0,    g(x) + s = h,    s·z = σμ

and solves it twice: for σ = 0, to learn how far the step can go, and then for σ = (μ_aff/μ)³ with
the first solve's second-order term. `self_dual` and `weighted` take the same step on other
equations, and `stopping` ends the runs of all three.

A `cautious` run is for problems with no interior or no solution. It removes only the part
η = 1 − σ of the residuals. They then fall no faster than μ, which keeps the iterates bounded.
"""

from collections.abc import Iterator

import numpy as np

from portfolio_ipm.solver.core.directions import Direction, Newton
from portfolio_ipm.solver.core.program import Iterate, Program, iterate_at
from portfolio_ipm.solver.core.start import starting_point

# A direction, with a primal and a dual length.
Step = tuple[Direction, float, float]

# How much of the way to the boundary a step goes, at least and at most.
SHORT_REACH, LONG_REACH = 0.99, 0.9999
# A step this short is tried again without the second-order term.
JAMMED = 0.03
# Gondzio (1996): aim this much further, and bring the products there within this factor of σμ.
EXTRA_STEP, CENTRAL_BAND = 0.2, 10.0


def mehrotra(program: Program, *, cautious: bool = False) -> Iterator[Iterate]:
    here = iterate_at(program, starting_point(program))
    while True:
        yield here
        # The last factor lives until the next is made, or its memory would be paged in anew.
        newton = Newton(program, here)
        d, primal, dual = predictor_corrector(newton, cautious=cautious)
        if program.quadratic:
            # x is in the dual equations too, so unequal steps would not reduce their residual.
            primal = dual = min(primal, dual)
        here = iterate_at(program, d.applied(here.point, primal, dual), min(primal, dual))


def predictor_corrector(newton: Newton, *, cautious: bool) -> Step:
    # The predictor aims at the end of the path. How far it gets says how much centring is needed.
    affine = newton.direction(1.0, newton.targets - newton.products, -newton.kappa)
    primal, dual = (min(each, 1.0) for each in newton.steps(affine))
    sigma = min(newton.gap_after(affine, primal, dual) / (newton.gap or 1.0), 1.0) ** 3
    mu = newton.gap / newton.pairs

    # The corrector aims at the central path at σμ.
    eta = 1 - sigma if cautious else 1.0
    d, primal, dual = _corrector(newton, affine, primal * dual, eta, sigma * mu)

    # The step stops short of the boundary, and by less where little centring was needed.
    reach = SHORT_REACH if cautious else min(max(SHORT_REACH, 1 - sigma), LONG_REACH)
    return d, min(reach * primal, 1.0), min(reach * dual, 1.0)


def _corrector(newton: Newton, affine: Direction, open_: float, eta: float, mu: float) -> Step:
    """The direction towards the path at μ, with its lengths to the boundary.

    `open_` is the product of the predictor's two lengths. Its second-order term is that of a full
    step, and misleads if only a short one is open.
    """
    aim = mu + newton.targets
    for trust in (min(2 * open_**0.5, 1.0), 0.0):
        rc = aim - newton.products - trust * affine.s * affine.z[newton.p :]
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
