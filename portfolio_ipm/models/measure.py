"""Measures: convex functions of the weights, each as a number and as part of a program.

An objective adds measures up, and a rule holds one against a limit.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from portfolio_ipm.solver.structured.terms import Term
from portfolio_ipm.text import percent

# The risks' files take `Vector` from here, so that `--help` can import them without numpy.
if TYPE_CHECKING:
    from portfolio_ipm.solver.core.program import Indices
    from portfolio_ipm.solver.core.program import Vector as Vector
else:
    Vector = Any


@dataclass(frozen=True)
class Unit:
    """A figure in this unit grows with the returns to this `power`."""

    power: int
    percent: bool

    @property
    def squared(self) -> bool:
        return self.power == 2

    def write(self, value: float, digits: int) -> str:
        return percent(value, digits) if self.percent else f"{value:.{digits}g}"


WEIGHT, MULTIPLE = Unit(0, percent=True), Unit(0, percent=False)
RETURN, SQUARED_RETURN = Unit(1, percent=True), Unit(2, percent=False)


@dataclass(frozen=True)
class Domain:
    """What a term may take for granted: the floors, and the `total` weight if that is fixed.

    A total that was `stated` has a price, which a term would falsify by leaning on its value.
    """

    floors: Vector
    total: float | None
    stated: bool = False


class Measure(ABC):
    """`name` is its kind in reports, and `size` its natural size, by which errors are judged.

    The term of a `rooted` measure is its square. One that `takes_covariance` uses the user's own
    in place of the returns.

    `kinks` has, for each asset, a weight at which the measure's slope jumps, if there are such.

    A measure of returns is `plain` if its term reads them only as rows of R (less their means, or
    not), as deviations from the means in a root, or as a multiple of the expected returns. Only
    where all are plain can a report say what an asset lacks to enter.
    """

    name: str
    unit: Unit = WEIGHT
    size: float = 1.0
    kinks: Vector | None = None
    plain: bool = False
    rooted: bool = False
    takes_covariance: bool = False

    @abstractmethod
    def value(self, weights: Vector) -> float: ...

    @abstractmethod
    def term(self, domain: Domain) -> Term:
        """The same value, as part of a program."""

    def negative(self, domain: Domain) -> Term:
        """Minus the value, for a floor on it."""
        return -1 * self.term(domain)

    def on_periods(self, rows: Indices) -> Self:
        """The same measure, from these rows of the returns only. One that reads them says how."""
        return self

    def is_quadratic(self, domain: Domain) -> bool:
        return self.term(domain).quadratic

    def warnings(self) -> Iterator[str]:
        """On parameters that are probably not what was meant."""
        yield from ()

    def reach(self, gross: float) -> float:
        """More than any sensible portfolio has, where longs plus shorts can come to `gross`."""
        return 1.0 if self.unit.power else gross

    def idle_cap(self, limit: float, gross: float) -> str | None:
        """What to say of a cap at this limit, if it can have no effect."""
        if self.unit.percent and limit > max(self.reach(gross), 1):
            return f"is far too high to matter. If you meant {limit:g}%, add the % sign."
        return None


class Separable(Measure):
    """A measure of weights alone, which can be taken over some of the assets and the rest apart.

    Twice the weights must give twice the measure, or if it is not `proportional` the same. A
    backtest needs this of a rule that names assets, as these come and go, and of one that counts
    halted holdings. Any other rule is applied to the part of the account that can be traded.
    """

    proportional: bool = True

    @abstractmethod
    def among(self, assets: Indices) -> Separable | None:
        """The measure on a panel of these assets only; None if it counts none of them."""

    def taken_by(self, weights: Vector) -> float:
        """How much of a limit is used up by holdings in the other assets."""
        return self.value(weights)
