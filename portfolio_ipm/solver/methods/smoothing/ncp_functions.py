"""NCP functions: φ(a, b) = 0 exactly when a ≥ 0, b ≥ 0 and ab = 0 (Rizman 2012, §2.2 and §2.3).

Each takes a smoothing parameter τ ≥ 0 and gives φ with its two partial derivatives. All have the
sign of min(a, b), and are written so that a value or derivative near 0 keeps its digits.
"""

from collections.abc import Callable

import numpy as np

from portfolio_ipm.solver.core.program import Vector
from portfolio_ipm.solver.core.tolerances import NO_SMOOTHING

Smoothed = tuple[Vector, Vector, Vector]
NcpFunction = Callable[[Vector, Vector, float], Smoothed]

# The weight of the plain function in a penalised one (Chen, Chen and Kanzow 2000).
LAMBDA = 0.95


def minimum(a: Vector, b: Vector, tau: float) -> Smoothed:
    """a + b − √((a − b)² + 4τ²), of Chen, Harker, Kanzow and Smale."""
    apart, square = np.abs(a - b), 4 * max(tau, NO_SMOOTHING) ** 2
    root = np.sqrt(apart**2 + square)
    excess = square / (root + apart)
    small = excess / root
    by_a, by_b = np.where(a > b, small, 2 - small), np.where(a > b, 2 - small, small)
    return 2 * np.minimum(a, b) - excess, by_a, by_b


def fischer_burmeister(a: Vector, b: Vector, tau: float) -> Smoothed:
    """a + b − √(a² + b² + 2τ²), Kanzow's smoothing."""
    square = 2 * max(tau, NO_SMOOTHING) ** 2
    root = np.sqrt(a**2 + b**2 + square)

    def root_less(one: Vector, other: Vector) -> Vector:
        return np.where(one > 0, (other**2 + square) / (root + np.abs(one)), root - one)

    less_a, less_b = root_less(a, b), root_less(b, a)
    return np.where(a > b, b - less_a, a - less_b), less_a / root, less_b / root


def softplus(a: Vector, b: Vector, tau: float) -> Smoothed:
    """a − τ·log(1 + exp((a − b)/τ)), of Chen and Mangasarian (Balko 2005, 4.14 to 4.17)."""
    tail = np.exp(-np.abs(a - b) / max(tau, NO_SMOOTHING))
    small = tail / (1 + tail)
    by_a, by_b = np.where(a > b, small, 1 - small), np.where(a > b, 1 - small, small)
    return np.minimum(a, b) - tau * np.log1p(tail), by_a, by_b


def penalised(plain: NcpFunction, weight: float) -> NcpFunction:
    """λ·plain + (1 − λ)·√((a₊b₊)² + weight·τ²)."""

    def function(a: Vector, b: Vector, tau: float) -> Smoothed:
        value, by_a, by_b = plain(a, b, tau)
        a, b = np.maximum(a, 0.0), np.maximum(b, 0.0)
        root = np.sqrt((a * b) ** 2 + weight * max(tau, NO_SMOOTHING) ** 2)
        slope = (1 - LAMBDA) * a * b / root
        return (
            LAMBDA * value + (1 - LAMBDA) * root,
            LAMBDA * by_a + slope * b,
            LAMBDA * by_b + slope * a,
        )

    return function


BY_NAME: dict[str, NcpFunction] = {
    "minimum": minimum,
    "fischer-burmeister": fischer_burmeister,
    "penalised": penalised(fischer_burmeister, 2.0),
    "penalised-minimum": penalised(minimum, 4.0),
}
