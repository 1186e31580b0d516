"""Mean absolute deviation (Konno and Yamazaki 1991; Kabát 2013, problem 5.2).

Deviations from the mean add up to zero, so the MAD is twice the mean shortfall:

    minimise (2/T) Σ uₜ   subject to   uₜ ≥ r̄ − rₜ,  uₜ ≥ 0

These two rows have the slacks of (5.2)'s two, halved, so the centre is the same.
"""

import numpy as np

from portfolio_ipm.models.risk import RiskModel, Setting
from portfolio_ipm.solver.core.program import Vector
from portfolio_ipm.solver.structured.terms import Term, shortfalls


def deviations(r: Vector) -> Vector:
    """r − mean r; exactly zero for a constant series."""
    shifted: Vector = r - r[0]
    return shifted - float(shifted.sum()) / r.size


def _measure(setting: Setting, weights: Vector, r: Vector) -> float:
    return float(np.abs(deviations(r)).sum() / r.size)


def _term(setting: Setting) -> Term:
    panel = setting.panel
    family = shortfalls(panel.R, panel.unit, 2 / len(panel.R), offset=panel.means)
    return Term(panel.unit, families=(family,))


MODEL = RiskModel(
    "mad", "MAD", "Mean absolute deviation", _measure, _term, shifts=False, least_periods=2
)
