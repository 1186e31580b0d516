"""Semivariance (Markowitz 1959): the part of the variance that lies below the mean.

minimise Σ uₜ² / (T − 1)   subject to   uₜ ≥ r̄ − rₜ
"""

from dataclasses import replace

from portfolio_ipm.models.measure import SQUARED_RETURN, Domain, Vector
from portfolio_ipm.models.risks.base import Risk
from portfolio_ipm.models.risks.mad import below_mean
from portfolio_ipm.models.risks.variance import Variance
from portfolio_ipm.solver.structured.terms import Term


class Semivariance(Risk):
    name, title, figure = "semivariance", "Semivariance", "Semivariance"
    loss_figure, ratio_name = "Semideviation", "Sortino ratio"
    summary = "The portfolio with the least variance below its mean."
    plain, routine = True, False
    unit, deviation, least_periods = SQUARED_RETURN, True, 2

    def measure(self, weights: Vector, r: Vector) -> float:
        below = self.panel.deviations(r).clip(max=0)
        return float((self.panel.shortfall_counts * below**2).sum() / self.panel.divisor)

    def with_same_zeros(self) -> Risk:
        """No return is below the mean only if none is above. Each row then has neither a slack nor
        a price, and the iterates cannot show that it binds."""
        return Variance(replace(self.panel, covariance=None), {})

    def term(self, domain: Domain) -> Term:
        rows = below_mean(self, self.panel.shortfall_counts / self.panel.divisor, squared=True)
        return Term(self.size, families=(rows,))
