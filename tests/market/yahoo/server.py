"""A stand-in for Yahoo's HTTP interface, to put under the real yfinance.

`python -m tests.market.yahoo.server CACHE_FOLDER ARGS` runs the program on it.
"""

import datetime as dt
import json
import os
import sys
import zlib
from collections import Counter
from dataclasses import dataclass, field
from urllib.parse import urlsplit

import curl_cffi
import numpy as np
import pandas as pd
import yfinance as yf
from curl_cffi import requests

NOW = dt.datetime(2024, 7, 10, 15, tzinfo=dt.UTC)  # A Wednesday, 11:00 in New York.
DAYS = pd.bdate_range("2018-01-01", "2024-07-10")


class Escaped(BaseException):
    """A request was about to leave the machine. yfinance would swallow an Exception."""


@dataclass
class Listing:
    close: pd.Series
    adjusted: pd.Series | None
    currency: str | None = "USD"
    zone: str = "America/New_York"
    bell: str | None = "2024-07-10 16:00"
    splits: dict = field(default_factory=dict)
    dividends: dict = field(default_factory=dict)
    gains: dict = field(default_factory=dict)


def listing(symbol, level=100.0, **more):
    """A random walk that depends on the symbol alone, with a dividend yield in its adjustment."""
    steps = np.random.default_rng(zlib.crc32(symbol.encode())).normal(3e-4, 0.01, len(DAYS))
    close = pd.Series(level * np.exp(steps.cumsum()), DAYS).round(4)
    return Listing(close, close * np.linspace(0.9, 1, len(DAYS)), **more)


def reply(url, status, content):
    response = requests.Response()
    response.url, response.status_code, response.ok = url, status, status < 400
    response.content = (content if isinstance(content, str) else json.dumps(content)).encode()
    return response


def chart_error(code, description):
    return {"chart": {"result": None, "error": {"code": code, "description": description}}}


class Yahoo(requests.Session):
    """`trouble` maps a symbol, or '*', to the (status, body) or exception that answers it."""

    def __init__(self):
        super().__init__()
        self.listings = {each: listing(each) for each in ("AAA", "BBB", "CCC")}
        self.trouble, self.asked, self.quote_status = {}, Counter(), 200

    def request(self, method, url, params=None, **_):
        path = urlsplit(url).path
        symbol = path.partition("/v8/finance/chart/")[2]
        self.asked.update([symbol] if symbol else [])
        trouble = self.trouble.get(symbol, self.trouble.get("*"))
        if isinstance(trouble, Exception):
            raise trouble
        if path == "/v7/finance/quote":
            return reply(url, self.quote_status, {"quoteResponse": {"result": []}})
        if not symbol:
            return reply(url, 200, "crumb" if path.endswith("getcrumb") else "")
        if trouble:
            return reply(url, *trouble)
        if symbol not in self.listings:
            return reply(url, 404, chart_error("Not Found", "No data found"))
        return reply(url, *_chart(self.listings[symbol], params))


def _chart(item, params):
    def stamp(when):
        return int(pd.Timestamp(when).tz_localize(item.zone).timestamp())

    opens = (item.close.index + pd.Timedelta(hours=9.5)).tz_localize(item.zone)
    stamps = opens.as_unit("s").asi8
    wanted = (stamps >= params.get("period1", stamps[-1])) & (stamps < params.get("period2", 2e9))
    if not wanted.any():
        return 400, chart_error("Bad Request", "Data doesn't exist for this range")

    def cells(series):
        return [None if np.isnan(each) else each for each in series[wanted]]

    kind = "MUTUALFUND" if item.gains else "EQUITY"
    meta = {"currency": item.currency, "instrumentType": kind, "validRanges": ["1d"]}
    meta["exchangeTimezoneName"] = item.zone
    if item.bell:
        session = {"start": stamp(item.bell) - 23400, "end": stamp(item.bell)}
        meta["currentTradingPeriod"] = {"regular": session | {"gmtoffset": 0, "timezone": "X"}}
    quote = dict.fromkeys(("open", "high", "low", "close"), cells(item.close))
    indicators = {"quote": [quote | {"volume": [100] * int(wanted.sum())}]}
    if item.adjusted is not None:
        indicators["adjclose"] = [{"adjclose": cells(item.adjusted)}]
    events = {
        "splits": {
            day: {"date": stamp(f"{day} 09:30"), "numerator": ratio, "denominator": 1}
            for day, ratio in item.splits.items()
        },
    }
    for key, paid in (("dividends", item.dividends), ("capitalGains", item.gains)):
        events[key] = {day: {"date": stamp(f"{day} 09:30"), "amount": paid[day]} for day in paid}
    result = {"meta": meta, "timestamp": stamps[wanted].tolist(), "indicators": indicators}
    return 200, {"chart": {"error": None, "result": [result | {"events": events}]}}


def install(patch, folder):
    """Put a new `Yahoo` under yfinance, with the clock at NOW and every cache inside `folder`."""
    from portfolio_ipm.market.yahoo import client, history

    def escape(*_, **__):
        raise Escaped

    server = Yahoo()
    server.waits = []
    patch.setattr(curl_cffi.Curl, "perform", escape)
    patch.setenv("PORTFOLIO_IPM_CACHE", os.path.join(folder, "ours"))
    patch.setattr(history, "now", lambda: NOW)
    patch.setattr(client, "sleep", server.waits.append)
    patch.setattr(yf.data.SingletonMeta, "_instances", {})
    patch.setattr(yf.base, "_tz_info_fetch_ctr", 0)
    patch.setattr(yf.cache._TzCacheManager, "_tz_cache", None)
    patch.setattr(yf.cache._CookieCacheManager, "_Cookie_cache", None)
    yf.set_tz_cache_location(os.path.join(folder, "theirs"))
    yf.data.YfData(session=server)
    return server


if __name__ == "__main__":
    import pytest

    from portfolio_ipm.cli.app import main

    install(pytest.MonkeyPatch(), sys.argv.pop(1))
    if os.environ.get("STALL_IN_WRITE"):
        os.fsync = lambda _: (print("writing", flush=True), sys.stdin.read())
    main()
