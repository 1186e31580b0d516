"""Mean absolute deviation (Konno and Yamazaki 1991; Kabát 2013, problem 5.2).

Deviations from the mean add up to zero, so the MAD is twice the mean shortfall:

    minimise (2/T) Σ uₜ   subject to   uₜ ≥ r̄ − rₜ,  uₜ ≥ 0

These two rows have the slacks of (5.2)'s two, halved, so the centre is the same.
"""

from portfolio_ipm.models.measure import Domain, Vector
from portfolio_ipm.models.risks.base import Risk
from portfolio_ipm.solver.structured.terms import Term, shortfalls


def deviations(r: Vector) -> Vector:
    """r − mean r; exactly zero for a constant series."""
    shifted: Vector = r - r[0]
    return shifted - float(shifted.sum()) / r.size


class Mad(Risk):
    name, title, figure = "mad", "MAD", "Mean absolute deviation"
    summary = "The portfolio with the least mean absolute deviation."
    plain = True
    deviation, least_periods = True, 2

    def measure(self, weights: Vector, r: Vector) -> float:
        return float(abs(deviations(r)).sum() / r.size)

    def term(self, domain: Domain) -> Term:
        R, means = self.panel.R, self.panel.means
        return Term(self.size, families=(shortfalls(R, self.size, 2 / len(R), offset=means),))
