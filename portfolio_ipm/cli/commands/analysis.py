"""`compare` and `frontier`."""

from dataclasses import replace
from typing import Annotated

import typer

from portfolio_ipm.cli.command import command
from portfolio_ipm.cli.options.data import DataOptions, comma_list
from portfolio_ipm.cli.options.html import HtmlOption
from portfolio_ipm.cli.options.solver import MethodOptions, compare_methods
from portfolio_ipm.cli.options.strategy import (
    MODEL,
    Diversify,
    MandateOptions,
    ModelOptions,
    Periods,
    option,
)
from portfolio_ipm.cli.output import OutputOptions, warn
from portfolio_ipm.cli.progress import Verbose, watching

PANEL = "Analysis"


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=PANEL)(compare)
    app.command(rich_help_panel=PANEL)(frontier)


@command
def compare(
    *,
    model: Annotated[
        list[str] | None, option(MODEL, "A,B", "The models. Default: maximin and mad.", "--model")
    ] = None,
    ranges: Annotated[
        bool | None,
        option(
            MODEL,
            None,
            "Lowest and highest optimal weights. Default: if few assets are tied.",
            "--ranges/--no-ranges",
        ),
    ] = None,
    diversify: Diversify = None,
    periods: Periods = None,
    tuning: ModelOptions,
    methods: MethodOptions,
    verbose: Verbose = False,
    rules: MandateOptions,
    output: OutputOptions,
    html: HtmlOption,
    data: DataOptions,
) -> None:
    """Interior point beside simplex, the room in a tie, and the whole dial."""
    from portfolio_ipm.cli.options.loading import load_inputs
    from portfolio_ipm.report.compare.record import comparison_csv, comparison_record
    from portfolio_ipm.report.compare.text import comparison_page
    from portfolio_ipm.workflows.compare import DEFAULT_MODELS, compare_models

    html.check(output.output, *(data.files or ()), *rules.files)
    of_methods = methods.asked()
    given = load_inputs(data, rules)
    strategy = tuning.strategy("", given.mandate, diversify, periods)
    models = comma_list(model) or (DEFAULT_MODELS if given.market else ("max-return",))
    if of_methods:
        compare_methods(methods, given, strategy, models, output, html, verbose)
        return
    with watching(verbose) as watch:
        found = compare_models(
            given.returns, strategy, models, given.per_year, ranges, watch.iterate, watch.stage
        )
    result = replace(found, market=given.market)
    warn(result.warnings)
    if html.html:
        from portfolio_ipm.report.compare.page import comparison_html

        html.write(lambda: comparison_html(result))
    output.emit(
        table=lambda: comparison_page(result),
        record=lambda: comparison_record(result),
        csv=lambda: comparison_csv(result),
    )


@command
def frontier(
    *,
    model: Annotated[
        str | None, option(MODEL, "NAME", "The risk model. Default: mad.", "--model")
    ] = None,
    points: Annotated[int | None, option(MODEL, "N", "How many portfolios. Default: 12.")] = None,
    diversify: Diversify = None,
    periods: Periods = None,
    tuning: ModelOptions,
    verbose: Verbose = False,
    rules: MandateOptions,
    output: OutputOptions,
    html: HtmlOption,
    data: DataOptions,
) -> None:
    """The efficient frontier: the least risk for each level of expected return."""
    from portfolio_ipm.cli.options.loading import load_inputs
    from portfolio_ipm.report.frontier.record import frontier_csv, frontier_record
    from portfolio_ipm.report.frontier.text import frontier_page
    from portfolio_ipm.workflows.frontier import DEFAULT_MODEL, DEFAULT_POINTS, trace_frontier

    html.check(output.output, *(data.files or ()), *rules.files)
    given = load_inputs(data, rules)
    strategy = tuning.strategy(model or DEFAULT_MODEL, given.mandate, diversify, periods)
    points = DEFAULT_POINTS if points is None else points
    with watching(verbose) as watch:
        found = trace_frontier(
            given.returns, strategy, points, given.per_year, watch.iterate, watch.stage
        )
    result = replace(found, market=given.market)
    warn(result.warnings)
    if html.html:
        from portfolio_ipm.report.frontier.page import frontier_html

        html.write(lambda: frontier_html(result))
    output.emit(
        table=lambda: frontier_page(result),
        record=lambda: frontier_record(result),
        csv=lambda: frontier_csv(result),
    )
