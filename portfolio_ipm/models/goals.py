"""What to make of the model's risk: the least, the best ratio, the most utility, or parity.

A goal has a figure, which it is after, and states the convex objective that leads there. With m the
expected return and r_f the risk-free one:

    Goal         Figure                          Minimised, at the `price` t
    least risk   the model's own                 loss
    utility      m − L·loss                      L·loss − m
    best ratio   (m − r_f) / loss                loss − t·m
    parity       loss / Π (wᵢ/bᵢ)^bᵢ             loss − t·Σ bᵢ log wᵢ

The last two take the root of a variance in their figure. Their price is the one at which the
objective's slope is that of the figure, which `optimisation/` has to search for.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from portfolio_ipm.errors import InputError
from portfolio_ipm.models.mandate.rules import Rule
from portfolio_ipm.models.mandate.target import ExpectedReturn
from portfolio_ipm.models.measure import MULTIPLE, RETURN, Unit
from portfolio_ipm.models.objective import Objective
from portfolio_ipm.models.panel import for_every_asset
from portfolio_ipm.models.risks.base import Risk
from portfolio_ipm.models.spec import GOALS, Strategy
from portfolio_ipm.models.tolerances import ZERO_RISK, ZERO_VOLATILITY
from portfolio_ipm.solver.core.program import Vector
from portfolio_ipm.spelling import option
from portfolio_ipm.text import listing


@dataclass(frozen=True, eq=False)
class Goal:
    """The model's own figure. `key` is the option that asks for another goal."""

    risk: Risk
    gain: ExpectedReturn
    key: ClassVar[str | None] = None

    @property
    def label(self) -> str:
        return self.risk.label

    @property
    def noun(self) -> str:
        return self.risk.noun

    @property
    def unit(self) -> Unit:
        return self.risk.unit

    @property
    def per_period(self) -> bool:
        return self.risk.per_period

    @property
    def maximised(self) -> bool:
        return self.risk.maximised

    @property
    def seeks_return(self) -> bool:
        return bool(self.prices(1.0)[1]) or not self.risk.is_risk

    @property
    def sign(self) -> int:
        return -1 if self.maximised else 1

    @property
    def size(self) -> float:
        """The figure's natural size."""
        return self.risk.panel.unit**self.unit.power

    def leans_on_means(self, rules: Iterable[Rule]) -> bool:
        """Whether it, or one of these rules, reads the expected return."""
        return self.seeks_return or any(isinstance(rule.measure, ExpectedReturn) for rule in rules)

    def evaluate(self, weights: Vector) -> float:
        return self.of(self.risk.evaluate(weights), self.gain.value(weights), weights)

    def of(self, figure: float, mean: float, weights: Vector) -> float:
        """The goal's figure, from the model's and the expected return."""
        return figure if self.risk.is_risk else mean

    def prices(self, price: float) -> tuple[float, float]:
        """Of the loss and of the expected return, in what is minimised."""
        return 1.0, 0.0

    def objective(self, price: float, loss: Objective | None = None) -> Objective:
        """`loss` takes the place of the model's own. Its parts come first."""
        loss, (on_loss, on_gain) = loss or Objective((1, self.risk)), self.prices(price)
        if not on_gain:
            costs = None if self.risk.is_risk else self.gain.costs
            return loss.plus(1, costs) if costs else loss
        parts = ((on_loss * k, each) for k, each in loss.parts)
        size = max(on_loss * loss.size, on_gain * self.gain.size)
        return Objective(*parts, (-on_gain, self.gain), size=size)

    def rate(self, weights: Vector, price: float) -> float:
        """How the figure moves with what is minimised, at the optimum."""
        return self.sign

    def is_nothing(self, figure: float) -> bool:
        """Whether the model's figure is zero, but for rounding."""
        zero = ZERO_VOLATILITY if self.risk.unit.squared else ZERO_RISK
        return abs(self.risk.as_loss(figure)) <= zero * self.risk.panel.unit

    def is_riskless(self, figure: float) -> bool:
        return self.risk.as_loss(figure) < 0 or self.is_nothing(figure)

    def stationary_loss(self, figure: float) -> float:
        """Σ wᵢ times the slope of the loss in wᵢ, for a loss that grows as its unit says."""
        return (1 + self.risk.unit.squared) * self.risk.sign * figure


