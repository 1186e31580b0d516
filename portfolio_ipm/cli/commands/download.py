"""`download`: Yahoo's adjusted closes as a file that every other command reads."""

from pathlib import Path
from typing import Annotated

import typer

from portfolio_ipm.atomic import write_atomically
from portfolio_ipm.cli.declare import argument
from portfolio_ipm.cli.options import data as options
from portfolio_ipm.cli.output import check_target, warn, write_stdout
from portfolio_ipm.errors import InputError
from portfolio_ipm.extras import require
from portfolio_ipm.market.request import DataRequest
from portfolio_ipm.report.renderers.console import console, download_progress
from portfolio_ipm.text import count, printable

PARQUET = (".parquet", ".pq")
# CSV under one of these names would not open in the program that the name calls for.
OTHER_FORMATS = (".xlsx", ".xls", ".ods", ".json", ".tsv", ".gz", ".bz2", ".xz", ".zip")


def download(
    tickers: Annotated[list[str], argument("TICKER", "Such as MSFT, BRK-B or SAP.DE.")],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="A .csv or .parquet. Default: stdout."),
    ] = None,
    start: options.Start = None,
    end: options.End = None,
    frequency: options.Every = None,
    currency: options.Currency = None,
    offline: options.Offline = False,
    refresh: options.Refresh = False,
    skip_failed: options.SkipFailed = False,
) -> None:
    """Save adjusted closes from Yahoo; five years unless --start is given."""
    from portfolio_ipm.market.yahoo.prices import fetch_prices, wanted_rows
    from portfolio_ipm.report.download.record import prices_csv

    file = None if output is None or str(output) == "-" else _checked(output)
    request = DataRequest(
        tickers=options.comma_list(tickers),
        start=start,
        end=end,
        frequency=frequency,
        currency=currency,
        offline=offline,
        refresh=refresh,
        skip_failed=skip_failed,
    )
    with download_progress() as progress:
        prices = fetch_prices(request, progress)
    warn(prices.warnings)
    table = wanted_rows(prices.adjusted, request)
    if file is None:
        write_stdout(prices_csv(table))
        return
    parquet = file.suffix.lower() in PARQUET
    write_atomically(file, table.to_parquet() if parquet else prices_csv(table))
    size = f"{count(table.shape[1], 'ticker')}, {count(len(table), 'date')}"
    span = f"from {table.index[0]:%Y-%m-%d} to {table.index[-1]:%Y-%m-%d}"
    summary = f"Wrote {file}: {size} {span}; {'; '.join(prices.notes)}."
    screen = console(stderr=True)
    screen.print(printable(summary), soft_wrap=not screen.is_terminal)


def _checked(file: Path) -> Path:
    """Refuse now what would fail after the download."""
    if file.suffix.lower() in OTHER_FORMATS:
        raise InputError(f"--output: cannot write {file.suffix}. Name a .csv or .parquet file.")
    check_target("--output", file)
    if file.suffix.lower() in PARQUET:
        require("parquet", "Writing Parquet", "pyarrow")
    return file
