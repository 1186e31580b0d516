"""Maximum drawdown of uncompounded returns (Chekhlov, Uryasev and Zabarankin 2005).

minimise m   subject to   dₜ ≥ dₜ₋₁ − rₜ,  0 ≤ dₜ ≤ m,  d₀ = 0
"""

from portfolio_ipm.models.measure import Domain, Vector
from portfolio_ipm.models.risks.base import Risk
from portfolio_ipm.solver.structured.terms import Term, below_level


def drawdowns(r: Vector) -> Vector:
    import numpy as np

    total = np.cumsum(r)
    return np.maximum.accumulate(np.maximum(total, 0.0)) - total


class MaxDrawdown(Risk):
    name, title, figure = "max-drawdown", "Maximum drawdown", "Deepest drawdown"
    summary = "The portfolio whose deepest drawdown is least."
    plain = True
    per_period = False

    def measure(self, weights: Vector, r: Vector) -> float:
        return float(drawdowns(r).max())

    def term(self, domain: Domain) -> Term:
        rows = below_level(self.panel.R, self.size, running=True, base=self.panel.base)
        return Term(self.size, families=(rows,))
