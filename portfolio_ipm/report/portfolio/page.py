"""The page of one portfolio."""

import numpy as np

from portfolio_ipm.models.problem import Problem
from portfolio_ipm.report.charts.svg import BLUE, GREY
from portfolio_ipm.report.charts.trade_offs import frontier_chart
from portfolio_ipm.report.charts.wealth import Line, Timeline, drawdown_chart, wealth_chart
from portfolio_ipm.report.charts.weights import Mix
from portfolio_ipm.report.compare.page import dial_blocks, weight_blocks
from portfolio_ipm.report.document import Block, Fact, Key, Page, Section
from portfolio_ipm.report.path.page import weight_path_blocks
from portfolio_ipm.report.portfolio import verdict
from portfolio_ipm.report.portfolio.explanation import explanation_blocks
from portfolio_ipm.report.portfolio.record import all_warnings
from portfolio_ipm.report.portfolio.text import summary_rows
from portfolio_ipm.report.renderers.prose import data_notes, sections_of
from portfolio_ipm.report.shared import figures
from portfolio_ipm.workflows.survey import Survey


def portfolio_html(survey: Survey) -> Page:
    review, compared = survey.review, survey.compared
    portfolio, problem, dial = review.portfolio, review.problem, review.explanation.dial
    weights = portfolio.weights.to_numpy()
    said = verdict.verdict(portfolio, review.beside, review.no_simplex)
    if dial is not None:
        said.append(
            f"This portfolio is further along the dial. {verdict.dial_outcome(portfolio, dial)}"
        )
    kind = f"diversified to D = {portfolio.diversify:g}" if dial else "certified optimal"
    dialled = portfolio if dial else None
    mixes = [
        Mix("This portfolio", BLUE, weights),
        Mix("Equal weights", GREY, np.full(weights.size, 1 / weights.size)),
    ]
    return Page(
        f"{problem.model.title} portfolio, {kind}",
        figures.data_line(problem.panel, review.market),
        verdict=" ".join([f"{verdict.headline(portfolio)}.", *said]),
        headline=[Fact(name, value) for name, value in summary_rows(problem, [weights])],
        warnings=all_warnings(review.market, [*portfolio.warnings, *survey.omissions]),
        sections=[
            Section("Weights", weight_blocks("Share of the capital", compared, dialled)),
            *sections_of(explanation_blocks(review.explanation, problem)),
            Section("The dial", dial_blocks("The price of diversification", compared, portfolio)),
            Section("The frontier", _frontier(survey)),
            Section("In hindsight", _hindsight(problem, mixes)),
            Section(
                "The way to the optimum", weight_path_blocks(problem.panel.assets, survey.path)
            ),
            Section(
                "Data and certificate",
                [*data_notes(review.market), verdict.certificate_line(portfolio)],
            ),
        ],
    )


def _frontier(survey: Survey) -> list[Block]:
    if survey.frontier is None:
        return []
    title = "The least risk for each expected return, under the same rules"
    return [frontier_chart(title, survey.frontier, survey.review.portfolio)]


def _hindsight(problem: Problem, mixes: list[Mix]) -> list[Block]:
    panel, lines = problem.panel, []
    if len(panel.R) < 2:
        return []
    for mix in mixes:
        with np.errstate(over="ignore", invalid="ignore"):
            wealth = np.cumprod(np.maximum(1 + panel.R @ mix.weights, 0), dtype=np.float64)
        if not np.isfinite(wealth).all():
            return []
        lines.append(Line(Key(mix.name, mix.colour, "line"), wealth))
    timeline = Timeline(panel.periods)
    what = "Growth of 1" if panel.benchmark is None else f"Growth of 1 beyond {panel.benchmark}"
    return [
        "These are the periods on which the weights were chosen, so they flatter the portfolio. "
        "The weights are restored each period, at no cost. backtest tests on periods not seen.",
        wealth_chart(what, timeline, lines),
        drawdown_chart("Fall from the peak", timeline, lines),
    ]
