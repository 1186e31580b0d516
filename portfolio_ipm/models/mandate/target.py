"""The expected return, and a floor on it."""

from collections.abc import Iterator
from typing import Self

from portfolio_ipm.errors import InputError
from portfolio_ipm.models.mandate.rules import AT_LEAST, Context, Rule
from portfolio_ipm.models.measure import RETURN, Domain, Measure
from portfolio_ipm.models.panel import Panel
from portfolio_ipm.models.returns_table import require_year
from portfolio_ipm.solver.core.program import Indices, Vector
from portfolio_ipm.solver.structured.terms import Term
from portfolio_ipm.spelling import option


class ExpectedReturn(Measure):
    """Less the `costs` of trading, if there are any. It is then concave: only `negative` serves."""

    name, unit, plain = "return", RETURN, True

    def __init__(self, panel: Panel, costs: Measure | None = None) -> None:
        self.panel, self.costs, self.kinks = panel, costs, costs.kinks if costs else None

    @property
    def size(self) -> float:  # type: ignore[override]
        return self.panel.expected_unit

    def on_periods(self, rows: Indices) -> Self:
        return type(self)(self.panel.on_periods(rows), self.costs)

    def value(self, weights: Vector) -> float:
        gross = float(self.panel.expected @ weights) + self.panel.expected_base
        return gross - self.costs.value(weights) if self.costs else gross

    def term(self, domain: Domain) -> Term:
        return -1 * self.negative(domain)

    def negative(self, domain: Domain) -> Term:
        gross = Term(self.size, linear=-self.panel.expected, constant=-self.panel.expected_base)
        return gross + self.costs.term(domain) if self.costs else gross

    def is_quadratic(self, domain: Domain) -> bool:
        return False

    def required_by(self, who: str) -> Self:
        if not self.panel.has_means:
            raise InputError(
                f"{who} needs expected returns, and a covariance has none. Name a file of returns "
                f"too, or give {option('expected_returns')}."
            )
        return self


def return_floor(gain: ExpectedReturn, target: float) -> Rule:
    return Rule("target_return", gain, AT_LEAST, target)


def target_return(target: float, context: Context) -> Iterator[Rule]:
    if context.strategy["annual_return"] is not None:
        both = f"{option('target_return')} and {option('annual_return')}"
        raise InputError(f"{both} set the same floor. Give only one.")
    yield return_floor(_gain(context, "target_return"), target)


def annual_return(annual: float, context: Context) -> Iterator[Rule]:
    per_year = require_year(context.panel.periods_per_year, key := "annual_return")
    yield Rule(key, _gain(context, key), AT_LEAST, annual / per_year, periods=per_year)


def _gain(context: Context, key: str) -> ExpectedReturn:
    return ExpectedReturn(context.panel, context.costs).required_by(option(key))
