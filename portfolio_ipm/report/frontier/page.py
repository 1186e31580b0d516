"""The page of a frontier."""

from matplotlib.axes import Axes

from portfolio_ipm.models.portfolio import workings
from portfolio_ipm.models.problem import Problem
from portfolio_ipm.report.charts.svg import BLUE, percent_axis
from portfolio_ipm.report.charts.trade_offs import frontier_chart
from portfolio_ipm.report.charts.weights import Mix, allocation_chart, weights_table
from portfolio_ipm.report.document import Block, Page, Section
from portfolio_ipm.report.frontier.text import frontier_verdict, points_blocks
from portfolio_ipm.report.portfolio.record import all_warnings
from portfolio_ipm.report.renderers.prose import blocks_of, data_notes
from portfolio_ipm.report.shared import figures
from portfolio_ipm.workflows.frontier import Frontier


def frontier_html(frontier: Frontier) -> Page:
    problem = workings(frontier.portfolios[0]).problem
    dial = f", diversified to D = {problem.diversify:g}" if problem.diversify else ""
    curve = frontier_chart("The least risk for each expected return", frontier)
    return Page(
        f"{problem.model.title} frontier{dial}",
        figures.data_line(problem.panel, frontier.market),
        verdict=" ".join(frontier_verdict(frontier)),
        warnings=all_warnings(frontier.market, frontier.warnings),
        sections=[
            Section("The frontier", [curve, *blocks_of(points_blocks(frontier, problem))]),
            Section("Weights", _weights(frontier, problem)),
            Section("The data", data_notes(frontier.market)),
        ],
    )


def _weights(frontier: Frontier, problem: Problem) -> list[Block]:
    """A chart of all points, and a table of the best one and the two ends."""
    assets, weights = problem.panel.assets, frontier.weights.to_numpy()
    named = (
        {0: "Least risk", len(weights) - 1: "Most return"} if len(weights) > 1 else {0: "Weight"}
    )
    if frontier.best is not None and len(weights) > 1:
        named = {frontier.best: "Best"} | {k: v for k, v in named.items() if k != frontier.best}
    mixes = [Mix(f"{name} (point {k + 1})", BLUE, weights[k]) for k, name in named.items()]
    table = weights_table(assets, mixes, None)
    if len(weights) == 1:
        return [table]

    def finish(axes: Axes) -> None:
        axes.set_xlabel(f"Expected return per {figures.period_name(problem.panel)}")
        percent_axis(axes.xaxis)

    returns = [each.expected_return for each in frontier.portfolios]
    title, note = "Allocation along the frontier", "Between the points, the lines are straight."
    return [allocation_chart(title, assets, returns, weights, finish, note=note), table]
