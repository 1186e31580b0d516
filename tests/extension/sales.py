"""A new rule on what is held: a cap on the sale of any one asset."""

from collections.abc import Iterator

import numpy as np

from portfolio_ipm.models.mandate.rules import AT_MOST, Context, Rule
from portfolio_ipm.models.measure import Domain, Measure
from portfolio_ipm.solver.core.program import Vector
from portfolio_ipm.solver.structured.terms import Family, Term


class LargestSale(Measure):
    name = "sale"

    def __init__(self, current: Vector) -> None:
        self.current = current

    def value(self, weights: Vector) -> float:
        return float((self.current - weights).max())

    def term(self, domain: Domain) -> Term:
        every = np.arange(self.current.size)
        return Term(1.0, families=(Family(1.0, columns=every, h=-self.current, level=1.0),))


def max_sale(cap: float, context: Context) -> Iterator[Rule]:
    yield Rule("max_sale", LargestSale(context.turnover.current), AT_MOST, cap)
