"""The result of `inspect` as JSON and as CSV."""

from dataclasses import asdict, astuple, fields

from portfolio_ipm.csv_text import csv_text
from portfolio_ipm.market.inspection import Inspection, Span
from portfolio_ipm.models.periods import period_labels

FACTS = ("format", "layout", "column", "kind", "decimal", "dates", "ignored", "footer")


def as_json(found: Inspection) -> dict[str, object]:
    data = None
    if found.market is not None:
        returns = found.market.returns
        first, last = period_labels(returns.index[[0, -1]])
        data = {
            "assets": returns.shape[1],
            "periods": len(returns),
            "first": first,
            "last": last,
            "periods_per_year": found.market.periods_per_year,
            "notes": found.market.notes,
        }
    return {
        "status": "unusable" if data is None else "usable",
        "sources": [
            {"source": source} | {fact: how.get(fact) for fact in FACTS}
            for source, how in found.sources
        ],
        "rows": found.rows,
        "assets": [asdict(span) for span in found.spans],
        "findings": [asdict(finding) for finding in found.findings],
        "data": data,
        "refusal": found.refusal,
        "warnings": found.warnings,
    }


def as_csv(found: Inspection) -> str:
    """A row for each asset, with the findings that concern it alone."""
    notes: dict[str | None, list[str]] = {}
    for finding in found.findings:
        notes.setdefault(finding.asset, []).append(str(finding))
    rows = [[*astuple(span), " ".join(notes.get(span.asset, []))] for span in found.spans]
    return csv_text([*(each.name for each in fields(Span)), "findings"], rows)
