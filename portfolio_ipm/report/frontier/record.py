"""A frontier as JSON and as CSV."""

from portfolio_ipm.csv_text import csv_text
from portfolio_ipm.models.portfolio import status_of
from portfolio_ipm.report.portfolio.record import portfolio_record
from portfolio_ipm.report.shared.record import input_record, parameters_record
from portfolio_ipm.workflows.frontier import Frontier

COLUMNS = ("expected_return", "objective", "risk", "return_to_risk", "effective_assets", "best")


def as_json(frontier: Frontier) -> dict[str, object]:
    problem = frontier.portfolios[0].problem
    return {
        "model": frontier.model,
        "status": status_of([*frontier.portfolios, frontier.best_ratio]),
        "points": _points(frontier),
        "best": frontier.best,
        "best_ratio": _best_ratio(frontier),
        "diversify": problem.diversify,
        "robust": problem.robust,
        **parameters_record(problem),
        **input_record(problem.panel, frontier.market, frontier.warnings),
    }


def as_csv(frontier: Frontier) -> str:
    """A row for each point: its figures, then a column for each asset's weight."""
    problem = frontier.portfolios[0].problem
    columns = (*COLUMNS, "status", "gap") if problem.limits else COLUMNS
    rows = (
        [*(point[key] for key in columns), *portfolio.weights.tolist()]
        for point, portfolio in zip(_points(frontier), frontier.portfolios, strict=True)
    )
    return csv_text([*columns, *problem.panel.assets], rows)


def _best_ratio(frontier: Frontier) -> dict[str, object] | None:
    if (best := frontier.best_ratio) is None:
        return None
    return {**portfolio_record(best), "risk": best.problem.risk.as_loss(best.objective)}


def _points(frontier: Frontier) -> list[dict[str, object]]:
    figures = zip(frontier.portfolios, frontier.risks, frontier.ratios, strict=True)
    return [
        {
            **portfolio_record(portfolio),
            "risk": risk,
            "return_to_risk": ratio,
            "best": place == frontier.best,
        }
        for place, (portfolio, risk, ratio) in enumerate(figures)
    ]
