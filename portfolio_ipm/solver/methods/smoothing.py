"""The smoothing Newton method (Rizman 2012, Algorithm 1, after Geiger and Kanzow).

A damped Newton step for Φτ(w) = 0 is followed by the largest cut in τ that keeps ‖Φτ(w)‖ ≤ βτ.
Slacks and multipliers may be negative on the way.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from portfolio_ipm.solver.core.program import Iterate, Program
from portfolio_ipm.solver.methods.line_search import armijo
from portfolio_ipm.solver.methods.mixed import Trial
from portfolio_ipm.solver.methods.ncp_functions import BY_NAME, NcpFunction
from portfolio_ipm.solver.methods.optimality import on_conditions

# Rizman's ρ, σ and largest first τ (§4.3).
RHO, SIGMA, LARGEST_TAU = 0.9, 1e-4, 1e4
# A cut in τ by less than this share is not worth looking for.
LEAST_CUT = 1e-4


def smoothing(program: Program, ncp: str = "minimum") -> Iterator[Iterator[Iterate]]:
    return on_conditions(program, partial(iteration, ncp=ncp))


def iteration(
    here: Trial, ncp: str = "minimum", rho: float = RHO, sigma: float = SIGMA
) -> Iterator[Trial]:
    phi = BY_NAME[ncp]
    tau, beta = first_smoothing(here, phi)
    while tau > 0:
        here, tau = corrector(here, phi, tau, beta, rho, sigma)
        yield replace(here, tau=tau)


def first_smoothing(start: Trial, phi: NcpFunction) -> tuple[float, float]:
    """τ₀ and β."""
    tau = min(start.equations(phi, 0.0).norm, LARGEST_TAU)
    return tau, max(start.equations(phi, tau).norm / tau, 1.0) if tau else 1.0


def corrector(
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
    powers = range(1, int(math.log(LEAST_CUT, rho)) + 1)
    if (first := bisect_left(powers, True, key=is_allowed)) < len(powers):
        return here, (1 - rho ** powers[first]) * tau
    return here, tau if step else 0.0
