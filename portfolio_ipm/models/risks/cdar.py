"""Conditional drawdown at risk: the CVaR of the drawdowns (Chekhlov, Uryasev and Zabarankin 2005).

minimise a + Σ uₜ / ((1 − β)T)   subject to   dₜ ≥ dₜ₋₁ − rₜ,  dₜ ≥ 0,  uₜ ≥ dₜ − a,  uₜ ≥ 0
"""

from portfolio_ipm.models.measure import Vector
from portfolio_ipm.models.risks.cvar import Cvar, tail_mean
from portfolio_ipm.models.risks.max_drawdown import drawdowns


class Cdar(Cvar):
    name, title, figure = "cdar", "CDaR", "CDaR"
    summary = "The portfolio with the least mean of its deepest drawdowns."
    per_period = False

    def measure(self, weights: Vector, r: Vector) -> float:
        return tail_mean(drawdowns(r), self.tail)
