"""A failure as JSON."""

from collections.abc import Iterable

from portfolio_ipm.errors import PortfolioError


def failure_record(error: PortfolioError, warnings: Iterable[str]) -> dict[str, object]:
    return {"status": error.status, "error": str(error), "warnings": [*warnings], **error.details}
