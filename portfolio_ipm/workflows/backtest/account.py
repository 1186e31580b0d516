"""One strategy's money: trades and their cost, then drift until the next rebalance."""

from dataclasses import dataclass, field

import numpy as np

from portfolio_ipm.solver.program import Mask, Matrix, Vector
from portfolio_ipm.workflows.backtest.decisions import Decision

# Less than this share of the wealth at the last rebalance is the rounding error of a total loss.
RUIN = 1e-12


@dataclass(frozen=True)
class Step:
    """A rebalance: the `weights` held after it, and `traded`, which is Σ|new − drifted|.

    `opening` says that nothing was held before it. `unpriced` marks the assets that were held after
    it through a period without a return.
    """

    decision: Decision
    weights: Vector
    traded: float
    opening: bool
    unpriced: Mask


@dataclass
class Account:
    """`held` are fractions of wealth; what they lack of 1 is cash, which earns nothing."""

    held: Vector
    cost: float
    steps: list[Step] = field(default_factory=list)
    returns: list[Vector] = field(default_factory=list)
    ruined: bool = False

    def advance(self, decision: Decision, R: Matrix) -> None:
        """Trade as decided, and hold through the rows of `R`.

        An asset without a return stays at its last value. An account that has lost everything
        is closed.
        """
        if self.ruined:
            return
        weights = self.held if decision.weights is None else decision.weights
        traded = float(np.abs(weights - self.held).sum())
        assets = np.flatnonzero(weights)
        gaps = np.isnan(R[:, assets])
        unpriced = np.zeros(weights.size, dtype=bool)
        unpriced[assets] = gaps.any(axis=0)
        self.steps.append(Step(decision, weights, traded, not self.held.any(), unpriced))

        positions = weights[assets] * np.cumprod(1 + np.where(gaps, 0.0, R[:, assets]), axis=0)
        value = positions.sum(axis=1) + (1 - weights[assets].sum())
        wealth = max(1 - self.cost * traded, 0.0) * value
        if (lost := np.flatnonzero(wealth <= RUIN)).size:
            wealth, self.ruined = np.append(wealth[: lost[0]], 0.0), True
        self.returns.append(wealth / np.append(1.0, wealth[:-1]) - 1)
        self.held = np.zeros(weights.size)
        if not self.ruined:
            self.held[assets] = positions[-1] / value[-1]
