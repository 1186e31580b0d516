"""The budget: what the weights add up to."""

from collections.abc import Iterable, Iterator
from functools import lru_cache

import numpy as np

from portfolio_ipm.models.mandate.linear import LinearForm
from portfolio_ipm.models.mandate.rules import AT_LEAST, AT_MOST, DIGITS, EXACTLY, Context, Rule
from portfolio_ipm.spelling import option
from portfolio_ipm.text import percent

# A budget this large was meant as a percentage.
ABSURD = 10


class TotalWeight(LinearForm):
    name = "budget"


def budget(ends: tuple[float, float], context: Context) -> Iterator[Rule]:
    (low, high), assets = ends, context.panel.means.size
    if high >= ABSURD:
        context.warnings.append(
            f"{option('budget')} {high:g} invests {high:g} times the capital. If you meant "
            f"{high:g}%, add the % sign."
        )
    if low == high:
        yield _total(assets, EXACTLY, low)
    else:
        yield _total(assets, AT_LEAST, low, f"from {percent(low, DIGITS)}")
        yield _total(assets, AT_MOST, high, f"up to {percent(high, DIGITS)}")


@lru_cache(maxsize=16)
def _total(assets: int, sense: int, limit: float, shown: str = "") -> Rule:
    return Rule("budget", TotalWeight(np.ones(assets), 1.0), sense, limit, shown=shown)


def implied_budget(rules: Iterable[Rule], assets: int) -> tuple[Rule, ...]:
    """Unless a rule says otherwise, everything is invested."""
    stated = any(isinstance(rule.measure, TotalWeight) for rule in rules)
    return () if stated else (_total(assets, EXACTLY, 1.0),)


def total_of(rules: Iterable[Rule]) -> float | None:
    """The sum of the weights, if one of the rules fixes it."""
    fixing = (r for r in rules if isinstance(r.measure, TotalWeight) and r.sense == EXACTLY)
    return next((rule.limit for rule in fixing), None)
