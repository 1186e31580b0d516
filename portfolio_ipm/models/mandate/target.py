"""A floor on the expected return."""

from collections.abc import Iterator
from typing import Self

from portfolio_ipm.errors import InputError
from portfolio_ipm.models.mandate.rules import AT_LEAST, Context, Rule
from portfolio_ipm.models.measure import RETURN, Domain, Measure
from portfolio_ipm.models.panel import Panel
from portfolio_ipm.solver.core.program import Indices, Vector
from portfolio_ipm.solver.structured.terms import Term
from portfolio_ipm.spelling import option


class ExpectedReturn(Measure):
    name, unit, plain = "return", RETURN, True

    def __init__(self, panel: Panel) -> None:
        self.panel, self.expected, self.size = panel, panel.expected, panel.expected_unit

    def on_periods(self, rows: Indices) -> Self:
        return type(self)(self.panel.on_periods(rows))

    def value(self, weights: Vector) -> float:
        return float(self.expected @ weights)

    def term(self, domain: Domain) -> Term:
        return Term(self.size, linear=self.expected)


def return_floor(panel: Panel, target: float) -> Rule:
    return Rule("target_return", ExpectedReturn(panel), AT_LEAST, target)


def target_return(target: float, context: Context) -> Iterator[Rule]:
    if context.strategy["annual_return"] is not None:
        both = f"{option('target_return')} and {option('annual_return')}"
        raise InputError(f"{both} set the same floor. Give only one.")
    yield return_floor(context.panel, target)


def annual_return(annual: float, context: Context) -> Iterator[Rule]:
    if (per_year := context.panel.periods_per_year) is None:
        raise InputError(
            f"{option('annual_return')} needs the number of periods in a year, and the data has no "
            f"dates to tell it. Give {option('periods_per_year')} (252 daily, 52 weekly, 12 "
            "monthly)."
        )
    measure = ExpectedReturn(context.panel)
    yield Rule("annual_return", measure, AT_LEAST, annual / per_year, periods=per_year)
