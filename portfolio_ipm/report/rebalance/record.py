"""A rebalancing run as JSON and as CSV. Both repeat parts of the run's stored record."""

from portfolio_ipm.workflows.rebalance.result import Rebalance
from portfolio_ipm.workflows.rebalance.tables import figures, orders_csv


def as_json(result: Rebalance) -> dict[str, object]:
    return {
        "status": "confirmed" if result.replayed else "ok",
        "folder": result.folder and str(result.folder),
        "repeat": result.repeat,
        **figures(result),
    }


def as_csv(result: Rebalance) -> str:
    return orders_csv(result)
