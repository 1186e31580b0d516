"""Asking yfinance for one ticker: its failures in plain words, and the back-off that it lacks."""

import datetime as dt
import json
import logging
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from time import sleep
from typing import Any

import numpy as np
import pandas as pd
import yfinance as yf
from yfinance import exceptions

from portfolio_ipm.market.yahoo import adjustments, history
from portfolio_ipm.market.yahoo.history import TickerHistory, Unavailable
from portfolio_ipm.process_wide import ProcessWide

# Seconds before each new attempt. A busy server needs time; a missing network rarely returns.
SERVER_WAITS = (2, 8, 30)
NETWORK_WAITS = (2,)
# Closing auctions and delayed quotes reach Yahoo within this time of the bell.
SETTLING = dt.timedelta(hours=1)
# Yahoo corrects recent bars, and does not always say when the next session ends.
LONGEST_FRESH = dt.timedelta(hours=12)

UNKNOWN = "unknown to Yahoo, or delisted"
UNKNOWN_WORDS = re.compile(r"no data found|delisted", re.IGNORECASE)
SERVER_ERROR = "Yahoo answered with a server error"
SERVER_WORDS = re.compile(r"internal|server|time.?out|unavailable", re.IGNORECASE)


def download(symbol: str, since: dt.date, waiting: Callable[[str], None]) -> TickerHistory:
    """The bars from `since` to now. `waiting` is told about each pause."""
    attempt = 0
    with _strict_and_silent:
        while True:
            # yfinance remembers replies, errors included, and would send nothing.
            yf.data.YfData.cache_get.cache_clear()
            try:
                return _history(symbol, since)
            except Unavailable:
                raise
            except Exception as error:  # A malformed reply can raise anything inside yfinance.
                if type(error).__module__ in ("peewee", "sqlite3") and _bypass_caches():
                    continue
                reason, waits = _diagnose(error)
                if attempt >= len(waits):
                    raise Unavailable(reason, outage=bool(waits)) from error
            waiting(f"{reason}; again in {waits[attempt]} s")
            sleep(waits[attempt])
            attempt += 1


def _history(symbol: str, since: dt.date) -> TickerHistory:
    ticker, fetched = yf.Ticker(symbol), history.now()
    try:
        table = ticker.history(start=since.isoformat(), auto_adjust=False, actions=True)
    except exceptions.YFTzMissingError:
        # That error hides Yahoo's own, which may be a passing one. This request raises it.
        ticker.history(period="5d")
        raise
    if table.empty or table["Close"].isna().all():
        raise Unavailable(f"Yahoo has no prices since {since}")
    local = pd.Timestamp(fetched).tz_convert(table.index.tz)
    today = pd.Timestamp(local.date())
    settled = _settled(ticker.history_metadata, local)
    table = table.tz_localize(None).set_axis(pd.DatetimeIndex(table.index.date))
    finished = table.index <= today if settled and settled <= local else table.index < today
    table = table[finished]
    paid = (table["Dividends"].iloc[1:] > 0).any()
    ignored = bool(paid and table["Adj Close"].equals(table["Close"]))
    adjusted, mismatches = (table["Adj Close"], ()) if ignored else adjustments.checked(table)
    bars = pd.DataFrame({"adjusted": adjusted, "close": _as_traded(table)}).dropna()
    if bars.empty:
        raise Unavailable(f"Yahoo has no finished day since {since}")
    midnight = fetched + (today + pd.Timedelta(days=1) - local.tz_localize(None))
    ahead = [settled.to_pydatetime()] if settled and settled > local else []
    return TickerHistory(
        symbol=symbol,
        currency=ticker.history_metadata["currency"],
        since=since,
        fetched=fetched,
        expires=min(fetched + LONGEST_FRESH, midnight, *ahead),
        dividends_ignored=ignored,
        bars=bars.astype(float),
        mismatches=mismatches,
    )


def _settled(metadata: Mapping[str, Any], local: pd.Timestamp) -> pd.Timestamp | None:
    """When today's close is final, if Yahoo says when today's session ends."""
    end = metadata.get("currentTradingPeriod", {}).get("regular", {}).get("end")
    return end + SETTLING if isinstance(end, pd.Timestamp) and end.date() == local.date() else None


def _as_traded(table: pd.DataFrame) -> pd.Series:
    """Yahoo divides even its plain close by all later splits. This undoes that."""
    ratios = table["Stock Splits"].where(table["Stock Splits"] > 0, 1.0)
    # Yahoo's single precision turns 87.12 into 87.12000274658203.
    close = table["Close"].to_numpy(dtype=float)
    single = close.astype(np.float32)
    close = np.where(single == close, single.astype(str).astype(float), close)
    return ratios[::-1].cumprod()[::-1].shift(-1, fill_value=1.0) * close


def _diagnose(error: Exception) -> tuple[str, tuple[int, ...]]:
    """The reason in plain words, and the waits that are worth spending on it."""
    status = getattr(getattr(error, "response", None), "status_code", None) or 0
    if isinstance(error, exceptions.YFRateLimitError):
        return "Yahoo's rate limit was hit", SERVER_WAITS
    if isinstance(error, exceptions.YFDataException):
        return "Yahoo is down for maintenance", SERVER_WAITS
    if isinstance(error, json.JSONDecodeError) or status >= 500:
        return SERVER_ERROR, SERVER_WAITS
    if isinstance(error, exceptions.YFTzMissingError) or status >= 400:
        return UNKNOWN, ()
    if isinstance(error, exceptions.YFPricesMissingError):
        said = str(getattr(error, "yahoo_reason", None) or "")
        if SERVER_WORDS.search(said):
            return SERVER_ERROR, SERVER_WAITS
        if UNKNOWN_WORDS.search(said):
            return UNKNOWN, ()
        return f"Yahoo has no prices for these dates{said and f' ({said})'}", ()
    if isinstance(error, OSError):
        return "Yahoo could not be reached", NETWORK_WAITS
    return f"Yahoo's reply could not be read ({type(error).__name__}: {error})", ()


def _caches() -> list[Any]:
    return [yf.cache.get_tz_cache(), yf.cache.get_cookie_cache(), yf.cache.get_isin_cache()]


def _bypass_caches() -> bool:
    """Do without yfinance's SQLite files, which only save requests. False if that was tried."""
    in_use = [cache for cache in _caches() if not cache.dummy]
    for cache in in_use:
        cache.dummy = True
    return bool(in_use)


@ProcessWide
@contextmanager
def _strict_and_silent() -> Iterator[None]:
    """Make yfinance raise instead of logging. Python's warnings are left alone: their filters
    cannot be changed and put back safely while other threads run."""
    settings = [(yf.config.debug, "hide_exceptions", False)]
    settings += [(logging.getLogger(name), "disabled", True) for name in ("yfinance", "bs4.dammit")]
    settings += [(cache, "dummy", cache.dummy) for cache in _caches()]
    with ExitStack() as stack:
        for owner, name, value in settings:
            stack.callback(setattr, owner, name, getattr(owner, name))
            setattr(owner, name, value)
        yield
