"""From target weights and positions to orders, under the trading rules."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from portfolio_ipm.errors import InfeasibleError
from portfolio_ipm.models.tolerances import LOT_NOISE
from portfolio_ipm.workflows.rebalance.positions import Position, Terms, rooms
from portfolio_ipm.workflows.rebalance.rounding import ZERO, ByCap, LotRange, round_to_lots
from portfolio_ipm.workflows.rebalance.wanted import wanted_purchases, wanted_trades, worth_trading

# A few passes settle which assets trade; each costs a rounding.
BAND_PASSES = 4
# Costs shrink the account, and with it the room under a cap. A few roundings settle how much.
CAP_PASSES = 4


@dataclass(frozen=True)
class Trades:
    """Shares to buy, negative to sell, in the order of the positions."""

    shares: list[Fraction]
    proved: bool


def choose_trades(positions: Sequence[Position], cash: Fraction, terms: Terms) -> Trades:
    spare = cash - terms.reserve
    money = max(spare + sum(each.value for each in positions), ZERO)
    if terms.buy_only:
        wanted = wanted_purchases(positions, money, spare, terms)
        bought = _in_lots(positions, wanted, money, max(spare, ZERO), terms)
        assert bought is not None  # To buy nothing takes no cash.
        return bought
    # Cash comes first: if the usual orders cannot raise it, the band goes, and then odd lots.
    trades = (
        _outside_the_band(positions, money, spare, terms)
        or _orders(positions, positions, money, spare, terms)
        or _closing_odd_lots(positions, money, spare, terms)
    )
    if trades:
        return trades
    allow = "and trading.frozen allow" if any(each.frozen for each in positions) else "allows"
    raise InfeasibleError(
        f"Selling everything that trading.min_order {allow} would not raise the cash for the "
        "withdrawal, the reserve and the costs. Lower one of them, or check the holdings file."
    )


def _outside_the_band(
    positions: Sequence[Position], money: Fraction, spare: Fraction, terms: Terms
) -> Trades | None:
    """Rounding may leave cash that calls for more orders. Make them now, not in the next run."""
    active = worth_trading(positions, money, spare, terms)
    for _ in range(BAND_PASSES):
        trades = _orders(positions, active, money, spare, terms)
        if trades is None:
            break
        pairs = list(zip(positions, trades.shares, strict=True))
        filled = {replace(each, shares=each.shares + order): each for each, order in pairs}
        left = spare - sum(terms.costs.outlay(each.price * order) for each, order in pairs)
        further = worth_trading(list(filled), left + sum(p.value for p in filled), left, terms)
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


def _orders(
    positions: Sequence[Position],
    active: Collection[Position],
    money: Fraction,
    spare: Fraction,
    terms: Terms,
    closed: Collection[Position] = (),
) -> Trades | None:
    costs, closing = terms.costs, {}
    wanted = wanted_trades([each for each in active if not each.frozen], money, spare, costs)
    for each in [each for each in wanted if not each.weight or each in closed]:
        del wanted[each]
        value = each.closing * each.price
        if abs(value) >= terms.min_order and (value > 0 or costs.outlay(value) < 0):
            closing[each] = each.closing
            spare -= costs.outlay(value)
    return _in_lots(positions, wanted, money, spare, terms, closing)


def _in_lots(
    positions: Sequence[Position],
    wanted: Mapping[Position, Fraction],
    money: Fraction,
    spare: Fraction,
    terms: Terms,
    closing: Mapping[Position, Fraction] | None = None,
) -> Trades | None:
    """The `wanted` trades, rounded, beside the `closing` ones that `spare` has allowed for."""
    costs, settled = terms.costs, dict.fromkeys(positions, ZERO) | dict(closing or {})
    # Rounding every trade down loses less than this, so no best order falls further short.
    called_for = sum(map(costs.outlay, wanted.values()), ZERO)
    grain = sum(each.lot * each.price + terms.min_order + costs.fixed for each in wanted)
    reach = 2 * (max(called_for - spare, ZERO) + grain) / (1 - costs.rate)
    choices = [_choice(each, wanted[each], reach, terms) for each in wanted]
    # The cash that the targets leave is spent only as far as the trades call for, or need.
    planned = max(spare - terms.in_cash * money, called_for)
    budgets = dict.fromkeys([min(planned, spare) if terms.in_cash else spare, spare])

    def left(shares: Mapping[Position, Fraction], charged: Fraction) -> ByCap:
        values = {each: each.value + order * each.price for each, order in shares.items()}
        return rooms(values, money - charged, terms)

    allowed_for: Fraction | None = None
    trades = None
    for _ in range(CAP_PASSES):
        room = None if allowed_for is None else left(settled, allowed_for)
        attempts = (round_to_lots(choices, each, costs, room) for each in budgets)
        if (found := next(filter(None, attempts), None)) is None:
            return None
        shares = settled | {p: lots * p.lot for p, lots in zip(wanted, found.lots, strict=True)}
        trades = Trades(list(shares.values()), found.proved)
        charged = sum((costs.of(order * each.price) for each, order in shares.items()), ZERO)
        kept = min(left(shares, charged).values(), default=0) >= 0
        if kept or (allowed_for is not None and charged <= allowed_for):
            break
        allowed_for = charged
    return trades


def _choice(position: Position, wanted: Fraction, reach: Fraction, terms: Terms) -> LotRange:
    """No order leaves a whole lot above the target if it can help it, or oversells a short."""
    step = position.lot * position.price
    least = terms.least_lots(position)
    to_target = math.ceil(wanted / step - Fraction(LOT_NOISE))
    lowest = min(
        -math.floor(position.shares / position.lot) if position.weight > 0 else to_target, 0
    )
    high = max(to_target, lowest)
    if 0 < abs(high) < least:
        high = least if high > 0 else 0
    low = 0 if terms.buy_only else max(math.floor((wanted - reach) / step), lowest)
    return LotRange(step, wanted, min(low, high), high, least, position.loads)
