"""The page of a frontier."""

from matplotlib.axes import Axes

from portfolio_ipm.models.problem import Problem
from portfolio_ipm.report.charts.svg import BLUE, percent_axis
from portfolio_ipm.report.charts.trade_offs import frontier_chart
from portfolio_ipm.report.charts.weights import Mix, allocation_chart, weights_table
from portfolio_ipm.report.document import Block, Document, Heading
from portfolio_ipm.report.frontier import text
from portfolio_ipm.report.shared import figures
from portfolio_ipm.report.shared.record import all_warnings
from portfolio_ipm.workflows.frontier import Frontier


def document(frontier: Frontier) -> Document:
    problem = frontier.portfolios[0].problem
    blocks: list[Block] = [
        Heading("The frontier"),
        frontier_chart("The least risk for each expected return", frontier),
        *text.points_blocks(frontier, problem),
        Heading("Weights"),
        *_weights(frontier, problem),
        Heading("The data"),
        figures.data_notes(frontier.market),
    ]
    return Document(
        blocks,
        text.title(problem),
        figures.data_line(problem.panel, frontier.market),
        verdict=" ".join(filter(None, text.verdict(frontier, problem))),
        warnings=all_warnings(frontier.market, frontier.warnings),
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
    if frontier.best_ratio is not None and len(weights) > 1:
        mixes.insert(0, Mix("Exact best", BLUE, frontier.best_ratio.weights.to_numpy()))
    table = weights_table(assets, mixes, None)
    if len(weights) == 1:
        return table

    def finish(axes: Axes) -> None:
        axes.set_xlabel(f"Expected return per {figures.period_name(problem.panel)}")
        percent_axis(axes.xaxis)

    returns = [each.expected_return for each in frontier.portfolios]
    title, note = "Allocation along the frontier", "Between the points, the lines are straight."
    return [allocation_chart(title, assets, returns, weights, finish, note=note), *table]
