"""Finding earlier runs. A damaged record is passed over: it must not stop new runs."""

import datetime as dt
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from portfolio_ipm.errors import InputError
from portfolio_ipm.spelling import option
from portfolio_ipm.workflows.rebalance.balance import CENT, NO_FLOWS
from portfolio_ipm.workflows.rebalance.inputs import Inputs, LoadedPlan
from portfolio_ipm.workflows.rebalance.plan_file import PlanFile, read_plan
from portfolio_ipm.workflows.rebalance.record import Record, altered_files, fingerprint, read_record
from portfolio_ipm.workflows.rebalance.result import Rounding
from portfolio_ipm.workflows.rebalance.store import is_delivered, mark_of, past_runs

# Real fills leave other cash than the last closes would, by up to this share of the orders.
SLIPPAGE = 0.05


@dataclass(frozen=True)
class Run:
    folder: Path
    record: Record
    delivered: bool


def earlier_runs(source: PlanFile, inputs: Inputs) -> list[Run]:
    """The runs on this holdings file whose prices are not later than these, the latest first."""
    runs = (
        run
        for run in _readable(past_runs(source.folder))
        if run.record.holdings_file == source.plan.holdings.file
        and price_day(run.record.inputs) <= price_day(inputs)
    )
    return sorted(runs, key=lambda run: price_day(run.record.inputs), reverse=True)


def price_day(inputs: Inputs) -> dt.date:
    return max(inputs.price_dates.values(), default=dt.date.min)


def same_run(folder: Path, fingerprint: str) -> Run | None:
    named = (each for each in past_runs(folder) if each.name.endswith(mark_of(fingerprint)))
    for run in _readable(named):
        if run.record.fingerprint == fingerprint and not altered_files(run.folder, run.record):
            return run
    return None


def rounding_after(
    earlier: Iterable[Run], gathered: LoadedPlan, source: PlanFile
) -> Rounding | None:
    """What an earlier run of this plan on this data has settled.

    On the same account its orders stand, even if this release would round otherwise, so that they
    are known for a repeat. On the account that they led to there are none, even if a limit on
    turnover has more steps to go.
    """
    inputs = gathered.inputs
    for run in earlier:
        was = run.record.inputs
        rounding = run.record.rounding if was == inputs else None
        if run.delivered and run.record.orders and _is_filled(run.record, inputs):
            rounding = Rounding(filled=True)
        if rounding and not altered_files(run.folder, run.record):
            orders = (run.folder / "orders.csv").read_bytes().decode()
            if fingerprint(orders, replace(gathered, inputs=was), source) == run.record.fingerprint:
                return rounding
    return None


def _is_filled(record: Record, now: Inputs) -> bool:
    was = record.inputs
    changes = {"holdings": now.holdings, "cash": now.cash}
    if now != was.model_copy(update=changes | {"trading": was.trading.model_copy(update=NO_FLOWS)}):
        return False
    values = now.values
    after = ((name, row["shares_after"] * row["price"]) for name, row in record.weights.items())
    gaps = [value - values.get(name, 0) for name, value in after]
    # Without a limit on turnover, other cash is a reason to trade, and nothing else is traded.
    slippage = SLIPPAGE * (record.cash["bought"] + record.cash["sold"])
    allowed = CENT + slippage * (now.mandate["max_turnover"] is not None)
    miss = abs(record.cash["after"] - now.cash)
    return max(map(abs, gaps)) <= CENT and miss <= (allowed if now.cash >= 0 else CENT)


def find_run(run: Path, plan: str | Path) -> Path:
    """`run` is a folder or its run.json, or a name or number in the plan's output folder."""
    if os.path.exists(run):
        return run.parent if run.is_file() else run
    for each in past_runs(read_plan(plan).folder) if os.path.exists(plan) else ():
        if str(run).zfill(4) in (each.name, each.name.partition("_")[0]):
            return each
    raise InputError(
        f"{option('replay')}: there is no run {run}. Name a run's folder, or its number."
    )


def _readable(folders: Iterable[Path]) -> Iterator[Run]:
    for folder in folders:
        try:
            yield Run(folder, read_record(folder), is_delivered(folder))
        except InputError:
            continue
