"""Conditional value at risk: the mean loss in the worst periods (Rockafellar and Uryasev 2000).

minimise a + Σ uₜ / ((1 − β)T)   subject to   uₜ ≥ −rₜ − a,  uₜ ≥ 0
"""

import math
from collections.abc import Iterator
from typing import Annotated, TypedDict

from portfolio_ipm.models.measure import Domain, Vector
from portfolio_ipm.models.options import Form, Option, Range, declared
from portfolio_ipm.models.risks.base import Risk
from portfolio_ipm.solver.structured.terms import Term, below_level
from portfolio_ipm.spelling import option
from portfolio_ipm.text import percent

USUAL = 0.95


class Confidence(TypedDict, total=False):
    confidence: Annotated[
        float,
        Option(
            Form.NUMBER,
            "X",
            f"For CVaR and CDaR. Default: {USUAL}.",
            default=USUAL,
            within=Range(0, 1, example=USUAL, strict=True),
            most_in_plans=1,
        ),
    ]


def tail_mean(losses: Vector, size: float, counts: Vector | float = 1.0) -> float:
    """The mean of the `size` largest losses, the last of them counted in part."""
    if isinstance(counts, float):
        place = max(losses.size - 1 - int(size), 0)
        threshold = losses[losses.argpartition(place)[place]]
    else:
        order = losses.argsort()[::-1]
        threshold = losses[order[counts[order[:-1]].cumsum().searchsorted(size)]]
    return float(threshold + (counts * (losses - threshold).clip(min=0)).sum() / size)


class Cvar(Risk):
    name, title, figure = "cvar", "CVaR", "CVaR"
    summary = "The portfolio with the least mean loss in its worst periods."
    plain = True
    parameters = declared(Confidence)

    @property
    def label(self) -> str:
        return f"{self.figure} at {percent(self.given['confidence'])}"

    @property
    def noun(self) -> str:
        return self.figure

    @property
    def tail(self) -> float:
        """(1 − β)T. Rounding in 1 − β must not turn a whole number of periods into a near miss."""
        return float(f"{(1 - self.given['confidence']) * len(self.panel.R):.12g}")

    @property
    def deciding_periods(self) -> int | None:
        return math.ceil(self.tail) if self.per_period and not self.panel.weighted else None

    def measure(self, weights: Vector, r: Vector) -> float:
        return tail_mean(-r, self.tail, self.panel.shortfall_counts)

    def term(self, domain: Domain) -> Term:
        panel, running = self.panel, not self.per_period
        excess = panel.shortfall_counts / self.tail
        rows = below_level(panel.R, self.size, excess=excess, running=running, base=panel.base)
        return Term(self.size, families=(rows,))

    def warnings(self) -> Iterator[str]:
        if (given := self.given["confidence"]) < 0.5:
            named, rest = option("confidence"), percent(1 - given)
            yield (
                f"{named} {percent(given)} makes the tail {rest} of all periods. "
                f"For the worst {percent(given)}, give {named} {rest}."
            )
