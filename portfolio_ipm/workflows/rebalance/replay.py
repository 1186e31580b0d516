"""Computing a past run again from its record alone."""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from portfolio_ipm._version import __version__
from portfolio_ipm.errors import InputError, SolverError
from portfolio_ipm.models.tolerances import SAME_WEIGHT
from portfolio_ipm.text import listing
from portfolio_ipm.workflows.rebalance.orders import orders_towards, target_portfolio
from portfolio_ipm.workflows.rebalance.plan import unheld
from portfolio_ipm.workflows.rebalance.record import (
    RUN,
    Record,
    altered_files,
    read_record,
    recorded_returns,
)
from portfolio_ipm.workflows.rebalance.result import Rebalance


def replay_run(folder: Path) -> Rebalance:
    record = read_record(folder)
    if altered := altered_files(folder, record):
        raise InputError(
            f"The run in {folder} cannot be confirmed. Changed or deleted since: "
            f"{listing(altered)}. Restore the folder from a backup."
        )
    returns, inputs = recorded_returns(folder, record), record.inputs
    assets = set(record.columns) - unheld(inputs.mandate)
    if not all(inputs.prices.get(name, 0) > 0 for name in assets | inputs.prices.keys()):
        raise InputError(f"{folder / RUN} is damaged: an asset has no price.")
    portfolio = target_portfolio(inputs, returns)
    found = {str(name): float(weight) for name, weight in portfolio.weights.items()}
    targets = {name: record.weights.get(name, {}).get("target", math.nan) for name in found}
    if moved := [name for name in found if not abs(found[name] - targets[name]) <= SAME_WEIGHT]:
        raise _differs(folder, record, f"the target weights of {listing(moved)}")
    # From the recorded targets, so that noise in a weight cannot tip the rounding.
    result = orders_towards(portfolio, targets, inputs)
    if parts := list(_differences(result, record)):
        raise _differs(folder, record, listing(parts))
    return replace(result, folder=folder, replayed=True)


def _differences(result: Rebalance, record: Record) -> Iterator[str]:
    if result.orders.to_dict("records") != record.orders:
        yield "the orders"
    if result.cash.after != record.cash.get("after"):
        yield "the cash left"


def _differs(folder: Path, record: Record, what: str) -> SolverError:
    cause = (
        f"Either {RUN} was edited, or a numerical library has changed"
        if record.program == __version__
        else f"It was made by version {record.program}, and this is {__version__}"
    )
    return SolverError(f"The run in {folder} is not confirmed: {what} came out otherwise. {cause}.")
