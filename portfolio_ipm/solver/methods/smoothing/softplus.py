"""Chen and Mangasarian's smoothing method (1996; Balko 2005, §4.2).

The plus function in  w − (w − F)₊ = 0  becomes a softplus of width τ = 1/α, and Newton steps with
Armijo's rule solve the smooth equations.

The algorithm leaves open how α changes. Balko's rule (5.9) keeps an exponential from overflowing,
which this softplus never does. Here τ follows the residual of the smooth equations instead.
"""

from collections.abc import Iterator

from portfolio_ipm.solver.core.program import largest
from portfolio_ipm.solver.methods.line_search import armijo
from portfolio_ipm.solver.methods.smoothing.ncp import Trial, softplus

# Balko's δ and σ (§5.2).
DELTA, SIGMA = 0.6, 0.4
# The first τ, as a part of the start's residual. A wide one would lead away from a caller's good
# start; a program's start is never that good.
NARROW, WIDE = 0.01, 1.0
# τ is cut for as long as no equation is off by more than this part of it, down to a limit.
NEAR, CUT, DEEPEST_CUT = 0.5, 0.5, 1e-6
# A step this short shows that τ is too narrow. It is widened by this factor, at most so often.
CRAWLING, WIDENING, WIDENINGS = 1e-4, 10.0, 8


def chen_mangasarian(here: Trial, width: float = NARROW) -> Iterator[Trial]:
    tau, widenings = width * largest(here.natural_residual), 0
    while tau > 0 and widenings <= WIDENINGS:
        equations = here.equations(softplus, tau)
        d = here.newton(equations, equations.value)
        step = armijo(here.merit(d, softplus, tau), -(equations.norm**2), DELTA, SIGMA)
        if step:
            here = here.moved(d, step)
            yield here
        before = tau
        while tau > DEEPEST_CUT * before and _is_near(here, tau):
            tau *= CUT
        if step < CRAWLING and tau == before:
            tau, widenings = WIDENING * tau, widenings + 1


def _is_near(here: Trial, tau: float) -> bool:
    return largest(here.equations(softplus, tau).value) <= NEAR * tau
