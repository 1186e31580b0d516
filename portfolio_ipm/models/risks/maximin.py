"""MAXiMIN: the best worst period (Young 1998; Kabát 2013, problem 5.1).

maximise θ   subject to   rₜ ≥ θ  for each chosen period t
"""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, Self, TypedDict

from portfolio_ipm.errors import InputError
from portfolio_ipm.models.measure import Domain, Vector
from portfolio_ipm.models.options import Form, Option, declared
from portfolio_ipm.models.risks.base import Risk
from portfolio_ipm.solver.structured.terms import Term, below_level
from portfolio_ipm.spelling import option

if TYPE_CHECKING:
    from portfolio_ipm.models.panel import Panel
    from portfolio_ipm.solver.core.program import Indices

HELP = "For maximin: count only these labels, dates, rows or ranges."


class Periods(TypedDict, total=False):
    periods: Annotated[
        Sequence[object] | None, Option(Form.PERIODS, "A,B..C", HELP, objective_only=True)
    ]


class Maximin(Risk):
    name, title, figure, loss_figure = "maximin", "MAXiMIN", "Worst return", "Worst loss"
    summary = "The portfolio with the best worst period."
    plain = True
    parameters = declared(Periods)
    maximised = worst_period = True

    def __init__(self, panel: "Panel", given: Mapping[str, Any]) -> None:
        super().__init__(panel, given)
        if given["periods"] is not None:
            self.periods = panel.rows_named(given["periods"])
        if panel.weighted and len(rows := self.counted) < len(panel.R):
            if not len(rows):
                raise InputError(f"{option('periods')} names only periods of probability 0.")
            rows.sort()
            self.periods = rows

    def on_periods(self, rows: "Indices") -> Self:
        """Its panel has only those of the rows that count."""
        return type(self)(self.panel.on_periods(self._counting(rows)), {"periods": None})

    def measure(self, weights: Vector, r: Vector) -> float:
        return float((r if self.periods is None else r[self.periods]).min())

    def term(self, domain: Domain) -> Term:
        panel = self.panel if self.periods is None else self.panel.on_periods(self.periods)
        return Term(self.size, families=(below_level(panel.R, self.size, base=panel.base),))
