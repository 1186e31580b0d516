"""A run's tables as CSV, and its figures as JSON."""

import csv
import io
import re
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from portfolio_ipm.csv_text import csv_text
from portfolio_ipm.market.holdings.names import ALWAYS_CASH
from portfolio_ipm.models.periods import period_labels
from portfolio_ipm.models.portfolio import Portfolio, goal_figures, proof_figures
from portfolio_ipm.workflows.rebalance.inputs import Inputs
from portfolio_ipm.workflows.rebalance.plan import FIXED
from portfolio_ipm.workflows.rebalance.result import Rebalance

DAY = re.compile(r"\d{4}-\d\d-\d\d")


class Digits(float):
    """Written as 10 or 0.00001, because brokers' imports refuse 10.0 and 1e-05."""

    def __repr__(self) -> str:
        return np.format_float_positional(float(self) + 0.0, trim="-")

    __str__ = __repr__


def _csv(table: pd.DataFrame) -> str:
    rows = table.itertuples(index=False)
    cells = ([Digits(each) if isinstance(each, float) else each for each in row] for row in rows)
    return csv_text(list(table.columns), cells)


def orders_csv(result: Rebalance) -> str:
    return _csv(result.orders)


def weights_csv(result: Rebalance) -> str:
    return _csv(result.weights.reset_index())


def holdings_after_csv(result: Rebalance, inputs: Inputs) -> str:
    """The next run's holdings file, if every order is filled at its price."""
    after = result.weights["shares_after"] * (1 if inputs.in_shares else result.weights["price"])
    cash = ALWAYS_CASH if any(name.casefold() == "cash" for name in inputs.prices) else "cash"
    rows = [*after[after != 0].items(), *result.kept.items(), (cash, result.cash.after)]
    return _csv(pd.DataFrame(rows, columns=["asset", "shares" if inputs.in_shares else "value"]))


def returns_csv(returns: pd.DataFrame) -> str:
    labels = period_labels(returns.index)
    rows = ([label, *row] for label, row in zip(labels, returns.to_numpy().tolist(), strict=True))
    return csv_text(["period", *map(str, returns.columns)], rows)


def read_returns(text: bytes, columns: list[str]) -> pd.DataFrame:
    """The very numbers that `returns_csv` wrote. Its header may have gained apostrophes."""
    _, *rows = csv.reader(io.StringIO(text.decode(), newline=""))
    numbers = [[float(cell) for cell in row[1:]] for row in rows]
    labels: pd.Index = pd.Index([row[0] for row in rows])
    if all(DAY.match(each) for each in labels):
        # So that a plan's `periods` can name years and months, as they did in the run.
        with suppress(ValueError):
            labels = pd.to_datetime(labels, format="ISO8601")
    return pd.DataFrame(numbers, index=labels, columns=columns)


def _model_figures(portfolio: Portfolio | None) -> dict[str, Any]:
    if portfolio is None:
        return {"model": FIXED, "robust": False, "objective": None}
    return {
        "model": portfolio.model,
        "robust": portfolio.robust is not None,
        "objective": portfolio.objective,
        **goal_figures(portfolio),
        **proof_figures(portfolio),
    }


def figures(result: Rebalance) -> dict[str, Any]:
    """What run.json and the command's JSON share."""
    return {
        **_model_figures(result.portfolio),
        "price_date": result.price_date and result.price_date.isoformat(),
        "value": result.value,
        "turnover": result.turnover,
        "distance": result.distance,
        "cash": asdict(result.cash),
        "orders": result.orders.to_dict("records"),
        "weights": result.weights.to_dict("index"),
        "kept": result.kept,
        "frozen": list(result.frozen),
        "buy_only": result.buy_only,
        "broken_rules": [asdict(each) for each in result.broken_rules],
        "warnings": list(result.warnings),
    }
