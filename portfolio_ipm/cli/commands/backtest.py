"""The `backtest` command."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from portfolio_ipm.cli.command import command
from portfolio_ipm.cli.options.data import DataOptions, comma_list, download_progress
from portfolio_ipm.cli.options.html import HtmlOption
from portfolio_ipm.cli.options.strategy import MODEL, MandateOptions, ModelOptions, option
from portfolio_ipm.cli.output import OutputOptions, warn

if TYPE_CHECKING:
    from portfolio_ipm.report.document import Page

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
    tuning: ModelOptions,
    rules: MandateOptions,
    output: OutputOptions,
    html: HtmlOption,
    data: DataOptions,
) -> None:
    """Test strategies out of sample, with drift and costs, beside simplex and equal weights."""
    html.check(output.output, *(data.files or ()), *rules.files)

    from portfolio_ipm.report.backtest.record import backtest_csv, backtest_record
    from portfolio_ipm.report.backtest.text import backtest_page
    from portfolio_ipm.workflows.backtest.walk import Design, walk_forward

    design = Design(
        models=comma_list(walk.model) or (DEFAULT_MODEL,),
        diversify=comma_list(walk.diversify) or (0.0,),
        window=walk.window,
        every=walk.every,
        expanding=walk.expanding,
        cost=walk.cost,
        compare=walk.compare,
        jobs=walk.jobs,
        scheduler=walk.scheduler,
    )
    market = data.load_history(rules.also)
    warn(market.warnings)
    strategy = tuning.strategy("", rules.mandate([str(name) for name in market.returns.columns]))
    with download_progress() as progress:
        result = walk_forward(market.returns, strategy, design, data.periods_per_year, progress)
    warn(result.warnings)

    def page() -> "Page":
        from portfolio_ipm.report.backtest.page import backtest_html

        return backtest_html(result, market)

    html.write(page)
    output.emit(
        table=lambda: backtest_page(result, market),
        record=lambda: backtest_record(result, market),
        csv=lambda: backtest_csv(result),
    )
