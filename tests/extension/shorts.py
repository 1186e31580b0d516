"""A new rule: a cap on the sum of the short positions."""

from collections.abc import Iterator

import numpy as np

from portfolio_ipm.models.mandate.rules import AT_MOST, Context, Rule
from portfolio_ipm.models.measure import Domain, Measure
from portfolio_ipm.solver.core.program import Vector
from portfolio_ipm.solver.structured.terms import Term, weight_shortfalls


class Shorts(Measure):
    name = "shorts"

    def __init__(self, assets: int) -> None:
        self.kinks = np.zeros(assets)

    def value(self, weights: Vector) -> float:
        return float(-weights.clip(max=0).sum())

    def term(self, domain: Domain) -> Term:
        columns = np.flatnonzero(domain.floors < 0)
        return Term(1.0, families=(weight_shortfalls(columns, np.zeros(columns.size), 1.0),))


def max_shorts(cap: float, context: Context) -> Iterator[Rule]:
    yield Rule("max_shorts", Shorts(context.panel.means.size), AT_MOST, cap)
