"""Two risks that are no returns: a plain number, and a square."""

from portfolio_ipm.models.measure import MULTIPLE, SQUARED_RETURN, Domain, Vector
from portfolio_ipm.models.risks.base import Risk
from portfolio_ipm.solver.structured.terms import Term


class Herfindahl(Risk):
    name, title, figure = "herfindahl", "Herfindahl", "Herfindahl index"
    summary = "The least concentrated portfolio."
    unit, per_period = MULTIPLE, False

    def measure(self, weights: Vector, r: Vector) -> float:
        return float(weights @ weights)

    def term(self, domain: Domain) -> Term:
        return Term(self.size, diagonal=0 * domain.floors + 2)


class SecondMoment(Risk):
    name, title, figure = "second-moment", "Second moment", "Mean square"
    summary = "The portfolio with the least mean square."
    unit = SQUARED_RETURN

    def measure(self, weights: Vector, r: Vector) -> float:
        return float((r**2).mean())

    def term(self, domain: Domain) -> Term:
        return Term(self.size, roots=(self.panel.R * (2 / len(self.panel.R)) ** 0.5,))
