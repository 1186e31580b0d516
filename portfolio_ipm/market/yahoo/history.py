"""One ticker's prices, as Yahoo sent them at one time."""

import datetime as dt
from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Mismatch:
    """An ex-date on which Yahoo `listed` one payout and `applied` another, as shares of the prior
    close. If it is `repaired`, the adjusted prices now follow the listed one."""

    day: dt.date
    listed: float
    applied: float
    repaired: bool


@dataclass(frozen=True, eq=False)
class TickerHistory:
    """Finished daily bars from `since` on, in the currency that Yahoo quotes.

    `bars` has the columns `adjusted` and `close`, by date at the exchange. From `expires` on, a
    newer bar may exist. `dividends_ignored` says that Yahoo listed dividends and adjusted for none.
    `mismatches` is None for a cache entry that was stored without that check.
    """

    symbol: str
    currency: str | None
    since: dt.date
    fetched: dt.datetime
    expires: dt.datetime
    dividends_ignored: bool
    bars: pd.DataFrame
    mismatches: tuple[Mismatch, ...] | None


class Unavailable(Exception):
    """A ticker has no prices; the message says why. An `outage` would hit any other ticker too."""

    def __init__(self, reason: str, *, outage: bool = False) -> None:
        super().__init__(reason)
        self.outage = outage


def now() -> dt.datetime:
    return dt.datetime.now(dt.UTC)
