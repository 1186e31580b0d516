"""What a risk model is: a measure of a portfolio, and the same measure as part of a program."""

from collections.abc import Callable
from dataclasses import dataclass

from portfolio_ipm.models.panel import Panel
from portfolio_ipm.solver.core.program import Indices, Vector
from portfolio_ipm.solver.structured.terms import Term


@dataclass(frozen=True)
class Setting:
    """What a measure may depend on besides the weights. `periods` are MAXiMIN's chosen ones."""

    panel: Panel
    confidence: float
    periods: Indices | None = None


@dataclass(frozen=True)
class RiskModel:
    """`measure` gives the objective from the setting, the weights and the portfolio's returns.

    `term` is what is minimised: the objective, or minus the objective if it is `maximised`.
    `shifts` says whether a constant added to an asset's returns changes the objective.
    """

    name: str
    title: str
    objective: str
    measure: Callable[[Setting, Vector, Vector], float]
    term: Callable[[Setting], Term]
    maximised: bool = False
    shifts: bool = True
    linear: bool = True
    least_periods: int = 1
    uses_confidence: bool = False
    per_period: bool = True

    @property
    def sign(self) -> int:
        return -1 if self.maximised else 1

    def unit(self, panel: Panel) -> float:
        """The objective's natural size: that of a return, or its square for a variance."""
        return panel.unit if self.linear else panel.unit**2

    def evaluate(self, setting: Setting, weights: Vector) -> float:
        return self.measure(setting, weights, setting.panel.R @ weights) + 0.0
