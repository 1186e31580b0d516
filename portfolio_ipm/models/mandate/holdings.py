"""Limits on the number of holdings, and on how small one may be."""

from collections.abc import Iterator
from typing import Self

import numpy as np

from portfolio_ipm.models.mandate.rules import AT_LEAST, AT_MOST, Context, Rule
from portfolio_ipm.models.measure import MULTIPLE, Domain, Separable
from portfolio_ipm.solver.core.program import Indices, Vector
from portfolio_ipm.solver.structured.terms import Term


class Discrete(Separable):
    """A measure that is not convex. A rule on it is kept by the choice of assets, not by a row."""

    def term(self, domain: Domain) -> Term:
        raise TypeError(f"A limit on the {self.name} is no part of a convex program.")

    def is_quadratic(self, domain: Domain) -> bool:
        return False

    def among(self, assets: Indices) -> Self:
        return self


class HoldingCount(Discrete):
    name, unit, proportional = "holdings", MULTIPLE, False

    def value(self, weights: Vector) -> float:
        return float(np.count_nonzero(weights))


class SmallestPosition(Discrete):
    name = "position"

    def value(self, weights: Vector) -> float:
        return float(np.abs(weights[weights != 0]).min(initial=np.inf))

    def taken_by(self, weights: Vector) -> float:
        return 0.0


def max_assets(most: int, context: Context) -> Iterator[Rule]:
    yield Rule("max_assets", HoldingCount(), AT_MOST, most)


def min_position(least: float, context: Context) -> Iterator[Rule]:
    if least:
        yield Rule("min_position", SmallestPosition(), AT_LEAST, least)


def discrete(rules: tuple[Rule, ...]) -> tuple[Rule, ...]:
    return tuple(rule for rule in rules if isinstance(rule.measure, Discrete))


def convex(rules: tuple[Rule, ...]) -> tuple[Rule, ...]:
    return tuple(rule for rule in rules if not isinstance(rule.measure, Discrete))
