"""The line searches that the methods share."""

import math
from collections.abc import Callable

from portfolio_ipm.solver.core import tolerances
from portfolio_ipm.solver.core.program import Vector

BISECTIONS = 60
# A weak barrier has its minimum within rounding of the boundary; a step stops this far along.
REACH = 0.9999
# Where no boundary is in the way, a step is looked for up to this many Newton steps.
LONGEST = 1e3
GOLDEN = (math.sqrt(5) - 1) / 2
# So many sections leave a five-thousandth of the interval.
SECTIONS = 18


def convex_minimum(slope: Callable[[float], float], boundary: float) -> float:
    """The step in [0, boundary) at which a convex function with this derivative is least."""
    boundary = min(REACH * boundary, LONGEST)
    low, high, step = 0.0, boundary, min(1.0, boundary / 2)
    for _ in range(BISECTIONS):
        low, high = (step, high) if slope(step) < 0 else (low, step)
        if high - low < tolerances.STEP_PRECISION * min(low, boundary - high):
            break
        step = min((low + high) / 2, 2 * step)
    return low


def golden_section(merit: Callable[[float], float], longest: float) -> float:
    """A step in (0, longest) at which `merit` has a local minimum."""
    low, high = 0.0, longest
    left, right = (1 - GOLDEN) * longest, GOLDEN * longest
    at_left, at_right = merit(left), merit(right)
    for _ in range(SECTIONS):
        if at_right < at_left:
            low, left, at_left = left, right, at_right
            right = low + GOLDEN * (high - low)
            at_right = merit(right)
        else:
            high, right, at_right = right, left, at_left
            left = high - GOLDEN * (high - low)
            at_left = merit(left)
    return right if at_right < at_left else left


def armijo(merit: Callable[[float], float], slope: float, shrink: float, sigma: float) -> float:
    """The first power of `shrink` that gains σ of what `slope` promises, or else 0."""
    start, step = merit(0.0), 1.0
    while step > tolerances.SHORTEST_STEP:
        if merit(step) <= start + sigma * step * slope:
            return step
        step *= shrink
    return 0.0


def lowest_of_lines(heights: Vector, slopes: Vector, low: float, high: float) -> float:
    """The t in [low, high] at which max(heights + t·slopes) is least, by cutting planes."""
    left, right = (heights + low * slopes).argmax(), (heights + high * slopes).argmax()
    if slopes[left] >= 0:
        return low
    if slopes[right] <= 0:
        return high
    t = low
    for _ in range(heights.size):
        t = float((heights[left] - heights[right]) / (slopes[right] - slopes[left]))
        top = (heights + t * slopes).argmax()
        if top in (left, right) or slopes[top] == 0:
            break
        left, right = (top, right) if slopes[top] < 0 else (left, top)
    return min(max(t, low), high)
