"""MAXiMIN: the best worst period (Young 1998; Kabát 2013, problem 5.1).

maximise θ   subject to   rₜ ≥ θ  for each chosen period t
"""

from portfolio_ipm.models.risk import RiskModel, Setting
from portfolio_ipm.solver.core.program import Vector
from portfolio_ipm.solver.structured.terms import Term, below_level


def _measure(setting: Setting, weights: Vector, r: Vector) -> float:
    return float((r if setting.periods is None else r[setting.periods]).min())


def _term(setting: Setting) -> Term:
    R, unit = setting.panel.R, setting.panel.unit
    return Term(
        unit, families=(below_level(R if setting.periods is None else R[setting.periods], unit),)
    )


MODEL = RiskModel("maximin", "MAXiMIN", "Worst return", _measure, _term, maximised=True)
