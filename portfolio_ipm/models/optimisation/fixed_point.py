"""The search for a price that calls for itself, where each guess costs a solve."""

import math
from dataclasses import dataclass

# A search usually takes under ten. This leaves room for some thirty halvings.
MOST_STEPS = 40
# Without a bracket, a guess is at most this many times the last one, or as many times less.
REACH = 100.0


@dataclass
class Secant:
    """For a positive root of a function that is positive below it and negative above.

    Between two changes of a quadratic program's active set the function is linear, so the secant
    method ends on the root exactly. Where a line points the wrong way, or gains little, it doubles
    its way to a bracket and halves that.
    """

    low: float = 0.0
    high: float = math.inf
    last: tuple[float, float] | None = None
    stalls: int = 0

    def after(self, guess: float, residual: float, suggested: float) -> float:
        """The next guess. It is the `suggested` one until two points give a line.

        An infinite residual tells only the side.
        """
        if residual > 0:
            self.low = max(self.low, guess)
        else:
            self.high = min(self.high, guess)
        before = self.last
        if math.isinf(residual):
            suggested = (guess + suggested) / 2
        else:
            self.last = guess, residual
        if before and math.isfinite(residual) and before[1] != residual:
            suggested = guess - residual * (guess - before[0]) / (residual - before[1])
            self.stalls = self.stalls + 1 if abs(residual) > abs(before[1]) / 2 else 0
        near = min(max(suggested, guess / REACH), guess * REACH)
        bracketed = self.low > 0 and self.high < math.inf
        if self.low < near < self.high and not (bracketed and self.stalls > 1):
            return near
        self.stalls = 0
        if bracketed:
            return math.sqrt(self.low * self.high)
        return 2 * self.low if self.low else self.high / 2
