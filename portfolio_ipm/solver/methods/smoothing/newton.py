"""The smoothing Newton method (Rizman 2012, Algorithm 1, after Geiger and Kanzow).

A damped Newton step for Φτ(w) = 0 is followed by the largest cut in τ that keeps ‖Φτ(w)‖ ≤ βτ.
Slacks and multipliers may be negative on the way.

Algorithm 2, after Engelke and Kanzow, puts a predictor before each such step: a full step for the
unsmoothed Φ with the smoothed Jacobian (16). It is kept if τ can then be cut within ‖Φτ‖ ≤ βτ.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace

from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.methods.line_search import armijo
from portfolio_ipm.solver.methods.smoothing.ncp import BY_NAME, NcpFunction, Trial

# Rizman's ρ, σ and largest first τ (§4.3).
RHO, SIGMA, LARGEST_TAU = 0.9, 1e-4, 1e4
# A predictor that lands on the solution would allow cuts without end.
DEEPEST_CUT = 1e-8


def smoothing_newton(
    here: Trial, ncp: str = "minimum", rho: float = RHO, sigma: float = SIGMA, predict: bool = False
) -> Iterator[Trial]:
    phi = BY_NAME[ncp]
    tau = min(here.equations(phi, 0.0).norm, LARGEST_TAU)
    beta = max(here.equations(phi, tau).norm / tau, 1.0) if tau else 1.0
    while tau > 0:
        if predict:
            d = here.newton(here.equations(phi, tau), here.equations(phi, 0.0).value)
            ahead, lower = here.moved(d, 1.0), tau
            while lower > DEEPEST_CUT * tau and ahead.equations(phi, lower).norm <= beta * lower:
                lower *= rho
            if lower < rho * tau:
                here, tau = ahead, lower / rho
        here, tau = _corrector(here, phi, tau, beta, rho, sigma)
        yield replace(here, tau=tau)


def _corrector(
    here: Trial, phi: NcpFunction, tau: float, beta: float, rho: float, sigma: float
) -> tuple[Trial, float]:
    """Steps 3 to 5: the next point and τ, which is 0 if neither could be improved."""
    equations = here.equations(phi, tau)
    d = here.newton(equations, equations.value)
    step = armijo(here.merit(d, phi, tau), -(equations.norm**2), rho, sigma)
    if step:
        here = here.moved(d, step)

    def is_allowed(power: int) -> bool:
        lower = (1 - rho**power) * tau
        return here.equations(phi, lower).norm <= beta * lower

    # (15). A smaller cut is allowed if a larger one is, all but always, so bisection finds it.
    powers = range(1, int(math.log(tolerances.LEAST_CUT, rho)) + 1)
    if (first := bisect_left(powers, True, key=is_allowed)) < len(powers):
        return here, (1 - rho ** powers[first]) * tau
    return here, tau if step else 0.0
