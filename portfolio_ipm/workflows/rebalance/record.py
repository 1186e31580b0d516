"""A run's record, version 1: the files of its folder, and reading them back."""

import datetime as dt
import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import BaseModel, ValidationError

from portfolio_ipm._version import __version__
from portfolio_ipm.errors import InputError
from portfolio_ipm.workflows.rebalance import tables
from portfolio_ipm.workflows.rebalance.inputs import Inputs, LoadedPlan
from portfolio_ipm.workflows.rebalance.plan_file import PlanFile
from portfolio_ipm.workflows.rebalance.result import Rebalance, Rounding, rounding_of

VERSION = 1
RUN, RETURNS = "run.json", "inputs/returns.csv"


class Record(BaseModel):
    """The keys of run.json that are read again. `files` maps the other files to their SHA-256."""

    program: str
    fingerprint: str
    holdings_file: str
    orders: list[dict[str, str | float]]
    weights: dict[str, dict[str, float]]
    cash: dict[str, float]
    inputs: Inputs
    columns: list[str]
    files: dict[str, str]
    gap: float | None = None
    rounding: Rounding = Rounding()


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def fingerprint(orders_csv: str, gathered: LoadedPlan, source: PlanFile) -> str:
    """The same for the same inputs, whatever the day, the guards or the plan's comments are."""
    returns = gathered.market.returns
    # Yahoo's adjusted prices differ in their last digits from one request to the next.
    history = b"" if source.plan.data.tickers else returns.to_numpy().tobytes()
    facts = [
        gathered.inputs.model_dump(mode="json", exclude_defaults=True),
        [source.plan.holdings.file, str(returns.index[0]), *returns.shape, digest(history)],
        orders_csv,
    ]
    return digest(json.dumps(facts, sort_keys=True).encode())


def record_files(
    result: Rebalance, gathered: LoadedPlan, source: PlanFile, as_of: dt.date, holdings: bytes
) -> dict[str, bytes]:
    """By their paths within the run's folder."""
    market, holdings_file = gathered.market, source.plan.holdings.file
    texts = {
        "inputs/plan.toml": source.text,
        RETURNS: tables.returns_csv(market.returns),
        "weights.csv": tables.weights_csv(result),
        "holdings-after.csv": tables.holdings_after_csv(result, gathered.inputs),
        "orders.csv": tables.orders_csv(result),
    }
    files = {f"inputs/holdings{Path(holdings_file).suffix}": holdings}
    files |= {name: text.encode() for name, text in texts.items()}
    run: dict[str, Any] = {
        "schema_version": VERSION,
        "program": __version__,
        "created": dt.datetime.now(dt.UTC).isoformat(timespec="seconds"),
        "as_of": as_of.isoformat(),
        "fingerprint": fingerprint(texts["orders.csv"], gathered, source),
        **tables.figures(result),
        "data": {"source": market.source, "notes": market.notes},
        "holdings_file": holdings_file,
        "inputs": gathered.inputs.model_dump(mode="json"),
        "rounding": asdict(rounding_of(result)),
        "columns": [str(each) for each in market.returns.columns],
        "files": {name: digest(content) for name, content in files.items()},
    }
    return {RUN: (json.dumps(run, indent=2, allow_nan=False) + "\n").encode(), **files}


def read_record(folder: Path) -> Record:
    path = folder / RUN
    try:
        text = path.read_bytes()
        whole = json.loads(text)
        version = whole.get("schema_version") if isinstance(whole, Mapping) else None
        if isinstance(version, int) and version > VERSION:
            raise InputError(f"{path} is a record of version {version}. Upgrade portfolio-ipm.")
        return Record.model_validate_json(text)
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Name a run's folder.") from error
    except (ValueError, ValidationError, RecursionError) as error:
        raise InputError(f"{path} is damaged, or not the record of a run.") from error


def altered_files(folder: Path, record: Record) -> list[str]:
    def intact(name: str) -> bool:
        try:
            return digest((folder / name).read_bytes()) == record.files.get(name)
        except (OSError, ValueError):
            return False

    return [name for name in sorted({*record.files, RETURNS, "orders.csv"}) if not intact(name)]


def recorded_returns(folder: Path, record: Record) -> pd.DataFrame:
    try:
        return tables.read_returns((folder / RETURNS).read_bytes(), record.columns)
    except ValueError as error:
        raise InputError(f"{folder / RUN} is damaged: it does not fit {RETURNS}.") from error
