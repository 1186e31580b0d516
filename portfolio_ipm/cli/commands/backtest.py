"""The `backtest` command."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

import typer

from portfolio_ipm.cli.command import command
from portfolio_ipm.cli.declare import option
from portfolio_ipm.cli.options.data import DataOptions, comma_list
from portfolio_ipm.cli.options.html import HtmlOption
from portfolio_ipm.cli.options.strategy import MODEL, BacktestStrategyOptions
from portfolio_ipm.cli.output import OutputOptions, warn
from portfolio_ipm.report.renderers.console import download_progress

WALK, WORK = "Walking forward", "Where to solve"
DEFAULT_MODEL = "mad"


@dataclass(frozen=True)
class WalkOptions:
    window: Annotated[
        int | None,
        option(WALK, "N", "Periods to optimise on. Default: two years, and at least 60."),
    ] = None
    every: Annotated[
        str | None,
        option(
            WALK,
            "K",
            "Periods between trades, or monthly, quarterly or yearly. Default: a quarter's worth.",
        ),
    ] = None
    cost: Annotated[
        str, option(WALK, "X", "Share of every amount bought or sold, such as 0.1%. Default: 0.")
    ] = "0"
    expanding: Annotated[
        bool, option(WALK, None, "Optimise on all of the past, not the last N.", "--expanding")
    ] = False
    model: Annotated[
        list[str] | None,
        option(MODEL, "A,B", f"The models to test side by side. Default: {DEFAULT_MODEL}."),
    ] = None
    diversify: Annotated[
        list[str] | None, option(MODEL, "D,E", "Values of the dial to test, such as 0,0.1,0.25.")
    ] = None
    compare: Annotated[
        bool | None,
        option(
            MODEL,
            None,
            "Simplex beside it. Default: in every window if that is quick, else in tied ones.",
            "--compare/--no-compare",
        ),
    ] = None
    jobs: Annotated[int, option(WORK, "N", "Solve in this many local processes.")] = 1
    scheduler: Annotated[str | None, option(WORK, "ADDRESS", "Solve on this Dask cluster.")] = None


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel="Over time")(backtest)


@command
def backtest(
    *,
    walk: WalkOptions,
    flags: BacktestStrategyOptions,
    output: OutputOptions,
    html: HtmlOption,
    data: DataOptions,
) -> None:
    """Test strategies out of sample, with drift and costs, beside simplex and equal weights."""
    from portfolio_ipm.cli.options.loading import load_market
    from portfolio_ipm.market.load import load_history
    from portfolio_ipm.report.backtest import record, text
    from portfolio_ipm.workflows.backtest.walk import Design, walk_forward

    given: dict[str, Any] = dict(vars(walk), diversify=comma_list(walk.diversify) or (0.0,))
    design = Design(models=comma_list(given.pop("model")) or (DEFAULT_MODEL,), **given)
    market, strategy = load_market(data, flags, "", load_history)
    strategy = strategy.but(periods_per_year=data.periods_per_year)
    with download_progress() as progress:
        result = walk_forward(market.returns, strategy, design, progress)
    warn(result.warnings)
    if html.html:
        from portfolio_ipm.report.backtest.page import backtest_page

        html.write(backtest_page(result, market))
    document = partial(text.backtest_text, market=market)
    output.emit(
        result, document, partial(record.backtest_record, market=market), record.backtest_csv
    )
