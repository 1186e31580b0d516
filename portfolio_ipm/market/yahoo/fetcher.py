"""Deciding, for each ticker, between the cache and Yahoo."""

import datetime as dt
import re
from collections.abc import Callable
from dataclasses import dataclass

from portfolio_ipm.market.yahoo import cache, history
from portfolio_ipm.market.yahoo.history import TickerHistory, Unavailable
from portfolio_ipm.spelling import option

# yfinance puts the symbol into a URL as it is.
SYMBOL = re.compile(r"[A-Z0-9^][A-Z0-9^=.&_+:-]{0,39}")
# After this many outages in a row, waiting out every other ticker would take hours and not help.
MOST_OUTAGES = 2


@dataclass
class Fetcher:
    """Histories that cover `first` to `last`, or to now. `cut` says to ignore earlier rows."""

    first: dt.date
    last: dt.date | None
    cut: bool
    offline: bool
    refresh: bool
    outages: int = 0
    cache_failed: bool = False

    def get(self, symbol: str, waiting: Callable[[str], None]) -> TickerHistory:
        if not SYMBOL.fullmatch(symbol):
            raise Unavailable("not a Yahoo symbol (these look like MSFT, BRK-B, 7203.T or ^GSPC)")
        cached = cache.read(symbol)
        if self.offline:
            if cached is None:
                raise Unavailable(f"not in the cache, and {option('offline')} forbids fetching")
            return cached
        if cached and not self.refresh and cached.since <= self.first and self.is_current(cached):
            return cached
        try:
            # What was cached stays covered, so that `offline` keeps working for it.
            return self._fetch(
                symbol, min(self.first, cached.since if cached else self.first), waiting
            )
        except Unavailable as failure:
            if not (cached and failure.outage):
                raise
            hint = f"{failure}; {option('offline')} would use the cached prices"
            raise Unavailable(hint, outage=True) from failure

    def is_current(self, cached: TickerHistory) -> bool:
        """Later dividends scale all earlier prices alike, so returns of the past do not age."""
        if self.last is not None and self.last <= cached.bars.index[-1].date():
            return True
        return cached.fetched <= history.now() < cached.expires

    def _fetch(self, symbol: str, since: dt.date, waiting: Callable[[str], None]) -> TickerHistory:
        from portfolio_ipm.market.yahoo.client import download  # yfinance is slow to import.

        if self.outages >= MOST_OUTAGES:
            raise Unavailable("not tried, as Yahoo kept failing", outage=True)
        try:
            fetched = download(symbol, since, waiting)
        except Unavailable as failure:
            self.outages = self.outages + 1 if failure.outage else 0
            raise
        self.outages = 0
        self.cache_failed |= not cache.write(fetched)
        return fetched
