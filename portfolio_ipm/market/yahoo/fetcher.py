"""Which dates to ask for, and for each ticker whether to ask the cache or Yahoo."""

import datetime as dt
import re
from collections.abc import Callable

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.request import DataRequest, Frequency
from portfolio_ipm.market.spacing import bound
from portfolio_ipm.market.yahoo import cache, history
from portfolio_ipm.market.yahoo.history import TickerHistory, Unavailable
from portfolio_ipm.spelling import option

# yfinance puts the symbol into a URL as it is.
SYMBOL = re.compile(r"[A-Z0-9^][A-Z0-9^=.&_+:-]{0,39}")
# After this many outages in a row, waiting out every other ticker would take hours and not help.
MOST_OUTAGES = 2
# Whole histories start decades apart, and their common dates would be few.
DEFAULT_YEARS = 5
# Days before the first return: enough to hold the previous month's last close.
LEAD_DAYS = 45
# Calendar days per period. Exchanges with different holidays share about 215 days a year.
DAYS_PER_PERIOD = {None: 1.7, Frequency.WEEKLY: 7.2, Frequency.MONTHLY: 31.0}
# Yahoo has nothing older.
EARLIEST = dt.date(1927, 1, 1)


class Fetcher:
    """Histories that cover `first` to `last`, or to now. `cut` says to ignore earlier rows."""

    def __init__(self, request: DataRequest) -> None:
        self.first, self.last = _span(request)
        self.offline, self.refresh = request.offline, request.refresh
        # An old cache ends before today, so its last N returns begin earlier than fresh ones would.
        self.cut = not (request.offline and request.lookback and not request.start)
        self.outages, self.cache_failed = 0, False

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
        from portfolio_ipm.market.yahoo.client import download  # yfinance is slow to import.

        # What was cached stays covered, so that `offline` keeps working for it.
        since = min(self.first, cached.since) if cached else self.first
        try:
            if self.outages >= MOST_OUTAGES:
                raise Unavailable("not tried, as Yahoo kept failing", outage=True)
            fetched = download(symbol, since, waiting)
        except Unavailable as failure:
            self.outages = self.outages + 1 if failure.outage else 0
            if not (cached and failure.outage):
                raise
            hint = f"{failure}; {option('offline')} would use the cached prices"
            raise Unavailable(hint, outage=True) from failure
        self.outages = 0
        self.cache_failed |= not cache.write(fetched)
        return fetched

    def is_current(self, cached: TickerHistory) -> bool:
        """Later dividends scale all earlier prices alike, so returns of the past do not age."""
        if self.last is not None and self.last <= cached.bars.index[-1].date():
            return True
        return cached.fetched <= history.now() < cached.expires


def _span(request: DataRequest) -> tuple[dt.date, dt.date | None]:
    """The first date to fetch, and the last one to keep."""
    start, end = day_of(request.start, "start"), day_of(request.end, "end")
    today = history.now().date()
    last = min(end or today, today)
    if start and start > last:
        limit = option("end") if end else "today"
        raise InputError(f"{option('start', str(start))} is after {limit}. Give an earlier one.")
    if start:
        days = (last - start).days + LEAD_DAYS
    elif request.lookback is not None:
        days = round(max(request.lookback, 1) * DAYS_PER_PERIOD[request.frequency]) + 2 * LEAD_DAYS
    else:
        days = round(DEFAULT_YEARS * 365.25)
    return last - dt.timedelta(min(days, (last - EARLIEST).days)), end


def day_of(typed: str | dt.date | None, key: str) -> dt.date | None:
    found = bound(typed, key)
    return None if found is None else dt.date.fromisoformat(max(str(found), str(EARLIEST)))
