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
from portfolio_ipm.workflows.rebalance.orders import orders_towards, target_problem
from portfolio_ipm.workflows.rebalance.plan import unheld
from portfolio_ipm.workflows.rebalance.record import (
    RUN,
    Record,
    altered_files,
    read_record,
    recorded_returns,
)
from portfolio_ipm.workflows.rebalance.result import Rebalance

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
    portfolio = portfolio_of(target_problem(inputs, returns))
    names = portfolio.problem.panel.assets
    targets = {name: record.weights.get(name, {}).get("target", math.nan) for name in names}
    if portfolio.selection and _moved(portfolio, targets):
        portfolio = _on_recorded_assets(portfolio, targets, record.gap)
    if moved := _moved(portfolio, targets):
        raise _differs(folder, record, f"the target weights of {listing(moved)}")
    # From the recorded targets, so that noise in a weight cannot tip the rounding.
    result = orders_towards(portfolio, targets, inputs)
    if parts := list(_differences(result, record)):
        raise _differs(folder, record, listing(parts))
    return replace(result, folder=folder, replayed=True)


def _moved(portfolio: Portfolio, targets: Mapping[str, float]) -> list[str]:
    pairs = zip(targets.items(), portfolio.weights, strict=True)
    return [name for (name, target), weight in pairs if not abs(weight - target) <= SAME_WEIGHT]


def _on_recorded_assets(
    found: Portfolio, targets: Mapping[str, float], gap: float | None
) -> Portfolio:
    """Another machine or release may search in another order. That can end on other assets, if the
    run had no proof or they are as good. The run's own then have to give its weights again."""
    searched = found.selection
    assert searched is not None
    with suppress(PortfolioError):
        again = portfolio_of(holding(found.problem, np.array([*targets.values()])))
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
