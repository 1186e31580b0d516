"""Which data is wanted, and how to read it. Light enough for `--help` to import."""

import datetime as dt
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

STDIN = "-"


class Kind(StrEnum):
    """What the numbers of a table are."""

    AUTO = "auto"
    RETURNS = "returns"
    PERCENT = "percent"
    LOG_RETURNS = "log-returns"
    PRICES = "prices"


class Missing(StrEnum):
    """What to do about gaps. They are never filled."""

    COMMON = "common"
    DROP_ASSETS = "drop-assets"
    ERROR = "error"


class Frequency(StrEnum):
    WEEKLY = "weekly"
    MONTHLY = "monthly"


class DecimalMark(StrEnum):
    POINT = "point"
    COMMA = "comma"


@dataclass(frozen=True)
class DataRequest:
    """The data options of the command line, under the same names. None means "work it out".

    `start` and `end` are inclusive and bound the dates of the returns: a date, or text such as
    2020, 2020-03 or 2020-03-31. `also` names columns, such as a benchmark, that are kept whatever
    `assets`, `exclude` and `missing` say; `also_for` is the option that named them. If the periods
    are `weighted`, a column of probabilities is set aside, and not refused.
    """

    files: tuple[str | Path, ...] = ()
    tickers: tuple[str, ...] = ()

    assets: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    also: tuple[str, ...] = ()
    also_for: str = "benchmark"
    weighted: bool = False
    start: str | dt.date | None = None
    end: str | dt.date | None = None
    lookback: int | None = None
    frequency: Frequency | None = None
    periods_per_year: float | None = None
    missing: Missing = Missing.COMMON

    kind: Kind = Kind.AUTO
    sheet: str | None = None
    value_column: str | None = None
    decimal: DecimalMark | None = None
    day_first: bool | None = None
    header: bool | None = None
    separator: str | None = None
    encoding: str | None = None

    currency: str | None = None
    offline: bool = False
    refresh: bool = False
    skip_failed: bool = False

    @property
    def spanned(self) -> bool:
        """Whether only some of the periods are wanted."""
        return any(each is not None for each in (self.start, self.end, self.lookback))

    @property
    def mark(self) -> str | None:
        return self.decimal and ("." if self.decimal is DecimalMark.POINT else ",")
