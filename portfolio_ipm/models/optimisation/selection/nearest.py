"""The nearest limit on holdings that the other rules can meet, by bisection."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from portfolio_ipm.models.mandate.holdings import HoldingCount
from portfolio_ipm.models.mandate.rules import Rule
from portfolio_ipm.solver.core.program import Vector
from portfolio_ipm.solver.core.solution import Status
from portfolio_ipm.solver.core.tolerances import NO_POSITION
from portfolio_ipm.solver.structured.terms import Term

# A least position is tried in steps of a basis point.
STEPS = 10_000
UnderRules = Callable[[Term | None, tuple[Rule, ...]], tuple[Status, Vector | None]]


def nearest_limit(rule: Rule, others: tuple[Rule, ...], solve: UnderRules) -> float | None:
    """None if the others cannot be met, or if a search on the way is left undecided."""
    if (weights := solve(None, others)[1]) is None:
        return None
    counts = isinstance(rule.measure, HoldingCount)
    steps = 1 if counts else STEPS
    met = int(np.count_nonzero(np.abs(weights) > NO_POSITION)) if counts else 0
    missed = int(np.ceil(round(rule.limit * steps, 6)))
    while abs(missed - met) > 1:
        middle = (met + missed) // 2
        status, _ = solve(None, (*others, replace(rule, limit=middle / steps)))
        if status is Status.FAILED:
            return None
        met, missed = (middle, missed) if status is Status.OPTIMAL else (met, middle)
    return met / steps
