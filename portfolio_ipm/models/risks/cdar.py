"""Conditional drawdown at risk: the CVaR of the drawdowns (Chekhlov, Uryasev and Zabarankin 2005).

minimise a + Σ uₜ / ((1 − β)T)   subject to   dₜ ≥ dₜ₋₁ − rₜ,  dₜ ≥ 0,  uₜ ≥ dₜ − a,  uₜ ≥ 0
"""

from portfolio_ipm.models.risk import RiskModel, Setting
from portfolio_ipm.models.risks.cvar import tail_mean, tail_size
from portfolio_ipm.models.risks.max_drawdown import drawdowns
from portfolio_ipm.solver.core.program import Vector
from portfolio_ipm.solver.structured.terms import Term, below_level


def _measure(setting: Setting, weights: Vector, r: Vector) -> float:
    return tail_mean(drawdowns(r), tail_size(setting))


def _term(setting: Setting) -> Term:
    family = below_level(
        setting.panel.R, setting.panel.unit, excess=1 / tail_size(setting), running=True
    )
    return Term(setting.panel.unit, families=(family,))


MODEL = RiskModel(
    "cdar", "CDaR", "Mean deep drawdown", _measure, _term, uses_confidence=True, per_period=False
)
