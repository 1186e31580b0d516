"""Conditional value at risk: the mean loss in the worst periods (Rockafellar and Uryasev 2000).

minimise a + Σ uₜ / ((1 − β)T)   subject to   uₜ ≥ −rₜ − a,  uₜ ≥ 0
"""

import numpy as np

from portfolio_ipm.models.risk import RiskModel, Setting
from portfolio_ipm.solver.core.program import Vector
from portfolio_ipm.solver.structured.terms import Term, below_level


def tail_size(setting: Setting) -> float:
    """(1 − β)T. Rounding in 1 − β must not turn a whole number of periods into a near miss."""
    return float(f"{(1 - setting.confidence) * len(setting.panel.R):.12g}")


def tail_mean(losses: Vector, size: float) -> float:
    """The mean of the `size` largest losses, the last of them counted in part."""
    place = max(losses.size - 1 - int(size), 0)
    threshold = np.partition(losses, place)[place]
    return float(threshold + np.maximum(losses - threshold, 0).sum() / size)


def _measure(setting: Setting, weights: Vector, r: Vector) -> float:
    return tail_mean(-r, tail_size(setting))


def _term(setting: Setting) -> Term:
    family = below_level(setting.panel.R, setting.panel.unit, excess=1 / tail_size(setting))
    return Term(setting.panel.unit, families=(family,))


MODEL = RiskModel("cvar", "CVaR", "Mean loss in the tail", _measure, _term, uses_confidence=True)
