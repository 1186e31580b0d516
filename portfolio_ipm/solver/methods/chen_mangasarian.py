"""Chen and Mangasarian's smoothing method (1996; Balko 2005, §4.2).

The plus function in  w − (w − F)₊ = 0  becomes a softplus of width τ = 1/α, and Newton steps with
Armijo's rule solve the smooth equations.

The algorithm leaves open how α grows. Balko's rule (5.9) keeps an exponential from overflowing,
which this softplus never does. Here τ follows the residual of the smooth equations instead.
"""

from collections.abc import Iterator

from portfolio_ipm.solver.methods.line_search import armijo
from portfolio_ipm.solver.methods.mixed import Trial
from portfolio_ipm.solver.methods.ncp_functions import softplus
from portfolio_ipm.solver.methods.optimality import on_conditions
from portfolio_ipm.solver.program import Iterate, Program, largest

# Balko's δ and σ (§5.2).
DELTA, SIGMA = 0.6, 0.4
# τ is cut for as long as no equation is off by more than this share of it, down to a limit.
NEAR, CUT, DEEPEST_CUT = 0.5, 0.5, 1e-6


def chen_mangasarian(program: Program) -> Iterator[Iterator[Iterate]]:
    return on_conditions(program, iteration)


def iteration(here: Trial) -> Iterator[Trial]:
    tau = largest(here.natural_residual)
    while tau > 0:
        equations = here.equations(softplus, tau)
        d = here.newton(equations, equations.value)
        step = armijo(here.merit(d, softplus, tau), -(equations.norm**2), DELTA, SIGMA)
        if step:
            here = here.moved(d, step)
            yield here
        before = tau
        while tau > DEEPEST_CUT * before and _is_near(here, tau):
            tau *= CUT
        if not step and tau == before:
            return


def _is_near(here: Trial, tau: float) -> bool:
    return largest(here.equations(softplus, tau).value) <= NEAR * tau
