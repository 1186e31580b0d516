"""Inputs, returns and a target in, orders out. Nothing here reads a file or a clock."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction

import pandas as pd

from portfolio_ipm.models.turnover import turnover
from portfolio_ipm.text import listing
from portfolio_ipm.workflows.rebalance.balance import Balance, Shares, balance_of
from portfolio_ipm.workflows.rebalance.inputs import Inputs
from portfolio_ipm.workflows.rebalance.positions import Position, exact
from portfolio_ipm.workflows.rebalance.result import BrokenRule, Cash, Rebalance, Rounding
from portfolio_ipm.workflows.rebalance.rounding import ZERO, Costs
from portfolio_ipm.workflows.rebalance.rules import breaches
from portfolio_ipm.workflows.rebalance.settling import (
    Retarget,
    aimed,
    no_orders,
    settled_orders,
)
from portfolio_ipm.workflows.rebalance.target import Target, find_target, follows_fills

ORDER_COLUMNS = ["action", "asset", "shares", "price", "value", "cost"]
AFTER = "After the orders"
WAITING = (
    "These holdings are an earlier run's orders, filled. Under mandate.max_turnover, the next step "
    "waits for new prices."
)
# More of the account than this, left in cash against the targets, needs a word.
IDLE = 0.05
UNPROVED = "The search for whole lots met its limit: closer orders may exist."


def orders_towards(
    target: Target, inputs: Inputs, returns: pd.DataFrame, recorded: Rounding | None = None
) -> Rebalance:
    """A run that is made again is rounded as it was `recorded`."""
    balance, trading = balance_of(inputs), inputs.trading
    how = recorded or Rounding(version=2)
    if how.filled:
        settled = no_orders(balance)
    else:
        retarget = _retarget(target, inputs, returns, recorded)
        mandate = target.mandate if how.version > 1 else None
        settled = settled_orders(balance, target.weights, mandate, retarget)
    positions, shares, costs = aimed(balance, target.weights), settled.shares, balance.costs

    values = balance.values(shares)
    charged = sum(map(costs.of, values.values()))
    sold, bought = (sum(max(side * each, ZERO) for each in values.values()) for side in (-1, 1))
    invested = balance.money + exact(trading.withdrawal)
    value, left = invested + balance.reserve, balance.money + balance.reserve - settled.reserve
    weights = _weights(positions, shares, invested, left - charged)
    assets = target.mandate.panel.assets
    broken = [*breaches(target.mandate.rules, assets, weights.loc[assets, "after"].to_numpy())]
    warnings = [*target.warnings, *_cautions(balance, positions, shares)]
    if how.filled and inputs.mandate["max_turnover"] is not None:
        warnings.append(WAITING)
    elif not how.filled:
        warnings += _idle_cash(weights, positions, float(left - charged), trading.band)
    if not settled.proved:
        warnings.append(UNPROVED)
    warnings += [f"{AFTER}, {each.wording}." for each in broken]
    return Rebalance(
        orders=_order_list(values, positions, costs),
        weights=weights,
        cash=Cash(
            before=inputs.cash,
            deposit=trading.deposit,
            withdrawal=trading.withdrawal,
            sold=float(sold),
            bought=float(bought),
            costs=float(charged),
            after=float(balance.cash_after(shares)),
            reserve=float(settled.reserve),
        ),
        value=float(value),
        turnover=turnover(float((sold + bought) / value)),
        broken_rules=tuple(BrokenRule(each.rule, each.limit, each.value) for each in broken),
        kept=dict(inputs.kept),
        portfolio=target.portfolio,
        price_date=max(inputs.price_dates.values(), default=None),
        warnings=tuple(warnings),
        frozen=tuple(trading.frozen),
        buy_only=trading.buy_only,
        _rounding=replace(how, later_targets=settled.later_targets),
    )


def _retarget(
    target: Target, inputs: Inputs, returns: pd.DataFrame, recorded: Rounding | None
) -> Retarget:
    if recorded is not None:
        later = iter(recorded.later_targets)
        return lambda _: next(later, None)
    if follows_fills(target, inputs):
        return lambda filled: find_target(filled, returns).weights
    return lambda _: target.weights


def _order_list(
    values: Mapping[str, Fraction], positions: Mapping[str, Position], costs: Costs
) -> pd.DataFrame:
    rows = []
    for name in sorted(values, key=lambda name: (values[name] > 0, -abs(values[name]), name)):
        value, price = values[name], positions[name].price
        figures = (abs(value) / price, price, abs(value), costs.of(value))
        rows.append(("buy" if value > 0 else "sell", name, *map(float, figures)))
    return pd.DataFrame(rows, columns=ORDER_COLUMNS).astype(dict.fromkeys(ORDER_COLUMNS[2:], float))


def _weights(
    positions: Mapping[str, Position],
    shares: Shares,
    money_before: Fraction,
    money_after: Fraction,
) -> pd.DataFrame:
    rows = {
        name: {
            "price": each.price,
            "shares_before": each.shares,
            "shares_after": each.shares + shares[name],
            "before": each.value / money_before,
            "target": each.weight,
            "after": (each.value + shares[name] * each.price) / (money_after or 1),
        }
        for name, each in positions.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index").astype(float).rename_axis("asset")


def _idle_cash(
    weights: pd.DataFrame, positions: Mapping[str, Position], money: float, band: float
) -> Iterator[str]:
    gaps = weights["target"] - weights["after"]
    if gaps.sum() > max(IDLE, band):
        furthest = positions[name := str(gaps.idxmax())]
        yield (
            f"Cash of {gaps.sum() * money:,.2f} stays idle, as lots, caps and trading.min_order "
            f"allow no closer orders. A lot of {name}, the furthest under its target, costs "
            f"{float(furthest.lot * furthest.price):,.2f}."
        )


def _cautions(balance: Balance, positions: Mapping[str, Position], shares: Shares) -> Iterator[str]:
    inputs = balance.inputs
    after = {name: each.shares + shares[name] for name, each in positions.items()}
    if short := [name for name in shares if shares[name] < 0 and after[name] < 0]:
        yield f"The orders sell short: {listing(short)}. Margin and borrowing fees are not counted."
    left = [name for name in after if after[name] and positions[name].leaving]
    if inputs.trading.buy_only:
        if (lacking := balance.reserve - balance.cash) > 0:
            yield (
                f"The cash is {float(lacking):,.2f} short of the reserve, and trading.buy_only "
                "sells nothing."
            )
    elif left:
        yield f"Not sold in full, as the rest is too small for an order: {listing(left)}."
    closed = [name for name in shares if shares[name] and not positions[name].weight]
    if closed and not inputs.in_shares:
        yield f"The shares of {listing(closed)} were worked out from a value. Sell what is held."
