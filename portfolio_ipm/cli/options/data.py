"""The options that say which data to use and how to read it, shared by every command."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Any

from portfolio_ipm.cli.declare import argument, option
from portfolio_ipm.errors import InputError
from portfolio_ipm.market.request import DataRequest, DecimalMark, Frequency, Kind, Missing
from portfolio_ipm.spelling import flag

WHICH, HOW, YAHOO = "Which data", "Reading files (guessed unless given)", "Yahoo"

# `download` takes these too.
Start = Annotated[str | None, option(WHICH, "DATE", "First date: 2020, 2020-03 or 2020-03-31.")]
End = Annotated[str | None, option(WHICH, "DATE", "Last date, inclusive.")]
Every = Annotated[Frequency | None, option(WHICH, "FREQ", "Compound to weekly or monthly periods.")]
Currency = Annotated[str | None, option(YAHOO, "CODE", "Convert prices to this currency.")]
Offline = Annotated[bool, option(YAHOO, None, "Use cached prices only.", "--offline")]
Refresh = Annotated[bool, option(YAHOO, None, "Fetch again what is cached.", "--refresh")]
SkipFailed = Annotated[
    bool, option(YAHOO, None, "Go on without tickers that fail.", "--skip-failed")
]


@dataclass(frozen=True)
class DataOptions:
    files: Annotated[
        list[str] | None,
        argument("FILE", "Prices or returns: CSV, a workbook or Parquet; - is standard input."),
    ] = None
    assets: Annotated[list[str] | None, option(WHICH, "A,B", "Use only these assets.")] = None
    exclude: Annotated[list[str] | None, option(WHICH, "A,B", "Leave these assets out.")] = None
    start: Start = None
    end: End = None
    lookback: Annotated[int | None, option(WHICH, "N", "Use the last N returns.")] = None
    frequency: Every = None
    periods_per_year: Annotated[
        float | None, option(WHICH, "N", "For yearly figures. Default: from the dates.")
    ] = None
    missing: Annotated[
        Missing,
        option(
            WHICH,
            "RULE",
            "Gaps: common (keep the dates that all assets have; default), drop-assets or error.",
        ),
    ] = Missing.COMMON
    kind: Annotated[
        Kind, option(HOW, "KIND", "prices, returns, percent or log-returns.", "--kind")
    ] = Kind.AUTO
    sheet: Annotated[str | None, option(HOW, "NAME", "The sheet or table, by name or number.")] = (
        None
    )
    value_column: Annotated[
        str | None, option(HOW, "NAME", "The column to take, such as Close.")
    ] = None
    decimal: Annotated[DecimalMark | None, option(HOW, "MARK", "point or comma.")] = None
    day_first: Annotated[bool, option(HOW, None, "01/02 is 1 February.", "--day-first")] = False
    month_first: Annotated[bool, option(HOW, None, "01/02 is 2 January.", "--month-first")] = False
    header: Annotated[bool, option(HOW, None, "The first row names the assets.", "--header")] = (
        False
    )
    no_header: Annotated[bool, option(HOW, None, "The first row is data.", "--no-header")] = False
    separator: Annotated[
        str | None, option(HOW, "CHAR", "Between cells: a character, tab or space.")
    ] = None
    encoding: Annotated[str | None, option(HOW, "NAME", "Such as cp1250.")] = None
    tickers: Annotated[
        list[str] | None, option(YAHOO, "A,B", "Fetch these from Yahoo, in place of files.")
    ] = None
    currency: Currency = None
    offline: Offline = False
    refresh: Refresh = False
    skip_failed: SkipFailed = False

    def request(self) -> DataRequest:
        given: dict[str, Any] = dict(vars(self), files=tuple(self.files or ()))
        given |= {name: comma_list(given[name]) for name in ("tickers", "assets", "exclude")}
        for yes, no in (("day_first", "month_first"), ("header", "no_header")):
            denied = given.pop(no)
            if given[yes] and denied:
                raise InputError(f"Give {flag(yes)} or {flag(no)}, not both.")
            given[yes] = given[yes] if given[yes] or denied else None
        return DataRequest(**given)


def comma_list(typed: Iterable[str] | None) -> tuple[str, ...]:
    """The names in repeated options such as `A,B`. The loader rejoins names that hold a comma."""
    return tuple(name.strip() for each in typed or () for name in each.split(",") if name.strip())
