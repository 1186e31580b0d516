"""Computing a past run again from its record alone."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from portfolio_ipm._version import __version__
from portfolio_ipm.errors import InputError, PortfolioError, SolverError
from portfolio_ipm.models.optimisation.optimise import portfolio_of
from portfolio_ipm.models.optimisation.selection.branching import holding
from portfolio_ipm.models.portfolio import FEASIBLE, Portfolio, solved_problem
from portfolio_ipm.models.tolerances import SAME_WEIGHT
from portfolio_ipm.solver.core.tolerances import PROVED
from portfolio_ipm.text import listing, percent
from portfolio_ipm.workflows.rebalance.orders import orders_towards
from portfolio_ipm.workflows.rebalance.plan import unheld
from portfolio_ipm.workflows.rebalance.record import (
    RUN,
    Record,
    altered_files,
    read_record,
    recorded_returns,
)
from portfolio_ipm.workflows.rebalance.result import Rebalance
from portfolio_ipm.workflows.rebalance.target import Target, find_target

OTHER_ASSETS = "The search chose other assets this time. The run was confirmed on its own assets."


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
    if not inputs.prices.keys() >= {*inputs.trading.frozen}:
        raise InputError(f"{folder / RUN} is damaged: a frozen holding has no price.")
    target = find_target(inputs, returns)
    targets = {n: record.weights.get(n, {}).get("target", math.nan) for n in target.weights}
    if (found := target.portfolio) and found.selection and _moved(target, targets):
        found = _on_recorded_assets(found, targets, record.gap)
        weights = dict(zip(found.problem.panel.assets, found.weights, strict=True))
        target = replace(target, weights=target.weights | weights, portfolio=found)
    if moved := _moved(target, targets):
        raise _differs(folder, record, f"the target weights of {listing(moved)}")
    # From the recorded targets, so that noise in a weight cannot tip the rounding.
    result = orders_towards(replace(target, weights=targets), inputs, returns, record.rounding)
    if parts := list(_differences(result, record)):
        raise _differs(folder, record, listing(parts))
    return replace(result, folder=folder, replayed=True)


def _moved(found: Target, targets: Mapping[str, float]) -> list[str]:
    return [name for name in targets if not abs(found.weights[name] - targets[name]) <= SAME_WEIGHT]


def _on_recorded_assets(
    found: Portfolio, targets: Mapping[str, float], gap: float | None
) -> Portfolio:
    """Another machine or release may search in another order. That can end on other assets, if the
    run had no proof or they are as good. The run's own then have to give its weights again."""
    searched = found.selection
    assert searched is not None
    with suppress(PortfolioError):
        recorded = np.array([targets[name] for name in found.problem.panel.assets])
        again = portfolio_of(holding(found.problem, recorded))
        weights = solved_problem(again).weights
        achieved = again.robust.minimised if again.robust else again.problem.goal.evaluate(weights)
        tied = math.isclose(achieved, searched.achieved, rel_tol=2 * PROVED)
        if tied or found.status == FEASIBLE or (gap or 0) > PROVED:
            own = searched.gap if tied else abs(achieved - searched.bound) / (abs(achieved) or 1)
            warning = f"Not proved optimal: the gap is {percent(own, 2)}." if own > PROVED else None
            selection = replace(searched, achieved=achieved, gap=own, warning=warning)
            warnings = (*filter(None, [warning]), *again.warnings, OTHER_ASSETS)
            return replace(again, selection=selection, warnings=warnings)
    return found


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
