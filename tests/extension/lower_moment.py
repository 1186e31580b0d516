"""A new risk with a parameter: the mean of max(hurdle − r, 0)."""

from typing import Annotated, TypedDict

from portfolio_ipm.models.measure import Domain, Vector
from portfolio_ipm.models.options import Form, Option, declared
from portfolio_ipm.models.risks.base import Risk
from portfolio_ipm.solver.structured.terms import Term, shortfalls


class Hurdle(TypedDict, total=False):
    hurdle: Annotated[float, Option(Form.NUMBER, "X", "The return to reach.", default=0.0)]


class LowerMoment(Risk):
    name, title, figure = "lower-moment", "Lower moment", "Mean miss"
    summary = "The portfolio that misses a hurdle by least."
    plain = True
    parameters = declared(Hurdle)

    def measure(self, weights: Vector, r: Vector) -> float:
        return float((self.given["hurdle"] - r).clip(min=0).mean())

    def term(self, domain: Domain) -> Term:
        R = self.panel.R
        rows = shortfalls(R, self.size, 1 / len(R), threshold=self.given["hurdle"])
        return Term(self.size, families=(rows,))
