"""From target weights and positions to orders, under the trading rules.

Money and shares are fractions, so that "cash never goes below the reserve" holds exactly.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from portfolio_ipm.errors import InfeasibleError
from portfolio_ipm.models.tolerances import LOT_NOISE
from portfolio_ipm.workflows.rebalance.rounding import ZERO, Costs, LotRange, round_to_lots

# Each pass shrinks the error of the estimated costs by the cost rate.
COST_PASSES = 6
# A few passes settle which assets trade; each costs a rounding.
BAND_PASSES = 4


def exact(number: float) -> Fraction:
    """The number as it was written: 0.1 is a tenth."""
    return Fraction(str(float(number)))


@dataclass(frozen=True, eq=False)
class Position:
    """`estimated` shares were worked out from a value. A `leaving` one is sold despite the band."""

    price: Fraction
    shares: Fraction
    weight: Fraction
    lot: Fraction
    estimated: bool = False
    leaving: bool = False

    @property
    def value(self) -> Fraction:
        return self.price * self.shares

    @property
    def closing(self) -> Fraction:
        """The order that ends the position, odd lot included if the count is known."""
        return -(int(self.shares / self.lot) * self.lot if self.estimated else self.shares)


@dataclass(frozen=True)
class Terms:
    """`in_cash` is the share of the money that the targets leave uninvested."""

    band: Fraction
    min_order: Fraction
    reserve: Fraction
    costs: Costs
    in_cash: Fraction = ZERO


@dataclass(frozen=True)
class Trades:
    """Shares to buy, negative to sell, in the order of the positions."""

    shares: list[Fraction]
    proved: bool


def choose_trades(positions: Sequence[Position], cash: Fraction, terms: Terms) -> Trades:
    spare = cash - terms.reserve
    money = max(spare + sum(each.value for each in positions), ZERO)
    # Cash comes first: if the usual orders cannot raise it, the band goes, and then odd lots.
    trades = (
        _outside_the_band(positions, money, spare, terms)
        or _orders(positions, positions, money, spare, terms)
        or _closing_odd_lots(positions, money, spare, terms)
    )
    if trades:
        return trades
    raise InfeasibleError(
        "Selling everything that trading.min_order allows would not raise the cash for the "
        "withdrawal, the reserve and the costs. Lower one of them, or check the holdings file."
    )


def _outside_the_band(
    positions: Sequence[Position], money: Fraction, spare: Fraction, terms: Terms
) -> Trades | None:
    """Rounding may leave cash that calls for more orders. Make them now, not in the next run."""
    active = _worth_trading(positions, money, spare, terms)
    for _ in range(BAND_PASSES):
        trades = _orders(positions, active, money, spare, terms)
        if trades is None:
            break
        pairs = list(zip(positions, trades.shares, strict=True))
        filled = {replace(each, shares=each.shares + order): each for each, order in pairs}
        left = spare - sum(terms.costs.outlay(each.price * order) for each, order in pairs)
        further = _worth_trading(list(filled), left + sum(p.value for p in filled), left, terms)
        more = [filled[each] for each in further if filled[each] not in active]
        if not more:
            break
        active += more
    return trades


def _closing_odd_lots(
    positions: Sequence[Position], money: Fraction, spare: Fraction, terms: Terms
) -> Trades | None:
    """What is less than a lot can be sold only with its whole position. Close as few as will do,
    first those whose odd lot is furthest above their target."""
    odd = [each for each in positions if each.weight and each.shares > 0 and each.shares % each.lot]
    odd.sort(key=lambda each: each.weight * money - each.shares % each.lot * each.price)
    attempts = (
        _orders(positions, positions, money, spare, terms, closed=odd[: last + 1])
        for last in range(len(odd))
    )
    return next(filter(None, attempts), None)


def _worth_trading(
    positions: Sequence[Position], money: Fraction, spare: Fraction, terms: Terms
) -> list[Position]:
    """The positions that are far from their targets, and as many others as cash calls for.

    Otherwise a deposit would lie idle while every asset is a little short, and a purchase would
    go unfunded while every other asset is a little over.
    """
    costs, kept = terms.costs, terms.in_cash
    least = max(terms.min_order, costs.fixed / (1 - costs.rate))
    threshold = max(terms.band * money, least)
    gaps = {each: each.weight * money - each.value for each in positions}
    active = {p for p, gap in gaps.items() if abs(gap) >= (least if p.leaving else threshold)}
    left = spare - kept * money - sum(costs.outlay(gaps[each]) for each in active)
    may_lack = threshold / 2 if any(gaps[each] > 0 for each in active) else 0
    side = 1 if left > 0 else -1
    for each in sorted(positions, key=lambda each: -side * gaps[each]):
        if side * gaps[each] <= 0 or (left < threshold if side > 0 else left >= -may_lack):
            break
        if each not in active and (side > 0 or each.value >= least):
            active.add(each)
            left -= costs.outlay(side * max(abs(gaps[each]), least))
    return [each for each in positions if each in active]


def _wanted(
    active: Collection[Position], money: Fraction, spare: Fraction, costs: Costs
) -> dict[Position, Fraction]:
    """Each trade before rounding. All positions share the costs, and all buys a lack of cash."""
    net = money
    for _ in range(COST_PASSES):
        charges = sum(costs.of(each.weight * net - each.value) for each in active)
        net = Fraction(float(max(money - charges, ZERO))) if charges else money
    wanted = {each: each.weight * net - each.value for each in active}
    lack = sum(costs.outlay(each) for each in wanted.values()) - spare
    buys = sum(each * (1 + costs.rate) for each in wanted.values() if each > 0)
    share = Fraction(float(max(1 - lack / buys, ZERO))) if lack > 0 and buys else 1
    return {each: value * share if value > 0 else value for each, value in wanted.items()}


def _orders(
    positions: Sequence[Position],
    active: Collection[Position],
    money: Fraction,
    spare: Fraction,
    terms: Terms,
    closed: Collection[Position] = (),
) -> Trades | None:
    costs, shares = terms.costs, dict.fromkeys(positions, ZERO)
    wanted = _wanted(active, money, spare, costs)
    rounded = [each for each in wanted if each.weight and each not in closed]
    for each in wanted.keys() - set(rounded):
        value = each.closing * each.price
        if abs(value) >= terms.min_order and (value > 0 or costs.outlay(value) < 0):
            shares[each] = each.closing
            spare -= costs.outlay(value)
    # Rounding every trade down loses less than this, so no best order falls further short.
    lack = max(sum(costs.outlay(wanted[each]) for each in rounded) - spare, ZERO)
    grain = sum(each.lot * each.price + terms.min_order + costs.fixed for each in rounded)
    reach = 2 * (lack + grain) / (1 - costs.rate)
    choices = [_choice(each, wanted[each], reach, terms.min_order) for each in rounded]
    # The cash that the targets leave is spent only as far as the trades call for, or need.
    called_for = sum((costs.outlay(wanted[each]) for each in rounded), ZERO)
    planned = max(spare - terms.in_cash * money, called_for)
    budgets = dict.fromkeys([min(planned, spare) if terms.in_cash else spare, spare])
    attempts = (round_to_lots(choices, each, costs) for each in budgets)
    if (found := next(filter(None, attempts), None)) is None:
        return None
    shares |= {each: lots * each.lot for each, lots in zip(rounded, found.lots, strict=True)}
    return Trades(list(shares.values()), found.proved)


def _choice(position: Position, wanted: Fraction, reach: Fraction, min_order: Fraction) -> LotRange:
    """No order leaves a whole lot above the target if it can help it, or oversells a short."""
    step = position.lot * position.price
    least = max(math.ceil(min_order / step), 1)
    to_target = math.ceil(wanted / step - Fraction(LOT_NOISE))
    lowest = min(
        -math.floor(position.shares / position.lot) if position.weight > 0 else to_target, 0
    )
    high = max(to_target, lowest)
    if 0 < abs(high) < least:
        high = least if high > 0 else 0
    low = max(math.floor((wanted - reach) / step), lowest)
    return LotRange(step, wanted, min(low, high), high, least)
