"""Each holding's share of the risk, by Euler's rule: its weight times the risk's slope in it."""

from collections.abc import Sequence

import numpy as np

from portfolio_ipm.errors import SolverError
from portfolio_ipm.models.measure import Domain
from portfolio_ipm.models.risks.base import Risk
from portfolio_ipm.models.tolerances import SAME_WEIGHT, ZERO_RISK
from portfolio_ipm.solver.core.program import Vector
from portfolio_ipm.solver.core.solution import Status
from portfolio_ipm.solver.solve import solve
from portfolio_ipm.solver.structured.derivatives import at_fixed_weights, row_prices, slope
from portfolio_ipm.solver.structured.terms import Term


def risk_shares(
    risk: Risk, weights: Vector, euler_sum: float, prices: Sequence[Vector] | None
) -> Vector | None:
    """They add up to 1, or are None if the parts cancel. `prices` are the multipliers of the risk's
    rows in the solve that gave the weights, if one did; they choose the slope at a kink.

    A threshold or a risk-free return leaves a part of the `euler_sum` that grows with no weight. It
    is shared by weight, as if each holding had to meet the threshold with its own capital.
    """
    term = risk.term(Domain(np.minimum(weights, 0.0), None))
    parts = weights * slope(term, weights, _own_prices(term, weights) if prices is None else prices)
    total = float(weights.sum())
    if (weights >= 0).all() or abs(total - 1) < SAME_WEIGHT:
        parts += (euler_sum - parts.sum()) * weights / total
    if abs(whole := float(parts.sum())) <= ZERO_RISK * np.abs(parts).sum():
        return None
    return parts / whole + 0.0


def _own_prices(term: Term, weights: Vector) -> list[Vector]:
    alone, assembly = at_fixed_weights(term, weights)
    if not alone.families:
        return []
    solution = solve(assembly.program, centre=False)
    if solution.status is not Status.OPTIMAL:
        raise SolverError("The shares of the risk could not be certified.")
    return row_prices(alone, assembly, solution.point.z)
