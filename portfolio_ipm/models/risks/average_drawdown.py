"""The mean of the drawdowns of uncompounded returns (Chekhlov, Uryasev and Zabarankin 2005).

minimise Σ dₜ / T   subject to   dₜ ≥ dₜ₋₁ − rₜ,  dₜ ≥ 0,  d₀ = 0
"""

from portfolio_ipm.models.measure import Domain, Vector
from portfolio_ipm.models.risks.base import Risk
from portfolio_ipm.models.risks.max_drawdown import drawdowns
from portfolio_ipm.solver.structured.terms import Family, Term


class AverageDrawdown(Risk):
    name, title, figure = "average-drawdown", "Average drawdown", "Average drawdown"
    summary = "The portfolio that is least far below its peak, on average."
    plain, routine = True, False
    per_period = False

    def measure(self, weights: Vector, r: Vector) -> float:
        return float(drawdowns(r).mean())

    def term(self, domain: Domain) -> Term:
        R, base = self.panel.R, self.panel.base
        rows = Family(self.size, R, excess=1 / len(R), running=True, drift=base)
        return Term(self.size, families=(rows,))
