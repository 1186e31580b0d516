"""A comparison of methods as JSON and as CSV."""

from dataclasses import asdict

from portfolio_ipm.csv_text import csv_text
from portfolio_ipm.report.shared.record import input_record
from portfolio_ipm.workflows.methods import MethodComparison, MethodResult, MethodsByModel

COLUMNS = (
    *("method", "status", "objective", "iterations", "seconds"),
    *("primal", "dual", "gap", "distance_from_centre"),
)


def methods_record(comparison: MethodComparison) -> dict[str, object]:
    dimension = comparison.reference.dimension
    return {
        "status": comparison.status.value,
        "unique": None if dimension is None else dimension == 0,
        "face_dimension": dimension,
        "methods": [_standing_record(each) for each in comparison.results],
    }


def models_record(found: MethodsByModel) -> dict[str, object]:
    return {
        "status": "optimal",
        "models": {name: methods_record(each) for name, each in found.comparisons.items()},
        **input_record(found.panel, found.market, found.warnings),
    }


def methods_csv(comparison: MethodComparison) -> str:
    return csv_text(COLUMNS, map(_cells, comparison.results))


def models_csv(found: MethodsByModel) -> str:
    comparisons = found.comparisons.items()
    rows = [
        [name, *_cells(each)] for name, comparison in comparisons for each in comparison.results
    ]
    return csv_text(["model", *COLUMNS], rows)


def _standing_record(result: MethodResult) -> dict[str, object]:
    tried = result.attempt
    return {
        "method": tried.method,
        "status": tried.status,
        "objective": result.objective,
        "iterations": tried.iterations,
        "seconds": tried.seconds,
        "certificate": None if tried.certificate is None else asdict(tried.certificate),
        "distance_from_centre": result.distance,
        "reason": tried.reason,
    }


def _cells(result: MethodResult) -> list[object]:
    certificate = result.attempt.certificate
    record = _standing_record(result) | (asdict(certificate) if certificate else {})
    return [record.get(each) for each in COLUMNS]
