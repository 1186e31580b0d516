"""Inputs and returns in, orders out. Nothing here reads a file or a clock."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pandas as pd

from portfolio_ipm.errors import InputError
from portfolio_ipm.models.mandate import Holdings, compile_rules
from portfolio_ipm.models.optimise import optimum_of, turn_dial
from portfolio_ipm.models.portfolio import Portfolio, workings
from portfolio_ipm.models.problem import Problem, make_problem
from portfolio_ipm.models.rules import Bound, Rule, violation
from portfolio_ipm.models.strategy import EVERY_ASSET, Mandate, Strategy
from portfolio_ipm.solver.core.threads import single_threaded
from portfolio_ipm.text import listing, percent
from portfolio_ipm.workflows.rebalance.inputs import Inputs
from portfolio_ipm.workflows.rebalance.plan_file import in_plan_words
from portfolio_ipm.workflows.rebalance.result import BrokenRule, Cash, Rebalance
from portfolio_ipm.workflows.rebalance.rounding import ZERO, Costs
from portfolio_ipm.workflows.rebalance.trading import Position, Terms, choose_trades, exact

ORDER_COLUMNS = ["action", "asset", "shares", "price", "value", "cost"]
# A value in a holdings file is rounded to the cent, so it misses its whole lots by up to this.
CENT = Fraction(1, 100)
# A rule counts as broken past this share of its limit; fractional shares come closer.
RULE_SLACK = 1e-4


def target_portfolio(inputs: Inputs, returns: pd.DataFrame) -> Portfolio:
    rules, model = inputs.mandate, inputs.model
    positions = _positions(inputs, {})
    _, _, money = _account(inputs, positions)
    current = {name: float(each.value / money) for name, each in positions.items()}
    mandate = Mandate(
        **rules.model_dump(exclude={"groups", "expected_returns", "max_turnover"}),
        groups=inputs.groups,
        expected_returns=inputs.expected_returns,
    )
    strategy = Strategy(model.name, mandate, model.diversify, model.confidence, method=model.method)
    with single_threaded():
        problem = make_problem(returns, strategy, inputs.periods_per_year)
        if rules.max_turnover is not None and inputs.holdings:
            problem = _with_turnover_cap(problem, current, rules.max_turnover)
        return turn_dial(optimum_of(problem), problem.diversify)


def _with_turnover_cap(problem: Problem, current: Mapping[str, float], cap: float) -> Problem:
    """Cap the lesser of buying and selling: what one has over the other only moves cash.

    That is half of (all trades − the cash to invest or raise), so the cash joins the constant part
    of the turnover, with a minus.
    """
    panel = problem.panel
    leaving = sum(abs(each) for name, each in current.items() if name not in panel.positions)
    cash = abs(1 - math.fsum(current.values()))
    holdings = Holdings(np.array([current[name] for name in panel.assets]), leaving - cash)
    rule = compile_rules(Mandate(max_turnover=cap), problem.setting, holdings, [])
    return replace(problem, rules=(*problem.rules, *rule), holdings=holdings)


def orders_towards(portfolio: Portfolio, targets: Mapping[str, float], inputs: Inputs) -> Rebalance:
    trading, positions = inputs.trading, _positions(inputs, targets)
    cash, reserve, money = _account(inputs, positions)
    costs = Costs(exact(trading.cost), exact(trading.fixed_cost))
    terms = Terms(exact(trading.band), exact(trading.min_order), reserve, costs)
    trades = choose_trades(list(positions.values()), cash, terms)
    shares = dict(zip(positions, trades.shares, strict=True))

    values = {name: each * positions[name].price for name, each in shares.items() if each}
    charged = sum(map(costs.of, values.values()))
    sold, bought = (sum(max(side * each, ZERO) for each in values.values()) for side in (-1, 1))
    value = money + reserve + exact(trading.withdrawal)
    weights = _weights(positions, shares, value - reserve, money - charged)
    broken = tuple(_broken_rules(portfolio, weights))
    warnings = [*portfolio.warnings, *_cautions(inputs, positions, shares, targets)]
    if not trades.proved:
        warnings.append("The search for whole lots met its limit: closer orders may exist.")
    warnings += [_breach(each) for each in broken]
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
        turnover=float((sold + bought) / 2 / value),
        broken_rules=broken,
        kept=dict(inputs.kept),
        portfolio=portfolio,
        price_date=max(inputs.price_dates.values(), default=None),
        warnings=tuple(warnings),
    )


def _positions(inputs: Inputs, targets: Mapping[str, float]) -> dict[str, Position]:
    positions, lots = {}, inputs.trading.lot
    for name, quote in inputs.prices.items():
        price, lot = exact(quote), exact(lots.get(name, lots.get(EVERY_ASSET, 1.0)))
        shares = exact(inputs.holdings.get(name, 0.0))
        if not inputs.in_shares:
            whole = round(shares / price / lot) * lot
            shares = whole if abs(whole * price - shares) <= CENT else shares / price
        weight = exact(targets.get(name, 0.0))
        positions[name] = Position(
            price, shares, weight, lot, estimated=not inputs.in_shares, leaving=name not in targets
        )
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


def _broken_rules(portfolio: Portfolio, weights: pd.DataFrame) -> Iterator[BrokenRule]:
    problem = workings(portfolio).problem
    assets = problem.panel.assets
    after = weights.loc[assets, "after"].to_numpy()
    for rule in problem.rules:
        for part, words in _parts(rule, assets):
            if violation(part, after) > RULE_SLACK * (abs(part.limit) or 1):
                yield BrokenRule(in_plan_words(words), part.limit, part.value(after))


def _parts(rule: Rule, assets: list[str]) -> Iterator[tuple[Rule, str]]:
    """A bound on many assets, asset by asset."""
    if isinstance(rule, Bound) and rule.assets.size > 1:
        for place, asset in enumerate(rule.assets):
            one = Bound(rule.text, rule.sense, rule.limit, rule.assets[place : place + 1])
            yield one, f"{rule.text} for {assets[asset]}"
    else:
        yield rule, rule.text


def _breach(broken: BrokenRule) -> str:
    return (
        f"After the orders, {broken.rule} is not met: {percent(broken.value)} against "
        f"{percent(broken.limit)}."
    )


def _cautions(
    inputs: Inputs,
    positions: Mapping[str, Position],
    shares: Mapping[str, Fraction],
    targets: Mapping[str, float],
) -> Iterator[str]:
    after = {name: each.shares + shares[name] for name, each in positions.items()}
    if short := [name for name in shares if shares[name] < 0 and after[name] < 0]:
        yield f"The orders sell short: {listing(short)}. Margin and borrowing fees are not counted."
    if left := [name for name in after if after[name] and name not in targets]:
        yield f"Not sold in full, as the rest is too small for an order: {listing(left)}."
    closed = [name for name in shares if shares[name] and not positions[name].weight]
    if closed and not inputs.in_shares:
        yield f"The shares of {listing(closed)} were worked out from a value. Sell what is held."
