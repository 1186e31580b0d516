"""Turnover, as mandates, backtests and a plan's guard all count it."""

import math
from collections.abc import Sequence
from typing import Self

import numpy as np

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.holdings.weights import current_weights
from portfolio_ipm.models.measure import Domain, Measure
from portfolio_ipm.models.objective import Objective
from portfolio_ipm.models.options import PerAsset
from portfolio_ipm.models.panel import by_name
from portfolio_ipm.solver.core.program import Vector
from portfolio_ipm.solver.structured.terms import Term, weight_shortfalls
from portfolio_ipm.spelling import option
from portfolio_ipm.text import parse_fraction, percent

# Nobody pays this much to trade: such a cost was meant as percent or basis points.
ABSURD_COST = 0.5


def turnover(traded: float, exempt: float = 0.0) -> float:
    """Half of all that is bought and sold, but for the part that is `exempt` as no choice."""
    return (traded - exempt) / 2


class Turnover(Measure):
    """From the `current` weights. Holdings `outside` the panel are sold, whatever is chosen."""

    name = "turnover"

    def __init__(self, current: Vector, outside: float = 0.0, exempt: float = 0.0) -> None:
        self.current = self.kinks = current
        self.outside, self.exempt = outside, exempt

    @classmethod
    def beyond_cash(
        cls, current: Vector, outside: Sequence[float] = (), budget: tuple[float, float] = (1, 1)
    ) -> Self:
        """Without the buying or selling that it takes to bring the holdings within the budget."""
        held = math.fsum([*current, *outside])
        cash = min(max(held, budget[0]), budget[1]) - held
        return cls(current, sum(map(abs, outside)), exempt=abs(cash))

    def value(self, weights: Vector) -> float:
        return turnover(float(np.abs(weights - self.current).sum()) + self.outside, self.exempt)

    def term(self, domain: Domain) -> Term:
        fixed = Term(1.0, constant=turnover(self.outside, self.exempt))
        return turnover(1.0) * distance(self.current, domain) + fixed


def trading_costs(traded: Turnover, rate: float) -> Objective:
    """The `rate` on every amount bought or sold. None is exempt."""
    return Objective((rate / turnover(1.0), traded), constant=rate * traded.exempt)


def cost_rate(given: float | str) -> float:
    cost = parse_fraction(given, option("cost"))
    if not 0 <= cost < ABSURD_COST:
        raise InputError(
            f"{option('cost')} is a share of the amount traded, from 0 to under "
            f"{percent(ABSURD_COST)}, not {percent(cost)}. For 10 basis points write 0.001 or 0.1%."
        )
    return cost


def distance(reference: Vector, domain: Domain) -> Term:
    """Σ|w − reference|, which is Σ(w − reference) plus twice the shortfalls.

    Only a weight whose floor is below the reference can fall short.
    """
    columns = (domain.floors < reference).nonzero()[0]
    total = None if domain.stated else domain.total
    return Term(
        1.0,
        linear=np.ones(reference.size) if total is None else None,
        families=(weight_shortfalls(columns, reference[columns], 2.0),),
        constant=(total or 0.0) - math.fsum(reference),
    )


def from_current(
    given: PerAsset, assets: list[str], most_invested: float, warnings: list[str]
) -> Turnover:
    stated = by_name(given, assets, "current")
    weights, outside = current_weights(stated, assets, most_invested, warnings)
    return Turnover(np.array(weights), outside)
