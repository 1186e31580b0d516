"""Variance (Markowitz 1952): ½‖Fw‖² with F = (R − r̄)·√(2/(T − 1)), a convex quadratic program."""

import numpy as np

from portfolio_ipm.models.risk import RiskModel, Setting
from portfolio_ipm.models.risks.mad import deviations
from portfolio_ipm.solver.core.program import Vector
from portfolio_ipm.solver.structured.terms import Term


def _measure(setting: Setting, weights: Vector, r: Vector) -> float:
    return float(np.square(deviations(r)).sum() / (r.size - 1))


def _term(setting: Setting) -> Term:
    panel = setting.panel
    root = panel.R - panel.means
    root *= np.sqrt(2 / (len(root) - 1))
    return Term(panel.unit**2, roots=(root,))


MODEL = RiskModel(
    "variance",
    "Minimum variance",
    "Variance",
    _measure,
    _term,
    shifts=False,
    linear=False,
    least_periods=2,
)
