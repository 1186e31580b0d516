"""The mixed complementarity problem that the four smoothing methods solve (Balko 2005, §1.3).

Find w between its bounds with Fᵢ(w) = 0, or Fᵢ ≥ 0 at the lower bound, or Fᵢ ≤ 0 at the upper. An
NCP function turns that into equations Φ(w) = 0, nested as in Billups (1995) where there are two
bounds, with the Jacobian  diag(by_w) + diag(by_F)·F′(w).
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from portfolio_ipm.solver.core.program import Indices, Vector
from portfolio_ipm.solver.methods.smoothing.ncp_functions import NcpFunction


class Differentiable(Protocol):
    def __call__(self, w: Vector) -> Vector:
        """F(w)."""

    def solve(self, w: Vector, by_w: Vector, by_F: Vector, right: Vector) -> Vector:
        """d with (diag(by_w) + diag(by_F)·F′)·d = right; NumericalTrouble if there is none."""

    def transposed(self, w: Vector, v: Vector) -> Vector:
        """F′ᵀv."""


@dataclass(frozen=True)
class Mixed:
    F: Differentiable
    lower: Vector
    upper: Vector

    @cached_property
    def floored(self) -> Indices:
        return np.isfinite(self.lower).nonzero()[0]

    @cached_property
    def capped(self) -> Indices:
        return np.isfinite(self.upper).nonzero()[0]

    def at(self, w: Vector, step: float = 0.0) -> "Trial":
        return Trial(self, w, self.F(w), step)


@dataclass(frozen=True)
class Equations:
    value: Vector
    by_w: Vector
    by_F: Vector

    @property
    def norm(self) -> float:
        """‖Φ‖; infinite where F is not defined, so that a line search turns back."""
        norm = float(np.sqrt(self.value @ self.value))
        return norm if norm < np.inf else np.inf


@dataclass(frozen=True)
class Trial:
    """A point, which need not keep its bounds, with F there and the step that led to it.

    `tau` is the smoothing that Rizman's methods have reached there, by which he stops them.
    """

    problem: Mixed
    w: Vector
    F: Vector
    step: float
    tau: float = 0.0

    @property
    def natural_residual(self) -> Vector:
        """w − mid(lower, w − F, upper), which is min(w, F) in a plain NCP."""
        return np.clip(self.F, self.w - self.problem.upper, self.w - self.problem.lower)

    def equations(self, phi: NcpFunction, tau: float) -> Equations:
        problem, w = self.problem, self.w
        value, by_w, by_F = self.F.copy(), np.zeros_like(w), np.ones_like(w)
        if (i := problem.capped).size:
            inner, by_w[i], by_F[i] = phi(problem.upper[i] - w[i], -value[i], tau)
            value[i] = -inner
        i = problem.floored
        value[i], by_a, by_b = phi(w[i] - problem.lower[i], value[i], tau)
        by_w[i], by_F[i] = by_a + by_b * by_w[i], by_b * by_F[i]
        return Equations(value, by_w, by_F)

    def newton(self, jacobian: Equations, value: Vector) -> Vector:
        """The direction that takes `value` to zero, by the derivatives of `jacobian`."""
        return self.problem.F.solve(self.w, jacobian.by_w, jacobian.by_F, -value)

    def gradient(self, equations: Equations) -> Vector:
        """∇Ψ = Φ′ᵀΦ, for Ψ = ‖Φ‖²/2."""
        through_F = self.problem.F.transposed(self.w, equations.by_F * equations.value)
        return equations.by_w * equations.value + through_F

    def moved(self, d: Vector, step: float) -> "Trial":
        return self.problem.at(self.w + step * d, step)

    def merit(self, d: Vector, phi: NcpFunction, tau: float) -> Callable[[float], float]:
        """Ψ along d, as a function of the step."""

        def psi(step: float) -> float:
            norm = (self.moved(d, step) if step else self).equations(phi, tau).norm
            return norm * norm / 2

        return psi


# A smoothing method: from a start and its settings, the points for as long as it makes progress.
Iteration = Callable[..., Iterator[Trial]]
