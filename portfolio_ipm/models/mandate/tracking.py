"""A cap on the tracking error: the yearly volatility of the lead over an index."""

from collections.abc import Iterator
from typing import Self

from portfolio_ipm.errors import InputError
from portfolio_ipm.models.mandate.rules import AT_MOST, Context, Rule
from portfolio_ipm.models.measure import RETURN, Domain, Measure
from portfolio_ipm.models.objective import Objective
from portfolio_ipm.models.panel import Panel
from portfolio_ipm.models.returns_table import require_year
from portfolio_ipm.models.risks.variance import Variance
from portfolio_ipm.solver.core.program import Indices, Vector
from portfolio_ipm.solver.structured.terms import Term
from portfolio_ipm.spelling import option


class TrackingError(Measure):
    """For a panel in excess of the index."""

    name, unit, rooted, takes_covariance = "tracking error", RETURN, True, True

    def __init__(self, panel: Panel, key: str) -> None:
        self.variance, self.key = Variance(panel, {}), key
        self.per_year = require_year(panel.periods_per_year, key)
        self.size = panel.unit * self.per_year**0.5

    def on_periods(self, rows: Indices) -> Self:
        return type(self)(self.variance.panel.on_periods(rows), self.key)

    def value(self, weights: Vector) -> float:
        return float((self.per_year * self.variance.value(weights)) ** 0.5)

    def term(self, domain: Domain) -> Term:
        return Objective((self.per_year, self.variance), size=self.size**2).term(domain)

    def is_quadratic(self, domain: Domain) -> bool:
        return True


def tracking_error(panel: Panel, key: str) -> TrackingError | None:
    """Against the column to track, or else the benchmark. `key` is the option that needs it."""
    against = panel.tracked or panel
    return None if against.benchmark is None else TrackingError(against, key)


def max_tracking_error(cap: float, context: Context) -> Iterator[Rule]:
    if (measure := tracking_error(context.panel, key := "max_tracking_error")) is None:
        raise InputError(f"{option(key)} needs an index. Name its column with {option('track')}.")
    yield Rule(key, measure, AT_MOST, cap)
