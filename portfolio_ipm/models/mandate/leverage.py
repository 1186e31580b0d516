"""A cap on longs plus shorts."""

from collections.abc import Iterator

import numpy as np

from portfolio_ipm.models.mandate.rules import AT_MOST, Context, Rule
from portfolio_ipm.models.measure import MULTIPLE, Domain, Separable
from portfolio_ipm.models.turnover import distance
from portfolio_ipm.solver.core.program import Indices, Vector
from portfolio_ipm.solver.structured.terms import Term
from portfolio_ipm.spelling import option


class Leverage(Separable):
    name, unit = "leverage", MULTIPLE

    def __init__(self, assets: int) -> None:
        self.kinks = np.zeros(assets)

    def value(self, weights: Vector) -> float:
        return float(np.abs(weights).sum())

    def term(self, domain: Domain) -> Term:
        return distance(np.zeros(domain.floors.size), domain)

    def idle_cap(self, limit: float, gross: float) -> str | None:
        remark = f"alone allows no short position. Add a negative {option('min_weight')}."
        return remark if limit > 1 and gross == 1 else None

    def among(self, assets: Indices) -> "Leverage":
        return Leverage(assets.size)


def max_leverage(cap: float, context: Context) -> Iterator[Rule]:
    yield Rule("max_leverage", Leverage(context.panel.means.size), AT_MOST, cap)