@dataclass(frozen=True, eq=False)
class Utility(Goal):
    aversion: float
    key = "risk_aversion"
    label, noun, unit, per_period, maximised = "Utility", "utility", RETURN, True, True

    def of(self, figure: float, mean: float, weights: Vector) -> float:
        return mean - self.aversion * self.risk.sign * figure

    def prices(self, price: float) -> tuple[float, float]:
        return self.aversion, 1.0


@dataclass(frozen=True, eq=False)
class BestRatio(Goal):
    key = "best_ratio"
    unit, per_period, maximised = MULTIPLE, True, True

    @property
    def label(self) -> str:
        return self.risk.ratio_name

    @property
    def noun(self) -> str:
        name = self.risk.ratio_name
        return name.lower() if name == Risk.ratio_name else name

    def of(self, figure: float, mean: float, weights: Vector) -> float:
        """NaN without a loss."""
        excess = mean - self.risk.panel.hurdle
        return math.nan if self.is_riskless(figure) else excess / self.risk.as_loss(figure)

    def prices(self, price: float) -> tuple[float, float]:
        return 1.0, price

    def rate(self, weights: Vector, price: float) -> float:
        loss = self.risk.as_loss(self.risk.evaluate(weights))
        return -1 / (price * max(loss, ZERO_RISK * self.risk.panel.unit))


@dataclass(frozen=True, eq=False)
class Parity(Goal):
    """The `budgets` b add up to 1."""

    budgets: Vector
    key = "risk_parity"
    label, noun, unit, maximised = "Parity objective", "parity objective", RETURN, False

    def of(self, figure: float, mean: float, weights: Vector) -> float:
        with np.errstate(divide="ignore", invalid="ignore"):
            spread = float(self.budgets @ np.log(weights / self.budgets))
        return self.risk.as_loss(figure) * math.exp(-spread)

    def rate(self, weights: Vector, price: float) -> float:
        return self.evaluate(weights) / price


def _asked(strategy: Strategy, risk: Risk) -> dict[str, str]:
    """The goals by their keys, each with the caller's word for it."""
    asked = {key: option(key) for key in GOALS if key in strategy.given}
    if "risk_budgets" in asked:
        asked[Parity.key] = asked.pop("risk_budgets")
    return asked | ({risk.implies: risk.name} if risk.implies else {})


def goal_wording(strategy: Strategy, risk: Risk) -> str:
    """What asked for the goal, for a message."""
    return listing(list(_asked(strategy, risk).values()))


def goal_of(strategy: Strategy, risk: Risk, gain: ExpectedReturn) -> Goal:
    if not (asked := _asked(strategy, risk)):
        return Goal(risk, gain)
    named = goal_wording(strategy, risk)
    if len(asked) > 1:
        raise InputError(f"{named} are different objectives. Give only one.")
    if not risk.is_risk:
        raise InputError(
            f"{named} needs a risk, and {risk.name} has none. Use a model such as cvar."
        )
    if BestRatio.key in asked:
        return BestRatio(risk, gain.required_by(named))
    if Utility.key in asked:
        return Utility(risk, gain.required_by(named), strategy[Utility.key])
    return Parity(risk, gain, _budgets(strategy["risk_budgets"], risk.panel.assets))


def _budgets(given: Vector | None, assets: list[str]) -> Vector:
    if given is None:
        return np.full(len(assets), 1 / len(assets))
    named = for_every_asset(given, assets, "risk_budgets")
    if idle := [name for name in assets if not named[name] > 0]:
        raise InputError(
            f"{option('risk_budgets')} must be above 0, and is not for {listing(idle)}. Give each "
            "a share, or leave these out of the data."
        )
    budgets: Vector = np.array([named[name] for name in assets])
    return budgets / float(budgets.sum())
