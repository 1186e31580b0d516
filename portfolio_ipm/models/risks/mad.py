"""Mean absolute deviation (Konno and Yamazaki 1991; Kabát 2013, problem 5.2).

Deviations from the mean add up to zero, so the MAD is twice the mean shortfall:

    minimise (2/T) Σ uₜ   subject to   uₜ ≥ r̄ − rₜ,  uₜ ≥ 0

These two rows have the slacks of (5.2)'s two, halved, so the centre is the same.
"""

from portfolio_ipm.models.measure import Domain, Vector
from portfolio_ipm.models.risks.base import Risk
from portfolio_ipm.solver.structured.terms import Family, Term, shortfalls


def below_mean(risk: Risk, excess: Vector | float, *, squared: bool = False) -> Family:
    """uₜ ≥ r̄ − rₜ."""
    panel, threshold = risk.panel, 0.0 - risk.panel.base_deviations
    return shortfalls(
        panel.R, panel.unit, excess, offset=panel.means, threshold=threshold, squared=squared
    )


class Mad(Risk):
    name, title, figure = "mad", "MAD", "Mean absolute deviation"
    summary = "The portfolio with the least mean absolute deviation."
    plain = True
    deviation, least_periods = True, 2

    def measure(self, weights: Vector, r: Vector) -> float:
        below = -self.panel.deviations(r).clip(max=0)
        return 2 * float((self.panel.shortfall_counts * below).sum()) / r.size

    def term(self, domain: Domain) -> Term:
        rows = below_mean(self, 2 * self.panel.shortfall_counts / len(self.panel.R))
        return Term(self.size, families=(rows,))
