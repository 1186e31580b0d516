"""The objective of a robust portfolio: the model's own loss, shrunk towards a normal model.

    minimise  (1 − δ)·loss(w) + c·(δ·wᵀSw + λ·Σ dᵢwᵢ²) + p·Σ |wᵢ − currentᵢ|

S is the covariance, with more weight on recent periods, and dᵢ is the specific variance of asset i:
what the common move of all assets leaves of Sᵢᵢ.

c  If returns are normal, the loss depends on their variance alone. c is the slope of that
   function, at the variance of the plain optimum.
δ  The loss in the sample is right on average but noisy; the normal model's is steady but somewhat
   wrong. Each is weighted by the inverse of its squared error. So δ falls as the history grows,
   and soonest where many periods decide the loss.
λ  An optimiser picks the assets whose specific risks happened to cancel. The error of a sample
   covariance grows as √(n/T) (Marchenko and Pastur), and so does this charge. Against an index
   of the same assets they cancel by design, so with a benchmark the charge shrinks.
p  An asset's marginal risk is known to about loss/√T. A trade must gain a share of that.

Recorded runs are replayed with these constants, so a change of one needs a new version of records.
"""

import math
from dataclasses import dataclass

import numpy as np

from portfolio_ipm.models.objective import HalfSquare, Objective, Penalty
from portfolio_ipm.models.problem import Problem
from portfolio_ipm.models.risks.base import Risk
from portfolio_ipm.models.tolerances import ZERO_RISK
from portfolio_ipm.models.turnover import Turnover, turnover
from portfolio_ipm.solver.core.program import Matrix, Vector

# The normal model is taken to miss the true loss by this share of it.
MODEL_ERROR = 0.04
# The user's own measure always keeps a say, as it alone sees the means and the tails.
MOST_NORMAL = 0.95
# λ, in units of √(n/T); and p, in units of loss/√T.
RIDGE, TRADE = 1.75, 0.2
# The weight of a period halves over this share of the history.
HALF_LIFE = 0.5
# The loss of normal returns, and its error, are found on this many made-up histories.
PATHS = 64
# c is taken at no less than this share of a typical asset's volatility, or cash would make it ∞.
LEAST_VOLATILITY = 1e-3


@dataclass(frozen=True)
class Shrinkage:
    """δ, c, λ and p."""

    normal_share: float
    variance_price: float
    ridge: float
    trade_price: float


class NormalModel:
    """For a problem whose plain optimum has these `weights`. Holdings play no part in it."""

    def __init__(self, problem: Problem, weights: Vector) -> None:
        self.risk = risk = problem.risk
        counted = risk if risk.periods is None else risk.on_periods(risk.counted)
        panel, (T, n) = counted.panel, counted.panel.R.shape
        chances = np.empty(T)
        chances[panel.oldest_first()] = 2.0 ** (np.arange(T) / (HALF_LIFE * T))
        self.root = panel.R - panel.means
        self.root *= np.sqrt(chances / chances.sum())[:, None]
        variances = np.einsum("ij,ij->j", self.root, self.root)
        variances[variances <= (ZERO_RISK * panel.unit) ** 2] = 0
        self.specific = _specific(self.root, variances)

        ridge, r = RIDGE * math.sqrt(n / T), self.root @ weights
        if panel.benchmark is not None and (own := float(np.median(self.specific))):
            ridge *= min(float(np.linalg.norm(self.root.mean(axis=1))) / math.sqrt(own), 1.0)
        typical = float(np.median(variances[variances > 0])) if variances.any() else panel.unit**2
        variance = float(r @ r + ridge * self.specific @ weights**2)
        variance = max(variance, LEAST_VOLATILITY**2 * typical)
        loss, error = _normal_loss(risk.as_measure(panel, problem.strategy), weights, variance)
        share = error**2 / (error**2 + (MODEL_ERROR * loss) ** 2) if loss else 0.0
        self.full = Shrinkage(
            normal_share=min(share, MOST_NORMAL),
            variance_price=risk.unit.power * loss / (2 * variance),
            ridge=ridge,
            trade_price=TRADE * risk.unit.power * loss / math.sqrt(T),
        )

    def at(self, strength: float) -> Shrinkage:
        """δ and λ are multiplied by the `strength`."""
        full = self.full
        share, ridge = strength * full.normal_share, strength * full.ridge
        return Shrinkage(share, full.variance_price, ridge, full.trade_price)

    def objective(self, strength: float, traded: Turnover | None) -> Objective:
        at = self.at(strength)
        total = Objective(
            (1 - at.normal_share, self.risk),
            (1, HalfSquare(math.sqrt(2 * at.variance_price * at.normal_share) * self.root)),
            (at.variance_price * at.ridge, Penalty(self.specific)),
        )
        return total if traded is None else total.plus(at.trade_price / turnover(1.0), traded)


def _specific(root: Matrix, variances: Vector) -> Vector:
    """What is left of each variance after regressing on the sum of the standardised returns."""
    common = root @ np.divide(1, np.sqrt(variances), np.zeros(variances.size), where=variances > 0)
    square = float(common @ common)
    left = variances - (common @ root) ** 2 / square if square > ZERO_RISK else variances
    return np.where(left > ZERO_RISK * variances, left, 0.0)


def _normal_loss(risk: Risk, weights: Vector, variance: float) -> tuple[float, float]:
    """The mean and the standard deviation of the loss, over histories of normal returns.

    numpy keeps this generator's stream the same in every release. A longer history extends a
    shorter one, so that one more period moves the result but little.
    """
    draws = np.random.RandomState(0).standard_normal((len(risk.panel.R), PATHS))
    losses = [risk.sign * risk.measure(weights, math.sqrt(variance) * r) for r in draws.T]
    return max(float(np.mean(losses)), 0.0), float(np.std(losses))
