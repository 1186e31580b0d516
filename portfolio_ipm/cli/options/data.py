"""The options that say which data to use and how to read it, shared by every command."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from portfolio_ipm.cli.output import console
from portfolio_ipm.errors import InputError
from portfolio_ipm.market.request import DataRequest, DecimalMark, Frequency, Kind, Missing
from portfolio_ipm.text import printable

if TYPE_CHECKING:
    from portfolio_ipm.market.dataset import Market, Progress

WHICH, HOW, YAHOO = "Which data", "Reading files (guessed unless given)", "Yahoo"


def _option(panel: str, metavar: str | None, help: str, *names: str, **more: Any) -> Any:
    return typer.Option(
        *names, metavar=metavar, help=help, rich_help_panel=panel, show_default=False, **more
    )


# `download` takes these too.
Start = Annotated[
    str | None, _option(WHICH, "DATE", "First date: 2020, 2020-03 or 2020-03-31.", "--start")
]
End = Annotated[str | None, _option(WHICH, "DATE", "Last date, inclusive.", "--end")]
Every = Annotated[
    Frequency | None,
    _option(WHICH, "FREQ", "Compound to weekly or monthly periods.", case_sensitive=False),
]
Currency = Annotated[str | None, _option(YAHOO, "CODE", "Convert prices to this currency.")]
Offline = Annotated[bool, _option(YAHOO, None, "Use cached prices only.", "--offline")]
Refresh = Annotated[bool, _option(YAHOO, None, "Fetch again what is cached.", "--refresh")]
SkipFailed = Annotated[
    bool, _option(YAHOO, None, "Go on without tickers that fail.", "--skip-failed")
]


@dataclass(frozen=True)
class DataOptions:
    files: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="FILE",
            help="Prices or returns: CSV, a workbook or Parquet; - is standard input.",
            show_default=False,
        ),
    ] = None
    assets: Annotated[
        list[str] | None, _option(WHICH, "A,B", "Use only these assets.", "--assets")
    ] = None
    exclude: Annotated[list[str] | None, _option(WHICH, "A,B", "Leave these assets out.")] = None
    start: Start = None
    end: End = None
    lookback: Annotated[int | None, _option(WHICH, "N", "Use the last N returns.")] = None
    frequency: Every = None
    periods_per_year: Annotated[
        float | None, _option(WHICH, "N", "For yearly figures. Default: from the dates.")
    ] = None
    missing: Annotated[
        Missing,
        _option(
            WHICH,
            "RULE",
            "Gaps: common (keep the dates that all assets have; default), drop-assets or error.",
            case_sensitive=False,
        ),
    ] = Missing.COMMON
    kind: Annotated[
        Kind,
        _option(
            HOW, "KIND", "prices, returns, percent or log-returns.", "--kind", case_sensitive=False
        ),
    ] = Kind.AUTO
    sheet: Annotated[str | None, _option(HOW, "NAME", "The sheet or table, by name or number.")] = (
        None
    )
    value_column: Annotated[
        str | None, _option(HOW, "NAME", "The column to take, such as Close.")
    ] = None
    decimal: Annotated[
        DecimalMark | None, _option(HOW, "MARK", "point or comma.", case_sensitive=False)
    ] = None
    day_first: Annotated[bool, _option(HOW, None, "01/02 is 1 February.", "--day-first")] = False
    month_first: Annotated[bool, _option(HOW, None, "01/02 is 2 January.", "--month-first")] = False
    header: Annotated[bool, _option(HOW, None, "The first row names the assets.", "--header")] = (
        False
    )
    no_header: Annotated[bool, _option(HOW, None, "The first row is data.", "--no-header")] = False
    separator: Annotated[
        str | None, _option(HOW, "CHAR", "Between cells: a character, tab or space.")
    ] = None
    encoding: Annotated[str | None, _option(HOW, "NAME", "Such as cp1250.")] = None
    tickers: Annotated[
        list[str] | None, _option(YAHOO, "A,B", "Fetch these from Yahoo, in place of files.")
    ] = None
    currency: Currency = None
    offline: Offline = False
    refresh: Refresh = False
    skip_failed: SkipFailed = False

    def request(self, also: Iterable[str] = ()) -> DataRequest:
        """`also` names columns, such as a benchmark, that must be there whatever is selected."""
        return DataRequest(
            files=tuple(self.files or ()),
            tickers=comma_list(self.tickers),
            assets=comma_list(self.assets),
            exclude=comma_list(self.exclude),
            also=tuple(also),
            start=self.start,
            end=self.end,
            lookback=self.lookback,
            frequency=self.frequency,
            periods_per_year=self.periods_per_year,
            missing=self.missing,
            kind=self.kind,
            sheet=self.sheet,
            value_column=self.value_column,
            decimal=self.decimal,
            day_first=_either(self.day_first, self.month_first, "--day-first or --month-first"),
            header=_either(self.header, self.no_header, "--header or --no-header"),
            separator=self.separator,
            encoding=self.encoding,
            currency=self.currency,
            offline=self.offline,
            refresh=self.refresh,
            skip_failed=self.skip_failed,
        )

    def load(self, also: Iterable[str] = ()) -> "Market":
        """Returns without gaps. The caller prints the warnings."""
        from portfolio_ipm.market.load import load

        with download_progress() as progress:
            return load(self.request(also), progress)

    def load_history(self, also: Iterable[str] = ()) -> "Market":
        """Returns with their gaps left as NaN. The caller prints the warnings."""
        from portfolio_ipm.market.load import load_history

        with download_progress() as progress:
            return load_history(self.request(also), progress)


def comma_list(typed: Iterable[str] | None) -> tuple[str, ...]:
    """The names in repeated options such as `A,B`. The loader rejoins names that hold a comma."""
    return tuple(name.strip() for each in typed or () for name in each.split(",") if name.strip())


def _either(yes: bool, no: bool, choice: str) -> bool | None:
    if yes and no:
        raise InputError(f"Give {choice}, not both.")
    return yes if yes or no else None


@contextmanager
def download_progress() -> Iterator["Progress"]:
    """A progress bar on stderr that appears with the first ticker, and only on a terminal."""
    screen = console(stderr=True)
    if not screen.is_terminal:
        yield lambda done, total, ticker: None
        return

    from rich import progress as rich

    name = rich.TextColumn("{task.description}", markup=False)
    bar = rich.Progress(
        rich.BarColumn(), rich.MofNCompleteColumn(), name, console=screen, transient=True
    )
    task = bar.add_task("")

    def show(done: int, total: int, ticker: str) -> None:
        bar.update(task, completed=done, total=total, description=printable(ticker))
        bar.start()

    try:
        yield show
    finally:
        bar.stop()
