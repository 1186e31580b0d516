"""A comparison of methods as JSON and as CSV."""

from dataclasses import asdict

from portfolio_ipm.csv_text import csv_text
from portfolio_ipm.report.shared.record import input_record
from portfolio_ipm.workflows.methods import MethodComparison, MethodResult, MethodsByModel

COLUMNS = (
    *("method", "status", "objective", "iterations", "seconds"),
    *("primal", "dual", "gap", "distance_from_centre"),
)


def as_json(found: MethodComparison | MethodsByModel) -> dict[str, object]:
    if isinstance(found, MethodsByModel):
        return {
            "status": "optimal",
            "models": {name: as_json(each) for name, each in found.comparisons.items()},
            **input_record(found.panel, found.market, found.warnings),
        }
    dimension = found.reference.dimension
    return {
        "status": found.status.value,
        "unique": None if dimension is None else dimension == 0,
        "face_dimension": dimension,
        "methods": [_result_record(each) for each in found.results],
    }


def as_csv(found: MethodComparison | MethodsByModel) -> str:
    if isinstance(found, MethodComparison):
        return csv_text(COLUMNS, map(_cells, found.results))
    models = found.comparisons.items()
    rows = [[name, *_cells(each)] for name, model in models for each in model.results]
    return csv_text(["model", *COLUMNS], rows)


def _result_record(result: MethodResult) -> dict[str, object]:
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
    record = _result_record(result) | (asdict(certificate) if certificate else {})
    return [record.get(each) for each in COLUMNS]
