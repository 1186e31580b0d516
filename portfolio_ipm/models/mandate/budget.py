"""The budget: what the weights add up to."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from portfolio_ipm.models.mandate.linear import LinearForm
from portfolio_ipm.models.mandate.rules import EXACTLY, Rule


class TotalWeight(LinearForm):
    name = "budget"


@lru_cache(maxsize=16)
def budget(assets: int, sense: int, limit: float) -> Rule:
    return Rule("budget", TotalWeight(np.ones(assets), 1.0), sense, limit)


def implied_budget(rules: Iterable[Rule], assets: int) -> tuple[Rule, ...]:
    """Unless a rule says otherwise, everything is invested."""
    stated = any(isinstance(rule.measure, TotalWeight) for rule in rules)
    return () if stated else (budget(assets, EXACTLY, 1.0),)


def total_of(rules: Iterable[Rule]) -> float | None:
    """The sum of the weights, if one of the rules fixes it."""
    fixing = (r for r in rules if isinstance(r.measure, TotalWeight) and r.sense == EXACTLY)
    return next((rule.limit for rule in fixing), None)
