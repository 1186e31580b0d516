"""The highest expected return under the mandate: Kabát's (2013) general model, §5.2.3."""

import numpy as np

from portfolio_ipm.models.panel import typical_size
from portfolio_ipm.models.risk import RiskModel, Setting
from portfolio_ipm.solver.core.program import Vector
from portfolio_ipm.solver.structured.terms import Term

# Means this far below the returns themselves are rounding error, and must not be scaled up.
LEAST_UNIT = 2.0**-7


def _measure(setting: Setting, weights: Vector, r: Vector) -> float:
    return float(setting.panel.expected @ weights)


def _term(setting: Setting) -> Term:
    panel = setting.panel
    unit = typical_size(np.abs(panel.expected))
    if len(panel.R) and panel.expected.any():
        unit = max(unit, LEAST_UNIT * panel.unit)
    return Term(unit, linear=-panel.expected)


MODEL = RiskModel(
    "max-return",
    "Maximum return",
    "Expected return",
    _measure,
    _term,
    maximised=True,
    least_periods=0,
)
