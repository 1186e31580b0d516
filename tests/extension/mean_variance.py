"""A new model with a parameter, which is a sum of terms: maximise mean − L·variance."""

from typing import Annotated, TypedDict

from portfolio_ipm.models.measure import Domain, Vector
from portfolio_ipm.models.options import Form, Option, Range, declared
from portfolio_ipm.models.risks.base import Risk
from portfolio_ipm.models.risks.variance import Variance
from portfolio_ipm.solver.structured.terms import Term

HELP = "For mean-variance: the price of variance. Default: 5."


class Aversion(TypedDict, total=False):
    aversion: Annotated[float, Option(Form.NUMBER, "L", HELP, 5.0, Range(0, 1000, example=5))]


class MeanVariance(Risk):
    name, title, figure = "mean-variance", "Mean-variance", "Utility"
    summary = "The portfolio with the highest mean less a multiple of its variance."
    plain = True
    parameters = declared(Aversion)
    maximised, least_periods = True, 2

    def measure(self, weights: Vector, r: Vector) -> float:
        return float(r.mean() - self.given["aversion"] * r.var(ddof=1))

    def term(self, domain: Domain) -> Term:
        variance = Variance(self.panel, {}).term(domain)
        return Term(self.size, linear=-self.panel.means) + self.given["aversion"] * variance
