"""An account's positions, and the terms on which they trade.

Money and shares are fractions, so that "cash never goes below the reserve" holds exactly.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from portfolio_ipm.models.tolerances import CAP_NOISE
from portfolio_ipm.workflows.rebalance.rounding import ZERO, ByCap, Costs


def exact(number: float) -> Fraction:
    """The number as it was written: 0.1 is a tenth."""
    return Fraction(str(float(number)))


@dataclass(frozen=True, eq=False)
class Position:
    """`estimated` shares were worked out from a value. A `leaving` one is sold despite the band,
    and a `frozen` one never traded. `loads` are its coefficients in the caps that count it."""

    price: Fraction
    shares: Fraction
    weight: Fraction
    lot: Fraction
    estimated: bool = False
    leaving: bool = False
    frozen: bool = False
    loads: ByCap = field(default_factory=dict)

    @property
    def value(self) -> Fraction:
        return self.price * self.shares

    @property
    def closing(self) -> Fraction:
        """The order that ends the position, odd lot included if the count is known."""
        return -(int(self.shares / self.lot) * self.lot if self.estimated else self.shares)


@dataclass(frozen=True)
class Terms:
    """`in_cash` is the share of the money that the targets leave uninvested. `caps` are limits on
    sums of weights."""

    band: Fraction
    min_order: Fraction
    reserve: Fraction
    costs: Costs
    in_cash: Fraction = ZERO
    relative_band: Fraction = ZERO
    buy_only: bool = False
    caps: tuple[Fraction, ...] = ()

    def least_lots(self, position: Position) -> int:
        """The size of its smallest order."""
        return max(math.ceil(self.min_order / (position.lot * position.price)), 1)

    def band_of(self, position: Position) -> Fraction:
        """The narrower of the bands that are set."""
        relative = self.relative_band * abs(position.weight)
        return min(self.band or relative, relative) if self.relative_band else self.band


def rooms(values: Mapping[Position, Fraction], money: Fraction, terms: Terms) -> ByCap:
    """The money that still fits under each cap, if the positions have these `values` in an account
    of this much `money`. It is negative under a cap that is broken."""
    noise = exact(CAP_NOISE)
    left = [(limit + noise) * money for limit in terms.caps]
    for position, value in values.items():
        for cap, load in position.loads.items():
            left[cap] -= load * value
    return dict(enumerate(left))
