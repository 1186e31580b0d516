"""Inputs and returns in, orders out. Nothing here reads a file or a clock."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd

from portfolio_ipm.errors import InputError
from portfolio_ipm.models.mandate.budget import TotalWeight
from portfolio_ipm.models.mandate.holdings import SmallestPosition
from portfolio_ipm.models.mandate.rules import ExtremeWeight, Rule
from portfolio_ipm.models.options import EVERY_ASSET
from portfolio_ipm.models.portfolio import Portfolio
from portfolio_ipm.models.problem import Problem, make_problem
from portfolio_ipm.models.spec import Strategy
from portfolio_ipm.models.tolerances import RULE_SLACK
from portfolio_ipm.models.turnover import Turnover, turnover
from portfolio_ipm.solver.core.program import Vector
from portfolio_ipm.text import listing
from portfolio_ipm.workflows.rebalance.inputs import Inputs
from portfolio_ipm.workflows.rebalance.plan import options_of, unheld
from portfolio_ipm.workflows.rebalance.result import BrokenRule, Cash, Rebalance
from portfolio_ipm.workflows.rebalance.rounding import ZERO, Costs
from portfolio_ipm.workflows.rebalance.trading import Position, Terms, choose_trades, exact

ORDER_COLUMNS = ["action", "asset", "shares", "price", "value", "cost"]
# A value in a holdings file is rounded to the cent, so it misses its whole lots by up to this.
CENT = Fraction(1, 100)


def target_problem(inputs: Inputs, returns: pd.DataFrame) -> Problem:
    """Its time limit is counted in work, so that a replay stops where the run did."""
    positions = _positions(inputs, {})
    _, _, money = _account(inputs, positions)
    options: dict[str, Any] = options_of(inputs.model, inputs.mandate) | inputs.files
    options |= inputs.model_dump(include={"groups", "expected_returns", "periods_per_year"})
    if options["horizon"] and options["cost"] is None:
        options["cost"] = inputs.trading.cost
    strategy = Strategy(options.pop("name")).but(**options)
    if not (strategy.uses_holdings and inputs.holdings):
        return replace(
            make_problem(returns, strategy.without(*strategy.on_holdings)), clocked=False
        )
    held = {name: float(each.value / money) for name, each in positions.items()}
    assets = (name for name in map(str, returns.columns) if name not in unheld(inputs.mandate))
    current = np.array([*map(held.pop, assets)])
    traded = Turnover.beyond_cash(current, [*held.values()], strategy.budget)
    return replace(make_problem(returns, strategy, traded), clocked=False)


def orders_towards(portfolio: Portfolio, targets: Mapping[str, float], inputs: Inputs) -> Rebalance:
    trading, positions = inputs.trading, _positions(inputs, targets)
    cash, reserve, money = _account(inputs, positions)
    costs = Costs(exact(trading.cost), exact(trading.fixed_cost))
    budgeted = inputs.mandate["budget"] is not None
    in_cash = max(1 - sum((p.weight for p in positions.values()), ZERO), ZERO) if budgeted else ZERO
    terms = Terms(exact(trading.band), exact(trading.min_order), reserve, costs, in_cash)
    trades = choose_trades(list(positions.values()), cash, terms)
    shares = dict(zip(positions, trades.shares, strict=True))

    values = {name: each * positions[name].price for name, each in shares.items() if each}
    charged = sum(map(costs.of, values.values()))
    sold, bought = (sum(max(side * each, ZERO) for each in values.values()) for side in (-1, 1))
    value = money + reserve + exact(trading.withdrawal)
    weights = _weights(positions, shares, value - reserve, money - charged)
    broken = list(_broken_rules(portfolio.problem, weights))
    warnings = [*portfolio.warnings, *_cautions(inputs, positions, shares)]
    if not trades.proved:
        warnings.append("The search for whole lots met its limit: closer orders may exist.")
    warnings += [warning for _, warning in broken]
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
            after=float(cash + sold - bought - charged),
            reserve=float(reserve),
        ),
        value=float(value),
        turnover=turnover(float((sold + bought) / value)),
        broken_rules=tuple(rule for rule, _ in broken),
        kept=dict(inputs.kept),
        portfolio=portfolio,
        price_date=max(inputs.price_dates.values(), default=None),
        warnings=tuple(warnings),
    )


def _positions(inputs: Inputs, targets: Mapping[str, float]) -> dict[str, Position]:
    positions, lots = {}, inputs.trading.lot
    # Under limits on holdings, a remnant that the band let stay would break them.
    limited = Strategy("", options_of(inputs.model, inputs.mandate)).on_assets_held
    for name, quote in inputs.prices.items():
        price, lot = exact(quote), exact(lots.get(name, lots.get(EVERY_ASSET, 1.0)))
        shares = exact(inputs.holdings.get(name, 0.0))
        if not inputs.in_shares:
            whole = round(shares / price / lot) * lot
            shares = whole if abs(whole * price - shares) <= CENT else shares / price
        weight = exact(targets.get(name, 0.0))
        leaving = not weight if limited else name not in targets
        positions[name] = Position(price, shares, weight, lot, not inputs.in_shares, leaving)
    return positions


def _account(
    inputs: Inputs, positions: Mapping[str, Position]
) -> tuple[Fraction, Fraction, Fraction]:
    """The cash after deposit and withdrawal, the reserve, and the money to invest."""
    trading = inputs.trading
    cash = exact(inputs.cash) + exact(trading.deposit) - exact(trading.withdrawal)
    value = cash + sum(each.value for each in positions.values())
    reserve = exact(trading.reserve) * (max(value, ZERO) if trading.reserve < 1 else 1)
    if value <= reserve:
        raise InputError(
            f"There is nothing to invest: the holdings and cash are worth "
            f"{float(value + exact(trading.withdrawal)):,.2f}, the withdrawal is "
            f"{trading.withdrawal:,.2f} and the reserve {float(reserve):,.2f}. "
            "Check these and the holdings file."
        )
    return cash, reserve, value - reserve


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
    shares: Mapping[str, Fraction],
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


def _broken_rules(problem: Problem, weights: pd.DataFrame) -> Iterator[tuple[BrokenRule, str]]:
    """Each with its warning."""
    after = weights.loc[problem.panel.assets, "after"].to_numpy()
    # Whole lots and the band leave some cash, as they do beside a budget of 100%.
    for rule in (each for each in problem.rules if not isinstance(each.measure, TotalWeight)):
        for part, words in _parts(rule, problem.panel.assets, after):
            if part.violation(after) > RULE_SLACK * (abs(part.limit) or 1):
                broken = BrokenRule(words, part.limit, part.measure.value(after))
                value, limit = (part.measure.unit.write(x, 4) for x in (broken.value, part.limit))
                yield broken, f"After the orders, {words} is not met: {value} against {limit}."


def _parts(rule: Rule, assets: list[str], after: Vector) -> Iterator[tuple[Rule, str]]:
    """A bound on many assets, asset by asset. A least position names those below it."""
    if isinstance(rule.measure, ExtremeWeight) and rule.measure.assets.size > 1:
        for asset in rule.measure.assets:
            one = replace(rule, measure=ExtremeWeight(np.array([asset]), rule.sense))
            yield one, f"{rule.wording} for {assets[asset]}"
    elif isinstance(rule.measure, SmallestPosition):
        small = np.flatnonzero((after != 0) & (np.abs(after) < rule.limit))
        yield rule, f"{rule.wording} for {listing([assets[each] for each in small])}"
    else:
        yield rule, rule.wording


def _cautions(
    inputs: Inputs, positions: Mapping[str, Position], shares: Mapping[str, Fraction]
) -> Iterator[str]:
    after = {name: each.shares + shares[name] for name, each in positions.items()}
    if short := [name for name in shares if shares[name] < 0 and after[name] < 0]:
        yield f"The orders sell short: {listing(short)}. Margin and borrowing fees are not counted."
    if left := [name for name in after if after[name] and positions[name].leaving]:
        yield f"Not sold in full, as the rest is too small for an order: {listing(left)}."
    closed = [name for name in shares if shares[name] and not positions[name].weight]
    if closed and not inputs.in_shares:
        yield f"The shares of {listing(closed)} were worked out from a value. Sell what is held."
