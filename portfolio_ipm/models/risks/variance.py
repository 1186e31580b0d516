"""Variance (Markowitz 1952): ½‖Fw‖² with F = (R − r̄)·√(2/(T − 1)), a convex quadratic program."""

import math

from portfolio_ipm.models.measure import SQUARED_RETURN, Domain, Vector
from portfolio_ipm.models.risks.base import Risk
from portfolio_ipm.models.risks.mad import deviations
from portfolio_ipm.solver.structured.terms import Term


class Variance(Risk):
    name, title, figure, loss_figure = "variance", "Minimum variance", "Variance", "Volatility"
    summary = "The portfolio with the least variance (Markowitz)."
    plain = True
    unit, deviation, least_periods = SQUARED_RETURN, True, 2

    def measure(self, weights: Vector, r: Vector) -> float:
        return float((deviations(r) ** 2).sum() / (r.size - 1))

    def term(self, domain: Domain) -> Term:
        root = self.panel.R - self.panel.means
        root *= math.sqrt(2 / (len(root) - 1))
        return Term(self.size, roots=(root,))

    def idle_cap(self, limit: float, gross: float) -> str | None:
        idle = limit > gross**2 * self.panel.R.var(axis=0, ddof=1).max()
        return "is too high to matter. It is the square of a volatility." if idle else None
