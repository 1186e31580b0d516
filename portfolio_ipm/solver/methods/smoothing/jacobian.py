"""Jacobian smoothing (Kanzow and Pieper 1999; Balko 2005, §3.1).

Newton's equation keeps the Fischer-Burmeister Φ on the right and smooths only its Jacobian:
Φ′τ(w)·d = −Φ(w), with τ = √μ. Where that gives no good direction the step follows −∇Ψ, so the
method needs no monotone F. The step's length comes from golden sections.

Of the bounds on μ in (3.13), μ̃ is left out. It needs every row of F′, which a program never forms.
"""

from collections.abc import Iterator

import numpy as np

from portfolio_ipm.errors import NumericalTrouble
from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.program import Vector
from portfolio_ipm.solver.methods.line_search import golden_section
from portfolio_ipm.solver.methods.smoothing.ncp import Equations, Trial
from portfolio_ipm.solver.methods.smoothing.ncp import fischer_burmeister as phi

# Balko's α, η, ρ and p (§5.2).
ALPHA, ETA, RHO, POWER = 0.95, 0.9, 1e-18, 2.1
# Golden sections start from this many full steps; a search that finds no descent, from far fewer.
LONGEST, RETRY = 2.0, 1e-2
# Unless F is monotone, Ψ has local minima that solve nothing, and Newton's steps shrink as they
# near one. A step shorter than this is replaced by a full one, which leaves the hollow.
CRAWLING = 1e-3


def jacobian_smoothing(here: Trial, *, monotone: bool = False) -> Iterator[Trial]:
    kappa = np.sqrt(2 * here.w.size)
    plain = here.equations(phi, 0.0)
    beta = plain.norm
    tau = ALPHA * beta / (2 * kappa)
    while plain.norm > 0:
        d = _newton_direction(here, plain, tau)
        step = 0.0 if d is None else _step(here, d, tau)
        if d is not None and step < CRAWLING and not monotone:
            step = 1.0 if here.merit(d, phi, tau)(1.0) < np.inf else step
        by_gradient = d is None or not step
        if d is None or not step:
            d = -here.gradient(plain)
            if not (step := _step(here, d, 0.0)):
                return
        before, here = plain.norm, here.moved(d, step)
        yield here

        plain = here.equations(phi, 0.0)
        smoothed_by = float(np.linalg.norm(plain.value - here.equations(phi, tau).value))
        if plain.norm <= max(ETA * beta, smoothed_by / ALPHA):
            beta = plain.norm
            tau = min(ALPHA * beta / (2 * kappa), tau / 2)
        elif by_gradient:
            tau = min(min(ALPHA * plain.norm, before - plain.norm) / (2 * kappa), tau / 2)


def _newton_direction(here: Trial, plain: Equations, tau: float) -> Vector | None:
    """(3.7), if it can be solved and passes (3.8), whose left-hand side is −‖Φ‖²."""
    try:
        d = here.newton(here.equations(phi, tau), plain.value)
    except NumericalTrouble:
        return None
    return d if plain.norm**2 >= RHO * np.linalg.norm(d) ** POWER else None


def _step(here: Trial, d: Vector, tau: float) -> float:
    merit, longest = here.merit(d, phi, tau), LONGEST
    while longest > tolerances.SHORTEST_STEP:
        # Near a solution the full step is best, and sections only come close to it.
        step = min(golden_section(merit, longest), 1.0, key=merit)
        if merit(step) < merit(0.0):
            return step
        longest *= RETRY
    return 0.0
