"""The rules of a mandate, each in the user's words and as part of a program."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.program import Indices, Vector, largest, power_of_two
from portfolio_ipm.solver.structured.terms import Term

AT_MOST, EXACTLY, AT_LEAST = 1, 0, -1
# Below this share of a typical variance, a cap on it is scaled by its own size.
SMALL_VARIANCE = 0.01


@dataclass(frozen=True, eq=False)
class Bound:
    """The same floor (`AT_LEAST`) or cap (`AT_MOST`) on each of some assets."""

    text: str
    sense: int
    limit: float
    assets: Indices

    def value(self, weights: Vector) -> float:
        return float(self.sense * (self.sense * weights[self.assets]).max())


@dataclass(frozen=True, eq=False)
class Limit:
    """`value(weights)` held against `limit`.

    `term` gives the value as part of a program, negated if the sense is `AT_LEAST`, so that the
    row is always term ≤ bound. It takes the floors, as these decide which weights can fall short.
    `kind` is 'return', 'linear', 'leverage', 'turnover', or the name of a risk model. `unit` is
    the value's natural size. Neither function is a lambda, so that a portfolio can be pickled.
    """

    text: str
    sense: int
    limit: float
    kind: str
    value: Callable[[Vector], float]
    term: Callable[[Vector], Term]
    unit: float = 1.0

    @property
    def bound(self) -> float:
        return (self.sense or 1) * self.limit

    def row(self, floors: Vector) -> Term:
        """The term, in the unit of its row. A variance is a square, so that of bills can be a
        billionth of a typical one. Such a cap is its own unit, or it would pass for zero."""
        term = self.term(floors)
        if term.roots and tolerances.RANK**2 < self.limit / term.unit < SMALL_VARIANCE:
            return replace(term, unit=float(power_of_two(self.limit**0.5)) ** 2)
        return term


Rule = Bound | Limit


def linear_limit(text: str, coefficients: Vector, sense: int, limit: float) -> Limit:
    term = Term(float(power_of_two(largest(coefficients))), linear=(sense or 1) * coefficients)
    value = partial(dot, coefficients)
    return Limit(text, sense, limit, "linear", value, partial(whatever_floors, term), term.unit)


def dot(coefficients: Vector, weights: Vector) -> float:
    return float(coefficients @ weights)


def whatever_floors(term: Term, floors: Vector) -> Term:
    return term


def reversed_limit(rule: Limit) -> Limit:
    """A linear equality as the rule that its value is at least the limit."""

    def term(floors: Vector) -> Term:
        original = rule.term(floors)
        assert original.linear is not None
        return replace(original, linear=-original.linear)

    return replace(rule, sense=AT_LEAST, term=term)


def bounds_of(rules: tuple[Rule, ...], base: Vector) -> tuple[Vector, Vector]:
    """The floors and caps. `base` are the floors that hold even without any rule."""
    floors, caps = base.copy(), np.full(base.size, np.inf)
    for rule in rules:
        if isinstance(rule, Bound):
            (floors if rule.sense == AT_LEAST else caps)[rule.assets] = rule.limit
    return floors, caps


def violation(rule: Rule, weights: Vector) -> float:
    """By how much the weights break the rule; zero or less if they keep it."""
    over = rule.value(weights) - rule.limit
    return abs(over) if rule.sense == EXACTLY else rule.sense * over


def holds(rule: Rule, weights: Vector) -> bool:
    """Whether the rule is kept as a certificate promises, in its own unit. A limit far below that
    unit must still be kept to a millionth of itself, as far as rounding can tell."""
    unit, size = rule.unit if isinstance(rule, Limit) else 1.0, abs(rule.limit)
    allowed = tolerances.CERTIFIED * max(size, unit)
    if size > tolerances.POSITIVE * unit:
        allowed = min(allowed, max(tolerances.SMALL_LIMIT * size, tolerances.POSITIVE * unit))
    return violation(rule, weights) <= allowed
