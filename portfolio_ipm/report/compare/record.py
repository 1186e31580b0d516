"""A comparison as JSON and as CSV."""

from portfolio_ipm.csv_text import csv_text
from portfolio_ipm.models.portfolio import Portfolio, status_of
from portfolio_ipm.report.portfolio.record import (
    portfolio_record,
    robustness_record,
    simplex_record,
    solver_record,
)
from portfolio_ipm.report.shared.record import attributes, by_asset, input_record
from portfolio_ipm.workflows.compare import Comparison, ModelComparison

RUNG = ("diversify", "objective", "expected_return", "effective_assets", "weights")


def as_json(comparison: Comparison) -> dict[str, object]:
    first = next(iter(comparison.models.values())).portfolio
    answers = ((each.portfolio, each.robust) for each in comparison.models.values())
    return {
        "status": status_of(each for pair in answers for each in pair),
        "models": {name: _model_record(each) for name, each in comparison.models.items()},
        **input_record(first.problem.panel, comparison.market, comparison.warnings),
    }


def as_csv(comparison: Comparison) -> str:
    """A row for each model and asset. A cell is empty where its figure was not worked out."""
    rows, robust = [], any(each.robust for each in comparison.models.values())
    for name, each in comparison.models.items():
        assets = each.portfolio.problem.panel.assets
        columns = [
            each.portfolio.weights,
            None if each.beside is None else each.beside.simplex.weights,
            *(None if each.ranges is None else each.ranges[end] for end in ("lowest", "highest")),
            *([each.robust.weights] if each.robust else []),
        ]
        cells = [[""] * len(assets) if column is None else column.tolist() for column in columns]
        rows += [(name, *row) for row in zip(assets, *cells, strict=True)]
    header = ["model", "asset", "weight", "simplex_weight", "lowest", "highest"]
    return csv_text([*header, *["robust_weight"] * robust], rows)


def _model_record(compared: ModelComparison) -> dict[str, object]:
    ranges = compared.ranges
    return {
        **portfolio_record(compared.portfolio),
        "solver": solver_record(compared.portfolio),
        **simplex_record(compared.beside, compared.no_simplex),
        "ranges": None if ranges is None else {end: by_asset(ranges[end]) for end in ranges},
        "ladder": [attributes(each, *RUNG) for each in compared.ladder],
        **_robust_record(compared.robust),
    }


def _robust_record(portfolio: Portfolio | None) -> dict[str, object]:
    if portfolio is None or portfolio.robust is None:
        return {}
    return {"robust": portfolio_record(portfolio) | robustness_record(portfolio.robust)}
