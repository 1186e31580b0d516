"""A rule holds a measure against a limit, and knows the option that stated it."""

from dataclasses import dataclass, replace

import numpy as np

from portfolio_ipm.models import tolerances
from portfolio_ipm.models.measure import Domain, Measure, Separable
from portfolio_ipm.models.panel import Panel
from portfolio_ipm.models.spec import Strategy
from portfolio_ipm.models.turnover import Turnover
from portfolio_ipm.solver.core.program import Indices, Vector, power_of_two
from portfolio_ipm.solver.core.tolerances import CERTIFIED
from portfolio_ipm.solver.structured.terms import Constraint, Term, below_level
from portfolio_ipm.spelling import flag, option

AT_MOST, EXACTLY, AT_LEAST = 1, 0, -1
# Rules are quoted with every digit that a user is likely to have typed.
DIGITS = 10
# Below this share of a typical variance, a cap on it is scaled by its own size.
SMALL_VARIANCE = 0.01


@dataclass(frozen=True)
class Context:
    """What an option's rules are made from, besides its value. They may add to the `warnings`.

    `turnover` has the `current` weights. It is there for every option that `needs_holdings`.
    `costs` are those of trading, per period.
    """

    strategy: Strategy
    panel: Panel
    turnover: Turnover | None
    warnings: list[str]
    costs: Measure | None = None


@dataclass(frozen=True, eq=False)
class Rule:
    """`key` is the option. A rule is shown by it and its limit, with the `subject` if it is for one
    asset or risk; or else `verbatim`. The limit was stated as `periods` times `limit`."""

    key: str
    measure: Measure
    sense: int
    limit: float
    subject: str | None = None
    verbatim: str | None = None
    periods: float = 1
    shown: str = ""

    def __post_init__(self) -> None:
        # Fixed now, so that a rule whose limit is moved still reads as it was stated.
        if not self.shown:
            limit = self.measure.unit.write(self.limit * self.periods, DIGITS)
            object.__setattr__(self, "shown", f"{self.subject}={limit}" if self.subject else limit)

    @property
    def text(self) -> str:
        """The rule's name in results, which is the same for every caller."""
        return self.verbatim or f"{flag(self.key)} {self.shown}"

    @property
    def wording(self) -> str:
        """The rule in a message, as the caller wrote it."""
        return self.verbatim or f"{option(self.key)} {self.shown}"

    def term(self, domain: Domain) -> Term:
        """What has to stay low: the measure, or under a floor its negative."""
        return (self.measure.negative if self.sense == AT_LEAST else self.measure.term)(domain)

    def constraint(self, domain: Domain) -> Constraint:
        """A variance is a square, so that of bills can be a billionth of a typical one. Such a cap
        is its own unit, or it would pass for zero."""
        term, squared = self.term(domain), self.measure.unit.squared or self.measure.rooted
        limit = self.limit * abs(self.limit) if self.measure.rooted else self.limit
        if squared and tolerances.ZERO_RISK**2 < limit / term.unit < SMALL_VARIANCE:
            term = replace(term, unit=float(power_of_two(limit**0.5)) ** 2)
        return Constraint(term, (self.sense or 1) * limit, self.sense == EXACTLY)

    @property
    def rate(self) -> float:
        """How far the right side of its row moves, per unit of the limit as it was stated."""
        return (
            (self.sense or 1) * (2 * abs(self.limit) if self.measure.rooted else 1) / self.periods
        )

    def violation(self, weights: Vector) -> float:
        """By how much the weights break the rule; zero or less if they keep it."""
        over = self.measure.value(weights) - self.limit
        return abs(over) if self.sense == EXACTLY else self.sense * over

    def holds(self, weights: Vector) -> bool:
        """Whether the rule is kept as a certificate promises, in its own unit. A limit far below
        that unit must still be kept to a millionth of itself, as far as rounding can tell."""
        size, zero = abs(self.limit), tolerances.ZERO_LIMIT * self.measure.size
        allowed = CERTIFIED * max(size, self.measure.size)
        if size > zero:
            allowed = min(allowed, max(tolerances.SMALL_LIMIT * size, zero))
        return self.violation(weights) <= allowed


@dataclass(frozen=True, eq=False)
class ExtremeWeight(Separable):
    """The largest weight of some assets, or on the `side` `AT_LEAST` the smallest.

    A rule on it needs no row of its own: it is a cap or a floor on each of them.
    """

    assets: Indices
    side: int
    name = "weight"

    def value(self, weights: Vector) -> float:
        return float(self.side * (self.side * weights[self.assets]).max())

    def term(self, domain: Domain) -> Term:
        """Of the largest weight, or of minus the smallest: whichever is convex."""
        rows = np.zeros((self.assets.size, domain.floors.size))
        rows[np.arange(self.assets.size), self.assets] = -self.side
        return Term(1.0, families=(below_level(rows, 1.0),))

    negative = term

    def is_quadratic(self, domain: Domain) -> bool:
        return False

    def among(self, assets: Indices) -> "ExtremeWeight | None":
        here = np.flatnonzero(np.isin(assets, self.assets))
        return ExtremeWeight(here, self.side) if here.size else None

    def taken_by(self, weights: Vector) -> float:
        return 0.0


def bounds_of(rules: tuple[Rule, ...], base: Vector) -> tuple[Vector, Vector]:
    """The floors and caps. `base` are the floors that hold even without any rule."""
    floors, caps = base.copy(), np.full(base.size, np.inf)
    for rule in rules:
        if isinstance(rule.measure, ExtremeWeight):
            (floors if rule.sense == AT_LEAST else caps)[rule.measure.assets] = rule.limit
    return floors, caps
