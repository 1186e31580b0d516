"""Charts of what one thing costs in another: diversification in the objective, return in risk."""

import numpy as np
from matplotlib.axes import Axes

from portfolio_ipm.models.analysis.simplex import SimplexPortfolio
from portfolio_ipm.models.portfolio import Portfolio
from portfolio_ipm.models.problem import Problem
from portfolio_ipm.report.charts import svg
from portfolio_ipm.report.charts.svg import BLUE, GREEN, GREY, INK, ORANGE, chart, percent_axis
from portfolio_ipm.report.document import Chart, Key
from portfolio_ipm.report.shared import figures
from portfolio_ipm.solver.core.program import Vector
from portfolio_ipm.workflows.compare import ModelComparison
from portfolio_ipm.workflows.frontier import Frontier

# Labels closer than these shares of a chart's width and height would overlap.
APART = (0.075, 0.06)
# More single assets than this would be a cloud that hides the frontier.
MOST_ASSETS = 60


def dial_chart(title: str, compared: ModelComparison, chosen: Portfolio | None = None) -> Chart:
    problem = compared.portfolio.problem
    goal = problem.goal

    def place(answer: Portfolio | SimplexPortfolio) -> tuple[float, float]:
        return figures.spread(answer.weights), figures.achieved(goal, answer)

    points = np.array([place(each) for each in compared.ladder])
    legend = [Key("Along the dial", BLUE, "line")]
    if compared.beside is not None:
        legend.append(Key("Simplex", ORANGE, "ring"))
    if chosen is not None:
        legend.append(Key("This portfolio", GREEN, "ring"))

    def draw(axes: Axes) -> None:
        axes.plot(*points.T, color=BLUE, marker="o")
        if compared.beside is not None:
            _ring(axes, *place(compared.beside.simplex), ORANGE, 9)
        if chosen is not None:
            _ring(axes, *place(chosen), GREEN, 14)
        axes.margins(0.08, 0.14)
        names = [f"D = {each.diversify:g}" for each in compared.ladder]
        _name(axes, points, names, (9, 6) if goal.maximised else (9, -12))
        axes.set_xlabel("Effective assets")
        axes.set_ylabel(figures.objective_label(goal))
        if goal.unit.percent:
            percent_axis(axes.yaxis)

    return chart(title, draw, legend=legend)


def frontier_chart(title: str, frontier: Frontier, chosen: Portfolio | None = None) -> Chart:
    """It rings the `chosen` portfolio or, without one, the best ratio of return to risk."""
    problem = frontier.portfolios[0].problem
    size, returns = problem.panel.means.size, [each.expected_return for each in frontier.portfolios]
    legend = [Key("Frontier", BLUE, "line"), Key("Equal weights", INK, "dot")]
    if chosen is not None:
        legend.append(Key("This portfolio", GREEN, "ring"))
    elif frontier.best is not None:
        chosen = frontier.best_ratio or frontier.portfolios[frontier.best]
        legend.append(Key("Best return to risk", GREEN, "ring"))
    if size <= MOST_ASSETS:
        legend.append(Key("Single assets", GREY, "dot"))

    def draw(axes: Axes) -> None:
        axes.plot(frontier.risks, returns, color=BLUE, marker="o", zorder=3)
        axes.plot(*_place(problem, np.full(size, 1 / size)), "o", color=INK, markersize=6)
        if chosen is not None:
            _ring(axes, *_place(problem, chosen.weights.to_numpy()), GREEN, 13)
        axes.margins(0.07, 0.08)
        if size <= MOST_ASSETS:
            singles = np.array([_place(problem, weights) for weights in np.eye(size)])
            axes.plot(*singles.T, "o", color=GREY, markersize=3.5)
            _name(axes, singles, [svg.label(name) for name in problem.panel.assets], (4, -8))
        axes.set_xlabel(figures.risk_label(problem.risk))
        axes.set_ylabel(f"Expected return per {figures.period_name(problem.panel)}")
        if problem.risk.unit.percent or problem.risk.unit.squared:
            percent_axis(axes.xaxis)
        percent_axis(axes.yaxis)

    return chart(title, draw, legend=legend, height=3.8)


def _place(problem: Problem, weights: Vector) -> tuple[float, float]:
    loss = problem.risk.as_loss(problem.risk.evaluate(weights))
    return loss, problem.goal.gain.value(weights)


def _ring(axes: Axes, x: float, y: float, colour: str, size: float) -> None:
    axes.plot(x, y, "o", color=colour, fillstyle="none", markersize=size, mew=1.6, zorder=4)


def _name(axes: Axes, points: Vector, names: list[str], offset: tuple[int, int]) -> None:
    """Label each point that is clear of those labelled before it."""
    room = np.ptp([axes.get_xlim(), axes.get_ylim()], axis=1) * APART
    taken: list[Vector] = []
    for point, name in zip(points, names, strict=True):
        if all((np.abs(point - other) > room).any() for other in taken):
            taken.append(point)
            axes.annotate(name, tuple(point), offset, textcoords="offset points", fontsize=8)
