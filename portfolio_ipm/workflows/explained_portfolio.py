"""One portfolio with all that its report shows: the data, the explanation, and what it is set
beside."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from portfolio_ipm.errors import SolverError
from portfolio_ipm.market.dataset import Market
from portfolio_ipm.models.analysis.explanation import Explanation, explain
from portfolio_ipm.models.analysis.simplex import SimplexComparison, beside_simplex
from portfolio_ipm.models.optimisation.robust import make_robust
from portfolio_ipm.models.pairings import why_not_robust
from portfolio_ipm.models.portfolio import Portfolio, plain_optimum, solved_problem
from portfolio_ipm.models.spec import DEFAULT_METHOD

# Up to this size the robust portfolio and its test take about a second at most. They take this many
# times as long with drawdowns, floors, holdings, rules that are not linear, or many assets held.
QUICK_ENTRIES, QUICK_PERIODS, HARDER = 1_250_000, 20_000, 10
MANY_HELD = 100


@dataclass(frozen=True, eq=False)
class ExplainedPortfolio:
    """`no_simplex` says why a comparison that was wanted is missing. `robust` is the portfolio
    itself if it is robust, or else a robust one to show beside it."""

    portfolio: Portfolio
    explanation: Explanation
    market: Market | None
    beside: SimplexComparison | None
    no_simplex: str | None
    robust: Portfolio | None


def with_explanation(
    portfolio: Portfolio,
    market: Market | None,
    compare: bool | None,
    stage: Callable[[str], None],
    preview: bool = False,
) -> ExplainedPortfolio:
    """With `compare` None, simplex runs if it is quick. With `preview`, so does `robust`."""
    beside, why, robust = None, None, portfolio if portfolio.robust else None
    if compare is not False:
        stage("Solving by simplex, to compare")
        beside, why = beside_simplex(plain_optimum(portfolio), asked=bool(compare))
    if preview and could_be_robust(portfolio) and _is_quick(portfolio):
        stage("Solving for robust weights, to compare")
        with suppress(SolverError):
            robust = make_robust(portfolio)
    return ExplainedPortfolio(portfolio, explain(portfolio), market, beside, why, robust)


def could_be_robust(portfolio: Portfolio) -> bool:
    """Whether it is a unique least risk, of a problem that `robust` would take."""
    problem = portfolio.problem
    plain = portfolio.unique and not portfolio.robust and problem.method == DEFAULT_METHOD
    plain &= not (problem.goal.key or problem.limits) and bool(portfolio.weights.any())
    return plain and not why_not_robust(problem.strategy, problem.risk)


def _is_quick(portfolio: Portfolio) -> bool:
    problem, formulation = portfolio.problem, solved_problem(portfolio).formulation
    linear = all(each.term.affine for each in formulation.constraints.values())
    easy = linear and not (formulation.program.chained or formulation.floors.any())
    easy &= problem.turnover is None and int((portfolio.weights != 0).sum()) <= MANY_HELD
    effort, R = 1 if easy else HARDER, problem.panel.R
    return effort * R.size <= QUICK_ENTRIES and effort * len(R) <= QUICK_PERIODS
