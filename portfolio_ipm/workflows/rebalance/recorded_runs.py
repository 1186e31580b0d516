"""Finding earlier runs. A damaged record is passed over: it must not stop new runs."""

import datetime as dt
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from portfolio_ipm.errors import InputError
from portfolio_ipm.spelling import option
from portfolio_ipm.workflows.rebalance.inputs import Inputs
from portfolio_ipm.workflows.rebalance.plan_file import PlanFile, read_plan
from portfolio_ipm.workflows.rebalance.record import Record, altered_files, read_record
from portfolio_ipm.workflows.rebalance.store import is_delivered, mark_of, past_runs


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
