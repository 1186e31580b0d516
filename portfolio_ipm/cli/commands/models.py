"""A command for each registered model."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated

import typer

from portfolio_ipm.cli.command import command
from portfolio_ipm.cli.options.data import DataOptions
from portfolio_ipm.cli.options.export import ExportOption
from portfolio_ipm.cli.options.html import HtmlOption
from portfolio_ipm.cli.options.strategy import (
    MODEL,
    Diversify,
    MandateOptions,
    ModelOptions,
    Periods,
    option,
)
from portfolio_ipm.cli.output import Format, OutputOptions, warn
from portfolio_ipm.cli.progress import Verbose, Watch, watching
from portfolio_ipm.models.catalogue import SUMMARIES
from portfolio_ipm.models.strategy import Strategy

if TYPE_CHECKING:
    from rich.console import RenderableType

    from portfolio_ipm.report.document import Page
    from portfolio_ipm.workflows.review import Review

Compare = Annotated[
    bool | None,
    option(
        MODEL,
        None,
        "Simplex beside it. Default: in the table, if that is quick.",
        "--compare/--no-compare",
    ),
]


def register(app: typer.Typer) -> None:
    for name, summary in SUMMARIES.items():
        app.command(name, help=summary, rich_help_panel="One portfolio")(_model_command(name))


def _model_command(model: str) -> Callable[..., None]:
    @command
    def solve(
        *,
        rules: MandateOptions,
        diversify: Diversify = None,
        periods: Periods = None,
        tuning: ModelOptions,
        compare: Compare = None,
        verbose: Verbose = False,
        output: OutputOptions,
        html: HtmlOption,
        export: ExportOption,
        data: DataOptions,
    ) -> None:
        from portfolio_ipm.cli.options.loading import load_inputs
        from portfolio_ipm.models.optimise import optimise
        from portfolio_ipm.report.portfolio.record import review_csv, review_record
        from portfolio_ipm.workflows.review import review

        in_use = (output.output, *(data.files or ()), *rules.files)
        html.check(*in_use)
        export.check(html.html, *in_use)
        given = load_inputs(data, rules)
        strategy = tuning.strategy(model, given.mandate, diversify, periods)
        export.write(given.returns, strategy, given.per_year)
        if compare is None and output.chosen_format is not Format.TABLE and not html.html:
            compare = False
        with watching(verbose) as watch:
            watch.stage(f"Solving {model}")
            portfolio = optimise(given.returns, strategy, given.per_year, watch.iterate)
            result = review(portfolio, given.market, compare, watch.stage)
            page = _page(result, strategy, watch) if html.html else None
        warn(portfolio.warnings)
        if page is not None:
            html.write(page)
        output.emit(
            table=lambda: _table(result),
            record=lambda: review_record(result),
            csv=lambda: review_csv(result),
        )

    return solve


def _page(result: "Review", strategy: Strategy, watch: Watch) -> "Callable[[], Page]":
    """The page shows more than the terminal does, which takes further solves."""
    from portfolio_ipm.report.portfolio.page import portfolio_html
    from portfolio_ipm.workflows.survey import survey

    around = survey(result, strategy, watch.iterate, watch.stage)
    return lambda: portfolio_html(around)


def _table(result: "Review") -> "RenderableType":
    from portfolio_ipm.report.portfolio.text import portfolio_page

    return portfolio_page(result)
