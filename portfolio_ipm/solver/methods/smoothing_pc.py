"""The predictor-corrector smoothing method (Rizman 2012, Algorithm 2, after Engelke and Kanzow).

The predictor is a full step for the unsmoothed Φ with the smoothed Jacobian (16). It is kept if τ
can then be cut without leaving ‖Φτ‖ ≤ βτ. The corrector is an iteration of `smoothing`.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from portfolio_ipm.solver.core.program import Iterate, Program
from portfolio_ipm.solver.methods.mixed import Trial
from portfolio_ipm.solver.methods.ncp_functions import BY_NAME
from portfolio_ipm.solver.methods.optimality import on_conditions
from portfolio_ipm.solver.methods.smoothing import RHO, SIGMA, corrector, first_smoothing

# A predictor that lands on the solution would allow cuts without end.
DEEPEST_CUT = 1e-8


def smoothing_pc(program: Program, ncp: str = "minimum") -> Iterator[Iterator[Iterate]]:
    return on_conditions(program, partial(iteration, ncp=ncp))


def iteration(
    here: Trial, ncp: str = "minimum", rho: float = RHO, sigma: float = SIGMA
) -> Iterator[Trial]:
    phi = BY_NAME[ncp]
    tau, beta = first_smoothing(here, phi)
    while tau > 0:
        d = here.newton(here.equations(phi, tau), here.equations(phi, 0.0).value)
        ahead, lower = here.moved(d, 1.0), tau
        while lower > DEEPEST_CUT * tau and ahead.equations(phi, lower).norm <= beta * lower:
            lower *= rho
        if lower < rho * tau:
            here, tau = ahead, lower / rho
        here, tau = corrector(here, phi, tau, beta, rho, sigma)
        yield replace(here, tau=tau)
