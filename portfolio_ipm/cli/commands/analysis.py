"""`compare` and `frontier`."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from portfolio_ipm.cli.command import command
from portfolio_ipm.cli.declare import option
from portfolio_ipm.cli.options.data import DataOptions, comma_list
from portfolio_ipm.cli.options.html import HtmlOption
from portfolio_ipm.cli.options.solver import MethodOptions, Verbose
from portfolio_ipm.cli.options.strategy import MODEL, StrategyOptions
from portfolio_ipm.cli.output import OutputOptions, warn
from portfolio_ipm.cli.progress import watching

if TYPE_CHECKING:
    from portfolio_ipm.workflows.methods import MethodsByModel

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
    flags: StrategyOptions,
    methods: MethodOptions,
    verbose: Verbose = False,
    output: OutputOptions,
    html: HtmlOption,
    data: DataOptions,
) -> None:
    """Interior point beside simplex, the room in a tie, and the whole dial."""
    from portfolio_ipm.cli.options.loading import load_inputs
    from portfolio_ipm.report.compare import record, text
    from portfolio_ipm.workflows.compare import DEFAULT_MODELS, compare_models

    of_methods = methods.asked()
    given = load_inputs(data, flags)
    models = comma_list(model) or (DEFAULT_MODELS if given.market else ("max-return",))
    if of_methods:
        from portfolio_ipm.workflows.methods import compare_on_models

        names, limit = methods.chosen("all"), methods.seconds
        with watching(verbose) as watch:
            comparisons = compare_on_models(
                given.returns, given.strategy, models, names, limit, watch.stage
            )
        _emit_methods(replace(comparisons, market=given.market), output, html)
        return
    with watching(verbose) as watch:
        found = compare_models(
            given.returns, given.strategy, models, ranges, watch.iterate, watch.stage
        )
    result = replace(found, market=given.market)
    warn(result.warnings)
    if html.html:
        from portfolio_ipm.report.compare.page import comparison_page

        html.write(comparison_page(result))
    output.emit(result, text.comparison_text, record.comparison_record, record.comparison_csv)


def _emit_methods(result: "MethodsByModel", output: OutputOptions, html: HtmlOption) -> None:
    from portfolio_ipm.report.methods import record, text

    warn(result.warnings)
    if html.html:
        from portfolio_ipm.report.methods.page import models_page

        html.write(models_page(result))
    output.emit(result, text.models_text, record.models_record, record.models_csv)


@command
def frontier(
    *,
    model: Annotated[
        str | None, option(MODEL, "NAME", "The risk model. Default: mad.", "--model")
    ] = None,
    points: Annotated[int | None, option(MODEL, "N", "How many portfolios. Default: 12.")] = None,
    flags: StrategyOptions,
    verbose: Verbose = False,
    output: OutputOptions,
    html: HtmlOption,
    data: DataOptions,
) -> None:
    """The efficient frontier: the least risk for each level of expected return."""
    from portfolio_ipm.cli.options.loading import load_inputs
    from portfolio_ipm.models.problem import make_problem
    from portfolio_ipm.report.frontier import record, text
    from portfolio_ipm.workflows.frontier import DEFAULT_MODEL, DEFAULT_POINTS, trace_frontier

    given = load_inputs(data, flags, model or DEFAULT_MODEL)
    problem = make_problem(given.returns, given.strategy)
    points = DEFAULT_POINTS if points is None else points
    with watching(verbose) as watch:
        found = trace_frontier(problem, points, watch.iterate, watch.stage)
    result = replace(found, market=given.market)
    warn(result.warnings)
    if html.html:
        from portfolio_ipm.report.frontier.page import frontier_page

        html.write(frontier_page(result))
    output.emit(result, text.frontier_text, record.frontier_record, record.frontier_csv)
