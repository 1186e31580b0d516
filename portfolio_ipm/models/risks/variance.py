"""Variance (Markowitz 1952): ½‖Fw‖² with F = (R − r̄)·√(2/(T − 1)), a convex quadratic program.

With `shrink` the covariance is Ledoit and Wolf's (2004): (1 − ρ)S + ρμI, where S has divisor T and
μ is the mean of its diagonal.
"""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, TypedDict

from portfolio_ipm.models.measure import SQUARED_RETURN, Domain, Vector
from portfolio_ipm.models.options import Form, Option, declared
from portfolio_ipm.models.risks.base import Risk
from portfolio_ipm.models.risks.mad import deviations
from portfolio_ipm.solver.structured.terms import Term

if TYPE_CHECKING:
    from portfolio_ipm.models.panel import Panel

HELP = "For variance: Ledoit and Wolf's shrunk covariance."


class Shrink(TypedDict, total=False):
    shrink: Annotated[bool, Option(Form.SWITCH, None, HELP, False, objective_only=True)]


def ledoit_wolf(panel: "Panel") -> tuple[float, float]:
    """ρ and μ. ρ is the squared error of S, as a share of its squared distance from μI."""
    X, (T, n) = (panel.R - panel.means) / panel.unit, panel.R.shape
    rows = (X * X).sum(axis=1)
    mean = float(rows.mean()) / n
    # XᵀX and XXᵀ have the same sum of squares.
    squares = float(((X.T @ X if n <= T else X @ X.T) ** 2).sum()) / T**2
    error, distance = (float(rows @ rows) / T - squares) / T, squares - n * mean**2
    share = min(max(error / distance, 0.0), 1.0) if n > 1 and distance > 0 else 0.0
    return share, mean * panel.unit**2


class Variance(Risk):
    name, title, figure, loss_figure = "variance", "Minimum variance", "Variance", "Volatility"
    summary = "The portfolio with the least variance (Markowitz)."
    plain = True
    parameters = declared(Shrink)
    unit, deviation, least_periods = SQUARED_RETURN, True, 2

    def __init__(self, panel: "Panel", given: Mapping[str, Any]) -> None:
        super().__init__(panel, given)
        # The figure is `scale` times the sample's variance, plus `ridge`·Σw².
        self.shrunk, self.scale, self.ridge = bool(given.get("shrink")), 1.0, 0.0
        if self.shrunk:
            share, mean = ledoit_wolf(panel)
            self.scale, self.ridge = (1 - share) * (1 - 1 / len(panel.R)), share * mean
            self.estimates, self.plain = {"shrinkage": share}, False

    @property
    def label(self) -> str:
        return "Shrunk variance" if self.shrunk else self.figure

    @property
    def noun(self) -> str:
        return self.label.lower()

    @property
    def loss_label(self) -> str:
        return "Shrunk volatility" if self.shrunk else super().loss_label

    def measure(self, weights: Vector, r: Vector) -> float:
        sample = (deviations(r) ** 2).sum() / (r.size - 1)
        return float(self.scale * sample + self.ridge * (weights @ weights))

    def term(self, domain: Domain) -> Term:
        root = self.panel.R - self.panel.means
        root *= math.sqrt(2 * self.scale / (len(root) - 1))
        diagonal = 0 * domain.floors + 2 * self.ridge if self.ridge else None
        return Term(self.size, roots=(root,), diagonal=diagonal)

    def idle_cap(self, limit: float, gross: float) -> str | None:
        idle = limit > gross**2 * self.panel.R.var(axis=0, ddof=1).max()
        return "is too high to matter. It is the square of a volatility." if idle else None
