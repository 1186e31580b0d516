"""A comparison of methods as JSON and as CSV."""

from dataclasses import asdict

from portfolio_ipm.csv_text import csv_text
from portfolio_ipm.report.shared.record import input_record
from portfolio_ipm.workflows.methods import Field, ModelFields, Standing

COLUMNS = (
    *("method", "status", "objective", "iterations", "seconds"),
    *("primal", "dual", "gap", "distance_from_centre"),
)


def field_record(field: Field) -> dict[str, object]:
    dimension = field.reference.dimension
    return {
        "status": field.status.value,
        "unique": None if dimension is None else dimension == 0,
        "face_dimension": dimension,
        "methods": [_standing_record(each) for each in field.standings],
    }


def models_record(found: ModelFields) -> dict[str, object]:
    return {
        "status": "optimal",
        "models": {name: field_record(each) for name, each in found.fields.items()},
        **input_record(found.panel, found.market, found.warnings),
    }


def field_csv(field: Field) -> str:
    return csv_text(COLUMNS, map(_cells, field.standings))


def models_csv(found: ModelFields) -> str:
    fields = found.fields.items()
    rows = [[name, *_cells(each)] for name, field in fields for each in field.standings]
    return csv_text(["model", *COLUMNS], rows)


def _standing_record(standing: Standing) -> dict[str, object]:
    tried = standing.attempt
    return {
        "method": tried.method,
        "status": tried.status,
        "objective": standing.objective,
        "iterations": tried.iterations,
        "seconds": tried.seconds,
        "certificate": None if tried.certificate is None else asdict(tried.certificate),
        "distance_from_centre": standing.distance,
        "reason": tried.reason,
    }


def _cells(standing: Standing) -> list[object]:
    certificate = standing.attempt.certificate
    record = _standing_record(standing) | (asdict(certificate) if certificate else {})
    return [record.get(each) for each in COLUMNS]
