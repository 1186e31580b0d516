"""From a loaded plan to orders that have passed its guards: in a run, and in a backtest."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace

from portfolio_ipm.workflows.rebalance import guards
from portfolio_ipm.workflows.rebalance.inputs import LoadedPlan
from portfolio_ipm.workflows.rebalance.orders import orders_towards
from portfolio_ipm.workflows.rebalance.plan import Guards
from portfolio_ipm.workflows.rebalance.result import Rebalance, Rounding
from portfolio_ipm.workflows.rebalance.target import find_target


def guarded_orders(
    gathered: LoadedPlan,
    limits: Guards,
    day: dt.date,
    *,
    opening: bool,
    splits: Sequence[str] = (),
    recorded: Rounding | None = None,
) -> Rebalance:
    """`opening` marks a first purchase. `splits` and `recorded` are what earlier runs tell."""
    inputs, returns = gathered.inputs, gathered.market.returns
    guards.check_age(inputs, limits, day)
    guards.check_warnings([*gathered.serious, *splits], limits)
    target = find_target(inputs, returns)
    guards.check_target(target.weights.values(), inputs, limits)
    result = orders_towards(target, inputs, returns, recorded)
    guards.check_turnover(result, limits, opening=opening)
    return replace(result, warnings=(*splits, *result.warnings))
