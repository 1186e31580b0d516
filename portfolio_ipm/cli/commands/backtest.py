"""The `backtest` command."""

from dataclasses import dataclass
from typing import Annotated, Any

from portfolio_ipm.cli.declare import option
from portfolio_ipm.cli.options.data import DataOptions, comma_list
from portfolio_ipm.cli.options.output import PageOptions
from portfolio_ipm.cli.options.strategy import MODEL, BacktestStrategyOptions
from portfolio_ipm.cli.output import warn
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
        ),
    ] = None
    jobs: Annotated[int, option(WORK, "N", "Solve in this many local processes.")] = 1
    scheduler: Annotated[str | None, option(WORK, "ADDRESS", "Solve on this Dask cluster.")] = None


def backtest(
    *, walk: WalkOptions, flags: BacktestStrategyOptions, output: PageOptions, data: DataOptions
) -> None:
    """Test strategies out of sample, with drift and costs, beside simplex and equal weights."""
    from portfolio_ipm.cli.options.loading import load_market
    from portfolio_ipm.market.load import load_history
    from portfolio_ipm.workflows.backtest.walk import Design, walk_forward

    given: dict[str, Any] = dict(vars(walk), diversify=comma_list(walk.diversify) or (0.0,))
    design = Design(models=comma_list(given.pop("model")) or (DEFAULT_MODEL,), **given)
    market, strategy = load_market(data, flags, "", load_history)
    strategy = strategy.but(periods_per_year=data.periods_per_year)
    with download_progress() as progress:
        result = walk_forward(market.returns, strategy, design, progress)
    warn(result.warnings)
    output.emit("backtest", result, market)
