"""Variance (Markowitz 1952): ½‖Fw‖² with F = (R − r̄)·√(2/(T − 1)), a convex quadratic program.

With `shrink` the covariance is Ledoit and Wolf's (2004): (1 − ρ)S + ρμI, where S has divisor T and
μ is the mean of its diagonal. A covariance that the user gives is factored into F.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, TypedDict

from portfolio_ipm.errors import InputError
from portfolio_ipm.models.measure import SQUARED_RETURN, Domain, Vector
from portfolio_ipm.models.options import Form, Option, declared
from portfolio_ipm.models.risks.base import Risk
from portfolio_ipm.solver.structured.terms import Term
from portfolio_ipm.spelling import option

if TYPE_CHECKING:
    from portfolio_ipm.models.panel import Panel
    from portfolio_ipm.solver.core.program import Matrix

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
    ratio_name = "Sharpe ratio"
    plain = True
    parameters = declared(Shrink)
    unit, deviation, least_periods, takes_covariance = SQUARED_RETURN, True, 2, True

    def __init__(self, panel: "Panel", given: Mapping[str, Any]) -> None:
        super().__init__(panel, given)
        # The figure is `scale` times the sample's variance, plus `ridge`·Σw².
        self.shrunk, self.scale, self.ridge = bool(given.get("shrink")), 1.0, 0.0
        # Holding nothing has a variance too, beside a benchmark.
        self.offsets = panel.covariance.base if panel.covariance else panel.base_deviations
        self.plain = isinstance(self.offsets, float)
        if self.shrunk:
            if panel.covariance or panel.weighted:
                other = "covariance" if panel.covariance else "half_life"
                others = option(other) + (
                    "" if panel.covariance else f" or {option('probabilities')}"
                )
                raise InputError(
                    f"{option('shrink')} estimates the covariance from equally likely periods, "
                    f"and does not go with {others}. Leave one out."
                )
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
        panel = self.panel
        if panel.covariance is not None:
            return float(((panel.covariance.root @ weights + self.offsets) ** 2).sum())
        return float(self.scale * panel.variance(r) + self.ridge * (weights @ weights))

    @cached_property
    def _root(self) -> tuple["Matrix", Vector | float]:
        """F and f of ½‖Fw + f‖²."""
        panel = self.panel
        if panel.covariance is not None:
            return 2**0.5 * panel.covariance.root, 2**0.5 * self.offsets
        root, scale = panel.R - panel.means, (2 * self.scale * panel.counts / panel.divisor) ** 0.5
        root *= scale if isinstance(scale, float) else scale[:, None]
        return root, 0.0 if isinstance(self.offsets, float) else scale * self.offsets

    def term(self, domain: Domain) -> Term:
        F, f = self._root
        diagonal = 0 * domain.floors + 2 * self.ridge if self.ridge else None
        if isinstance(f, float):
            return Term(self.size, roots=(F,), diagonal=diagonal)
        return Term(self.size, f @ F, (), (F,), diagonal, float(f @ f) / 2)

    def idle_cap(self, limit: float, gross: float) -> str | None:
        idle = limit > gross**2 * (self._root[0] ** 2).sum(axis=0).max() / 2 and self.plain
        return "is too high to matter. It is the square of a volatility." if idle else None


class MaxSharpe(Variance):
    name, title, implies = "max-sharpe", "Maximum Sharpe ratio", "best_ratio"
    summary = "The portfolio with the best Sharpe ratio: variance with the best ratio."
