"""One strategy's money: trades and their cost, then drift until the next rebalance."""

from dataclasses import dataclass, field

import numpy as np

from portfolio_ipm.models.tolerances import RUIN
from portfolio_ipm.solver.core.program import Mask, Matrix, Vector
from portfolio_ipm.workflows.backtest.decisions import NO_ASSETS, Decision
from portfolio_ipm.workflows.backtest.rules import tradable_share


@dataclass(frozen=True)
class Trade:
    """A rebalance: the `weights` held after it, and `traded`, which is Σ|new − drifted|.

    `opening` says that nothing was held before it. `frozen` marks the holdings that were halted,
    and so could not be sold.
    """

    decision: Decision
    weights: Vector
    traded: float
    opening: bool
    frozen: Mask


@dataclass
class Account:
    """`held` are fractions of wealth; what they lack of 1 is cash, which earns `rate` a row."""

    held: Vector
    cost: float
    rate: float = 0.0
    steps: list[Trade] = field(default_factory=list)
    returns: list[Vector] = field(default_factory=list)
    ruined: bool = False

    def advance(self, decision: Decision, R: Matrix, halted: Mask) -> None:
        """Trade as decided, and hold through the rows of `R`.

        What is held of the `halted` assets stays, and the decision shares out the rest. An asset
        without a return stays at its last value. An account that has lost everything is closed.
        """
        if self.ruined:
            return
        weights, traded, frozen = self.held, 0.0, halted & (self.held != 0)
        if decision.weights is not None and (free := tradable_share(self.held, halted)) <= RUIN:
            reason = "Halted holdings leave no wealth to trade with."
            decision = Decision(None, status=NO_ASSETS, reason=reason)
        if decision.weights is not None:
            weights = np.where(frozen, self.held, free * decision.weights)
            traded = float(np.abs(weights - self.held).sum())
            if frozen.any() and (paid := self.cost * traded) < free:
                # No part of a halted holding can go to pay for the trades.
                weights = np.where(frozen, weights, weights * (1 - paid / free)) / (1 - paid)
        self.steps.append(Trade(decision, weights, traded, not self.held.any(), frozen))

        assets = np.flatnonzero(weights)
        positions = weights[assets] * np.cumprod(1 + np.nan_to_num(R[:, assets]), axis=0)
        cash = (1 - weights[assets].sum()) * (1 + self.rate) ** np.arange(1, len(R) + 1)
        value = positions.sum(axis=1) + cash
        self.grow(max(1 - self.cost * traded, 0.0) * value)
        self.held = np.zeros(weights.size)
        if not self.ruined:
            self.held[assets] = positions[-1] / value[-1]

    def grow(self, wealth: Vector) -> None:
        """Through rows at whose ends 1 has become this much."""
        if (lost := np.flatnonzero(wealth <= RUIN)).size:
            wealth, self.ruined = np.append(wealth[: lost[0]], 0.0), True
        self.returns.append(wealth / np.append(1.0, wealth[:-1]) - 1)
