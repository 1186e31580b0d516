"""A plan's account through history: shares and cash, and the orders of each run."""

import datetime as dt
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np
import pandas as pd

from portfolio_ipm.market.holdings.product import near
from portfolio_ipm.market.holdings.read import Held
from portfolio_ipm.market.quotes import Quotes
from portfolio_ipm.models.tolerances import SAME_LEVEL
from portfolio_ipm.solver.core.program import Matrix, Vector
from portfolio_ipm.workflows.backtest.account import Account, Trade
from portfolio_ipm.workflows.backtest.decisions import Decision
from portfolio_ipm.workflows.backtest.history import History
from portfolio_ipm.workflows.backtest.result import Statement
from portfolio_ipm.workflows.rebalance.holdings import SPLIT_FACTOR
from portfolio_ipm.workflows.rebalance.orders import ORDER_COLUMNS
from portfolio_ipm.workflows.rebalance.result import Rebalance


@dataclass
class PlanAccount:
    """`levels` are the adjusted prices of the `assets`, a row for each period. Between runs the
    positions' `values` follow them. `track` keeps the trades and the returns, as for any strategy.
    """

    assets: list[str]
    levels: Matrix
    cash: float
    track: Account
    shares: dict[str, float] = field(default_factory=dict)
    runs: dict[dt.date, Rebalance] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.capital, self.values = self.cash, np.zeros(len(self.assets))

    @property
    def value(self) -> float:
        return self.cash + float(self.values.sum())

    def held_at(self, prices: Mapping[str, float]) -> Held:
        """The account as its broker would export it, at these unadjusted prices.

        What a position has gained beyond its price was a dividend, and becomes cash; or a split.
        """
        for place, name in enumerate(self.assets):
            if name in self.shares:
                factor = self.values[place] / (self.shares[name] * prices[name])
                self.shares[name] *= _split(factor)
                value = self.shares[name] * prices[name]
                if abs(factor - 1) > SAME_LEVEL:
                    self.cash += float(self.values[place] - value)
                self.values[place] = value
        return as_held(self.shares, self.cash)

    def fill(self, day: dt.date, run: Rebalance) -> None:
        # A portfolio holds its window of returns, which thousands of runs could not all keep.
        self.runs[day], self.cash = replace(run, portfolio=None), run.cash.after
        after = run.weights["shares_after"].to_dict()
        prices = run.weights["price"].to_dict()
        for place, name in enumerate(self.assets):
            if name in after:
                self.shares[name], self.values[place] = after[name], after[name] * prices[name]
        self.shares = {name: count for name, count in self.shares.items() if count}

    def hold(self, decision: Decision, run: Rebalance | None, row: int, end: int) -> None:
        """From the close before `row`. Returns are time-weighted: they start from the value after
        the run's deposit or withdrawal, and before its costs."""
        opening = not any(step.weights.any() for step in self.track.steps)
        start = self.value + (run.cash.costs if run else 0.0)
        traded = (run.cash.bought + run.cash.sold) / start if run else 0.0
        weights: Vector = self.values / (self.value or 1.0)
        self.track.steps.append(
            Trade(decision, weights, traded, opening, np.zeros(weights.size, bool))
        )

        held = np.flatnonzero(self.values)
        positions = self.values[held] * self.levels[row:end, held] / self.levels[row - 1, held]
        cash = self.cash * (1 + self.track.rate) ** np.arange(1, end - row + 1)
        self.track.grow((positions.sum(axis=1) + cash) / start if start else np.ones(end - row))
        self.values[held], self.cash = positions[-1], float(cash[-1])

    def statement(self) -> Statement:
        def total(key: str) -> float:
            return math.fsum(getattr(run.cash, key) for run in self.runs.values())

        days = pd.DatetimeIndex(list(self.runs), name="date")
        orders = [
            (day, *order)
            for day, run in zip(days, self.runs.values(), strict=True)
            for order in run.orders.itertuples(index=False)
        ]
        runs = [(run.value, run.cash.costs, run.cash.after) for run in self.runs.values()]
        return Statement(
            capital=self.capital,
            deposits=total("deposit"),
            withdrawals=total("withdrawal"),
            costs=total("costs"),
            final_value=0.0 if self.track.ruined else self.value,
            runs=pd.DataFrame(runs, days, ["value", "costs", "cash"]),
            orders=pd.DataFrame(orders, columns=["date", *ORDER_COLUMNS]),
        )


def as_held(shares: Mapping[str, float], cash: float) -> Held:
    return Held(dict(shares), True, cash, {}, frozenset(), "", {}, ())


def open_plan_account(quotes: Quotes, history: History, cash: float, track: Account) -> PlanAccount:
    """An asset without a price stays at its last."""
    assets = [str(each) for each in history.assets]
    levels = pd.DataFrame(quotes.values, quotes.keys, quotes.assets)[assets].ffill()
    return PlanAccount(assets, levels.loc[history.periods].to_numpy(), cash, track)


def _split(factor: float) -> float:
    """New shares for each old one: 3 for 2, 2 for 1, 1 for 10 and so on."""
    if near(factor, SPLIT_FACTOR):
        return 1.0
    ratio = Fraction(max(factor, 1 / factor)).limit_denominator(2)
    return float(ratio if factor > 1 else 1 / ratio)
