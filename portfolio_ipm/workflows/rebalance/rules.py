"""The mandate, applied to an account: the caps that orders keep, and the rules that they break."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from portfolio_ipm.models.mandate.budget import TotalWeight
from portfolio_ipm.models.mandate.holdings import SmallestPosition
from portfolio_ipm.models.mandate.linear import LinearForm
from portfolio_ipm.models.mandate.rules import AT_MOST, ExtremeWeight, Rule
from portfolio_ipm.models.problem import Problem
from portfolio_ipm.models.tolerances import RULE_SLACK, SAME_WEIGHT
from portfolio_ipm.models.turnover import Turnover
from portfolio_ipm.solver.core.program import Vector
from portfolio_ipm.text import listing
from portfolio_ipm.workflows.rebalance.positions import exact
from portfolio_ipm.workflows.rebalance.result import BrokenRule
from portfolio_ipm.workflows.rebalance.rounding import ByCap


@dataclass(frozen=True)
class Breach(BrokenRule):
    """With the `figures` in the rule's own unit."""

    figures: str

    @property
    def wording(self) -> str:
        return f"{self.rule} is not met: {self.figures}"


def is_cap(rule: Rule) -> bool:
    """A limit that holding less can always keep: on a weight, or on a sum of weights."""
    measure = rule.measure
    if isinstance(measure, LinearForm) and not isinstance(measure, TotalWeight):
        return bool(rule.sense and (rule.sense * measure.coefficients >= 0).all())
    return isinstance(measure, ExtremeWeight) and rule.sense == AT_MOST


def cap_rows(mandate: Problem) -> Iterator[tuple[dict[int, float], float]]:
    """The coefficients of each cap by the assets' places, and its limit."""
    for rule in filter(is_cap, mandate.rules):
        if isinstance(measure := rule.measure, LinearForm):
            rows = [dict(enumerate((rule.sense * measure.coefficients).tolist()))]
        else:
            assert isinstance(measure, ExtremeWeight)
            rows = [{place: 1.0} for place in measure.assets.tolist()]
        for row in rows:
            yield {place: row[place] for place in filter(row.get, row)}, rule.sense * rule.limit


def caps_of(
    mandate: Problem, targets: Mapping[str, float]
) -> tuple[tuple[Fraction, ...], dict[str, ByCap]]:
    """The limits, and each asset's coefficients in them. Where the targets break a cap themselves,
    as a frozen holding or a limited step may, the orders are to break it no further."""
    assets, limits = mandate.panel.assets, list[Fraction]()
    loads = defaultdict[str, dict[int, Fraction]](dict)
    for row, limit in cap_rows(mandate):
        for place, load in row.items():
            loads[assets[place]][len(limits)] = exact(load)
        taken = sum(load * targets[assets[place]] for place, load in row.items())
        limits.append(exact(taken if taken > limit + SAME_WEIGHT else limit))
    return tuple(limits), dict(loads)


def breaches(rules: Iterable[Rule], assets: list[str], weights: Vector) -> Iterator[Breach]:
    """But for the budget: whole lots and the band leave some cash beside any."""
    for rule in (each for each in rules if not isinstance(each.measure, TotalWeight)):
        for part, words in _parts(rule, assets, weights):
            if part.violation(weights) > RULE_SLACK * (abs(part.limit) or 1):
                value = part.measure.value(weights)
                figures = " against ".join(
                    part.measure.unit.write(x, 4) for x in (value, part.limit)
                )
                yield Breach(words, part.limit, value, figures)


def _parts(rule: Rule, assets: list[str], weights: Vector) -> Iterator[tuple[Rule, str]]:
    """A bound on many assets, asset by asset. A least position names those below it."""
    if isinstance(rule.measure, ExtremeWeight) and rule.measure.assets.size > 1:
        for asset in rule.measure.assets:
            one = replace(rule, measure=ExtremeWeight(np.array([asset]), rule.sense))
            yield one, f"{rule.wording} for {assets[asset]}"
    elif isinstance(rule.measure, SmallestPosition):
        small = np.flatnonzero((weights != 0) & (np.abs(weights) < rule.limit))
        yield rule, f"{rule.wording} for {listing([assets[each] for each in small])}"
    else:
        yield rule, rule.wording


def turnover_limits(mandate: Problem) -> list[Rule]:
    return [rule for rule in mandate.rules if isinstance(rule.measure, Turnover)]


def weight_vector(weights: Mapping[str, float], problem: Problem) -> Vector:
    return np.array([weights.get(name, 0.0) for name in problem.panel.assets])
