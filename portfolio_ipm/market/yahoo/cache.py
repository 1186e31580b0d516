"""The price cache: one file per ticker, replaced whole.

Every dividend changes all older adjusted prices, so new rows are never appended to old ones. A
file is renamed into place, so two processes need no lock and a kill leaves the old file. Its
first line is the SHA-256 of the JSON that follows.
"""

import datetime as dt
import hashlib
import json
import os
from dataclasses import asdict
from pathlib import Path
from urllib.parse import quote

import pandas as pd
import platformdirs

from portfolio_ipm.atomic import write_atomically
from portfolio_ipm.errors import InputError
from portfolio_ipm.market.yahoo.history import Mismatch, TickerHistory

VERSION = 1
VARIABLE = "PORTFOLIO_IPM_CACHE"


def folder() -> Path:
    chosen = os.environ.get(VARIABLE)
    root = Path(chosen).expanduser() if chosen else platformdirs.user_cache_path("portfolio-ipm")
    return root / f"yahoo-v{VERSION}"


def path_of(symbol: str) -> Path:
    # The prefix keeps a ticker such as CON.DE from naming a device on Windows.
    return folder() / f"prices-{quote(symbol, safe='')}.txt"


def read(symbol: str) -> TickerHistory | None:
    """None if the entry is absent or damaged."""
    try:
        digest, _, body = path_of(symbol).read_bytes().partition(b"\n")
        if digest.decode() != hashlib.sha256(body).hexdigest():
            return None
        entry = json.loads(body)
        if (entry["version"], entry["symbol"]) != (VERSION, symbol):
            return None
        mismatches = tuple(
            Mismatch(**each | {"day": dt.date.fromisoformat(each["day"])})
            for each in entry.get("mismatches", ())
        )
        return TickerHistory(
            symbol=symbol,
            currency=entry["currency"],
            since=dt.date.fromisoformat(entry["since"]),
            fetched=dt.datetime.fromisoformat(entry["fetched"]),
            expires=dt.datetime.fromisoformat(entry["expires"]),
            dividends_ignored=entry["dividends_ignored"],
            bars=pd.DataFrame(
                {"adjusted": entry["adjusted"], "close": entry["close"]},
                index=pd.to_datetime(entry["dates"], format="%Y-%m-%d"),
                dtype=float,
            ),
            mismatches=mismatches if "mismatches" in entry else None,
        )
    except (OSError, ValueError, LookupError, TypeError):
        return None


def write(history: TickerHistory) -> bool:
    """False if the folder is full or cannot be written."""
    entry: dict[str, object] = {
        "version": VERSION,
        "symbol": history.symbol,
        "currency": history.currency,
        "since": history.since.isoformat(),
        "fetched": history.fetched.isoformat(),
        "expires": history.expires.isoformat(),
        "dividends_ignored": history.dividends_ignored,
        "dates": pd.DatetimeIndex(history.bars.index).strftime("%Y-%m-%d").tolist(),
        "adjusted": history.bars["adjusted"].tolist(),
        "close": history.bars["close"].tolist(),
    }
    if history.mismatches is not None:
        entry["mismatches"] = [asdict(each) for each in history.mismatches]
    body = json.dumps(entry, default=dt.date.isoformat) + "\n"
    try:
        folder().mkdir(parents=True, exist_ok=True)
        digest = hashlib.sha256(body.encode()).hexdigest()
        write_atomically(path_of(history.symbol), f"{digest}\n{body}")
    except (OSError, InputError):
        return False
    return True
