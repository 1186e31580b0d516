"""One portfolio with all that its report shows: the data, the explanation and simplex's answer."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from portfolio_ipm.errors import PortfolioError
from portfolio_ipm.market.dataset import Market
from portfolio_ipm.models.corner import SimplexPortfolio, simplex_portfolio, zero_pairs
from portfolio_ipm.models.explanation import Explanation, explain
from portfolio_ipm.models.portfolio import Portfolio, Workings, workings
from portfolio_ipm.models.problem import Problem
from portfolio_ipm.solver.core import tolerances

# Up to this size simplex takes about a second at most; its time grows fastest with the periods.
QUICK_ENTRIES, QUICK_PERIODS = 300_000, 5_000
# Drawdowns chain the periods together, which takes simplex about this many times as long.
CHAINED = 2.5
# Seconds after which a comparison that nobody asked for is given up.
UNASKED_LIMIT = 2.0


@dataclass(frozen=True, eq=False)
class Beside:
    """Simplex's corner held against the centre, which is the optimum before the dial.

    `distance` is half the sum of the differences in weight. `dropped` are the assets that the
    centre holds and the corner does not. Of the program's `pairs` of slack and multiplier, the
    centre leaves `zero_pairs` with both sides zero.
    """

    simplex: SimplexPortfolio
    distance: float
    dropped: tuple[str, ...]
    pairs: int
    zero_pairs: int


@dataclass(frozen=True, eq=False)
class Review:
    """`no_simplex` says why a comparison that was wanted is missing."""

    portfolio: Portfolio
    explanation: Explanation
    market: Market | None
    beside: Beside | None
    no_simplex: str | None

    @property
    def problem(self) -> Problem:
        return workings(self.portfolio).problem


def review(
    portfolio: Portfolio,
    market: Market | None,
    compare: bool | None,
    stage: Callable[[str], None] = lambda _: None,
) -> Review:
    """With `compare` None, simplex runs if it is quick."""
    beside, why = None, None
    if compare is not False:
        stage("Solving by simplex, to compare")
        beside, why = beside_simplex(portfolio, asked=bool(compare))
    return Review(portfolio, explain(portfolio), market, beside, why)


def beside_simplex(portfolio: Portfolio, asked: bool) -> tuple[Beside | None, str | None]:
    """The comparison, or the reason why there is none. Simplex's failure is never ours."""
    found = workings(portfolio)
    optional = not asked and not found.formulation.program.quadratic
    if optional and not _is_quick(found):
        return None, "Simplex would be slow on data of this size. --compare runs it anyway."
    try:
        limit = None if asked else UNASKED_LIMIT
        simplex = simplex_portfolio(found.problem, found.formulation, limit)
    except PortfolioError as error:
        return None, f"{error} --compare gives it all the time it needs." if optional else str(
            error
        )
    corner = simplex.weights.to_numpy()
    dropped = ((np.abs(found.weights) > tolerances.POSITIVE) & (corner == 0)).nonzero()[0]
    return Beside(
        simplex,
        distance=float(np.abs(corner - found.weights).sum() / 2),
        dropped=tuple(found.problem.panel.assets[each] for each in dropped),
        pairs=found.solution.point.s.size,
        zero_pairs=zero_pairs(found.solution.point),
    ), None


def _is_quick(found: Workings) -> bool:
    R = found.problem.panel.R
    effort = CHAINED if found.formulation.program.chained else 1
    return effort * R.size <= QUICK_ENTRIES and effort * len(R) <= QUICK_PERIODS
