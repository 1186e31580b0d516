"""One portfolio with all that its report shows: the data, the explanation and simplex's answer."""

from collections.abc import Callable
from dataclasses import dataclass

from portfolio_ipm.market.dataset import Market
from portfolio_ipm.models.analysis.explanation import Explanation, explain
from portfolio_ipm.models.analysis.simplex import SimplexComparison, beside_simplex
from portfolio_ipm.models.portfolio import Portfolio


@dataclass(frozen=True, eq=False)
class ExplainedPortfolio:
    """`no_simplex` says why a comparison that was wanted is missing."""

    portfolio: Portfolio
    explanation: Explanation
    market: Market | None
    beside: SimplexComparison | None
    no_simplex: str | None


def with_explanation(
    portfolio: Portfolio, market: Market | None, compare: bool | None, stage: Callable[[str], None]
) -> ExplainedPortfolio:
    """With `compare` None, simplex runs if it is quick."""
    beside, why = None, None
    if compare is not False:
        stage("Solving by simplex, to compare")
        beside, why = beside_simplex(portfolio, asked=bool(compare))
    return ExplainedPortfolio(portfolio, explain(portfolio), market, beside, why)
