"""The highest expected return under the mandate: Kabát's (2013) general model, §5.2.3."""

from portfolio_ipm.models.measure import Domain, Vector
from portfolio_ipm.models.risks.base import Risk
from portfolio_ipm.solver.structured.terms import Term


class MaxReturn(Risk):
    name, title, figure = "max-return", "Maximum return", "Expected return"
    summary = "The portfolio with the highest expected return that the rules allow."
    plain = True
    maximised, is_risk, least_periods = True, False, 0

    def measure(self, weights: Vector, r: Vector) -> float:
        return float(self.panel.expected @ weights) + self.panel.expected_base

    def term(self, domain: Domain) -> Term:
        panel = self.panel
        return Term(panel.expected_unit, linear=-panel.expected, constant=-panel.expected_base)
