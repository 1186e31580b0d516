import logging
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import yfinance as yf
from curl_cffi.requests import exceptions

from portfolio_ipm.errors import DownloadError
from portfolio_ipm.market.request import DataRequest
from portfolio_ipm.market.yahoo import client
from portfolio_ipm.market.yahoo.prices import fetch_prices
from tests.market.yahoo.server import chart_error

BACK_OFF = [2, 8, 30]
PASSING = {
    "rate limit": ((429, "Too Many Requests"), "rate limit", BACK_OFF),
    "5xx page": ((502, "<html>Bad Gateway</html>"), "server error", BACK_OFF),
    "5xx JSON": ((500, chart_error("Internal Server Error", "internal")), "server error", BACK_OFF),
    "maintenance": ((200, "<html>Will be right back</html>"), "Yahoo (is down|answered)", BACK_OFF),
    "no network": (exceptions.DNSError("no such host"), "could not be reached", [2]),
    "timeout": (exceptions.Timeout("too slow"), "could not be reached", [2]),
}


def fetch(*tickers, **options):
    return fetch_prices(DataRequest(tickers=tickers, **{"start": "2024"} | options))


@pytest.mark.parametrize("zone_known", [False, True])
@pytest.mark.parametrize("case", PASSING)
def test_passing_trouble_is_retried_and_then_named(yahoo, case, zone_known):
    trouble, words, waits = PASSING[case]
    if zone_known:
        yf.cache.get_tz_cache().store("BBB", "America/New_York")
    yahoo.trouble["BBB"] = trouble
    with pytest.raises(DownloadError, match=f"BBB: .*{words}") as caught:
        fetch("AAA", "BBB")
    assert yahoo.waits == waits
    assert list(caught.value.details["failed"]) == ["BBB"]


@pytest.mark.parametrize("case", PASSING)
def test_a_retry_really_asks_again(yahoo, monkeypatch, case):
    yahoo.trouble["AAA"] = PASSING[case][0]
    monkeypatch.setattr(client, "sleep", lambda _: yahoo.trouble.clear())
    assert fetch("AAA").closes["AAA"].iloc[-1] == yahoo.listings["AAA"].close.iloc[-2]


@pytest.mark.parametrize("quote_status", [200, 401, 404])
def test_an_unknown_ticker_fails_at_once(yahoo, quote_status):
    yahoo.quote_status = quote_status
    with pytest.raises(DownloadError, match=r"NOPE: unknown to Yahoo.*\n.*`skip_failed=True`"):
        fetch("AAA", "NOPE")
    assert yahoo.waits == []


def test_no_data_in_the_range(yahoo):
    item = yahoo.listings["AAA"]
    item.close, item.adjusted = item.close[:"2020"], item.adjusted[:"2020"]
    with pytest.raises(DownloadError, match="AAA: Yahoo has no prices for these dates"):
        fetch("AAA")
    with pytest.raises(DownloadError, match="BBB: no prices from"):
        fetch("BBB", start="2010", end="2012")


def test_a_reply_of_nulls(yahoo):
    item = yahoo.listings["AAA"]
    item.close[:] = item.adjusted[:] = np.nan
    with pytest.raises(DownloadError, match="AAA: Yahoo has no prices"):
        fetch("AAA")


@pytest.mark.parametrize("body", [{}, [], {"chart": {"result": [{}], "error": None}}])
def test_a_malformed_reply(yahoo, body):
    yahoo.trouble["AAA"] = (200, body)
    with pytest.raises(DownloadError, match="AAA: Yahoo's reply could not be read"):
        fetch("AAA")


@pytest.mark.parametrize("text", ["A B", "../AAA", "AAA?x=1", "[red]", "=1+1"])
def test_what_is_no_symbol_is_not_sent(yahoo, text):
    with pytest.raises(DownloadError, match="not a Yahoo symbol"):
        fetch(text)
    assert not yahoo.asked


def test_an_outage_is_not_waited_out_for_every_ticker(yahoo):
    names = [f"T{each}" for each in range(20)]
    yahoo.trouble["*"] = (429, "")
    with pytest.raises(DownloadError, match="T18 and T19: not tried") as caught:
        fetch(*names)
    assert yahoo.waits == 2 * BACK_OFF
    assert list(caught.value.details["failed"]) == names


def test_skipped_tickers_are_all_named(yahoo):
    bad = [f"NO{each}" for each in range(8)]
    prices = fetch("AAA", *bad, skip_failed=True)
    assert list(prices.adjusted) == ["AAA"]
    assert all(name in prices.warnings[0] for name in bad)


def test_neither_the_benchmark_nor_everything_can_be_skipped(yahoo):
    with pytest.raises(DownloadError, match="NOPE"):
        fetch("AAA", also=("NOPE",), skip_failed=True)
    with pytest.raises(DownloadError, match="NOPE"):
        fetch("NOPE", skip_failed=True)


def test_yfinances_own_damaged_caches_are_bypassed(yahoo, tmp_path):
    (tmp_path / "theirs").mkdir()
    for name in ("tkr-tz.db", "cookies.db"):
        (tmp_path / "theirs" / name).write_text("not a database " * 100)
    assert list(fetch("AAA", "BBB").adjusted) == ["AAA", "BBB"]
    assert not yf.cache.get_tz_cache().dummy


def test_downloads_that_overlap_put_the_settings_back(yahoo, monkeypatch):
    def settings():
        silenced = logging.getLogger("yfinance").disabled
        return list(warnings.filters), yf.config.debug.hide_exceptions, silenced

    def overlapping(symbol, since):
        """The first to start is the first to end."""
        inside[symbol].set()
        assert (inside["BBB"] if symbol == "AAA" else first_done).wait(10)
        assert not yf.config.debug.hide_exceptions
        return fetch_one(symbol, since)

    inside, first_done = {"AAA": threading.Event(), "BBB": threading.Event()}, threading.Event()
    fetch("CCC")
    fetch_one, before = client._history, settings()
    monkeypatch.setattr(client, "_history", overlapping)
    with ThreadPoolExecutor(2) as pool:
        first = pool.submit(fetch, "AAA")
        inside["AAA"].wait(10)
        second = pool.submit(fetch, "BBB")
        first.result()
        first_done.set()
        second.result()
    assert settings() == before
