"""Maximum drawdown of uncompounded returns (Chekhlov, Uryasev and Zabarankin 2005).

minimise m   subject to   dₜ ≥ dₜ₋₁ − rₜ,  0 ≤ dₜ ≤ m,  d₀ = 0
"""

import numpy as np

from portfolio_ipm.models.risk import RiskModel, Setting
from portfolio_ipm.solver.core.program import Vector
from portfolio_ipm.solver.structured.terms import Term, below_level


def drawdowns(r: Vector) -> Vector:
    total = np.cumsum(r)
    return np.maximum.accumulate(np.maximum(total, 0.0)) - total


def _measure(setting: Setting, weights: Vector, r: Vector) -> float:
    return float(drawdowns(r).max())


def _term(setting: Setting) -> Term:
    unit = setting.panel.unit
    return Term(unit, families=(below_level(setting.panel.R, unit, running=True),))


MODEL = RiskModel(
    "max-drawdown", "Maximum drawdown", "Deepest drawdown", _measure, _term, per_period=False
)
