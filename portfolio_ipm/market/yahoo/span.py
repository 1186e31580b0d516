"""Which dates to ask Yahoo for."""

import datetime as dt

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.request import DataRequest, Frequency
from portfolio_ipm.market.spacing import bound
from portfolio_ipm.market.yahoo import history
from portfolio_ipm.spelling import option

# Whole histories start decades apart, and their common dates would be few.
DEFAULT_YEARS = 5
# Days before the first return: enough to hold the previous month's last close.
LEAD_DAYS = 45
# Calendar days per period. Exchanges with different holidays share about 215 days a year.
DAYS_PER_PERIOD = {None: 1.7, Frequency.WEEKLY: 7.2, Frequency.MONTHLY: 31.0}
# Yahoo has nothing older.
EARLIEST = dt.date(1927, 1, 1)


def span_of(request: DataRequest) -> tuple[dt.date, dt.date | None]:
    """The first date to fetch, and the last one to keep."""
    start, end = bounds_of(request)
    today = history.now().date()
    if start and start > min(end or today, today):
        limit = option("end") if end else "today"
        raise InputError(f"{option('start', str(start))} is after {limit}. Give an earlier one.")
    last = min(end or today, today)
    if start:
        days = (last - start).days + LEAD_DAYS
    elif request.lookback is not None:
        days = round(max(request.lookback, 1) * DAYS_PER_PERIOD[request.frequency]) + 2 * LEAD_DAYS
    else:
        days = round(DEFAULT_YEARS * 365.25)
    return last - dt.timedelta(min(days, (last - EARLIEST).days)), end


def bounds_of(request: DataRequest) -> tuple[dt.date | None, dt.date | None]:
    def day(typed: str | dt.date | None, key: str) -> dt.date | None:
        found = bound(typed, key)
        return None if found is None else dt.date.fromisoformat(max(str(found), str(EARLIEST)))

    return day(request.start, "start"), day(request.end, "end")
