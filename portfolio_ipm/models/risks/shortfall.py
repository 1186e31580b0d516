"""The mean shortfall below a threshold θ: the first lower partial moment (Fishburn 1977).

    minimise Σ uₜ / T   subject to   uₜ ≥ θ − rₜ,  uₜ ≥ 0

At the risk-free θ its ratio is Keating and Shadwick's (2002) Omega, less 1.
"""

from typing import Annotated, TypedDict

from portfolio_ipm.models.measure import Domain, Vector
from portfolio_ipm.models.options import Form, Option, declared
from portfolio_ipm.models.risks.base import Risk
from portfolio_ipm.solver.structured.terms import Term, shortfalls
from portfolio_ipm.text import percent

HELP = "For shortfall, per period. Default: the risk-free return."


class Threshold(TypedDict, total=False):
    threshold: Annotated[float | None, Option(Form.NUMBER, "X", HELP)]


class Shortfall(Risk):
    name, title, figure = "shortfall", "Shortfall", "Mean shortfall"
    summary = "The portfolio with the least mean shortfall below a threshold."
    plain, routine = True, False
    parameters = declared(Threshold)

    @property
    def threshold(self) -> float:
        given: float | None = self.given["threshold"]
        return self.panel.hurdle if given is None else given

    @property
    def label(self) -> str:
        return f"{self.figure} below {percent(self.threshold)}"

    def measure(self, weights: Vector, r: Vector) -> float:
        below = (self.threshold - r).clip(min=0)
        return float((self.panel.shortfall_counts * below).sum()) / r.size

    def term(self, domain: Domain) -> Term:
        panel = self.panel
        excess, threshold = panel.shortfall_counts / len(panel.R), self.threshold - panel.base
        return Term(
            self.size, families=(shortfalls(panel.R, self.size, excess, threshold=threshold),)
        )
