"""A command for each registered model."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated

import typer

from portfolio_ipm.cli.command import command
from portfolio_ipm.cli.declare import option
from portfolio_ipm.cli.options.data import DataOptions
from portfolio_ipm.cli.options.export import ExportOption
from portfolio_ipm.cli.options.html import HtmlOption
from portfolio_ipm.cli.options.solver import Verbose
from portfolio_ipm.cli.options.strategy import (
    MODEL,
    Diversify,
    MandateOptions,
    ModelOptions,
    Periods,
)
from portfolio_ipm.cli.output import Format, OutputOptions, warn
from portfolio_ipm.cli.progress import watching
from portfolio_ipm.models.catalogue import SUMMARIES

if TYPE_CHECKING:
    from portfolio_ipm.report.document import Document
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

        export.check(html.html, output.output, *(data.files or ()), *rules.files)
        given = load_inputs(data, rules)
        strategy = tuning.strategy(model, given.mandate, diversify, periods)
        export.write(given.returns, strategy, given.per_year)
        if compare is None and output.chosen_format is not Format.TABLE and not html.html:
            compare = False
        with watching(verbose) as watch:
            watch.stage(f"Solving {model}")
            portfolio = optimise(given.returns, strategy, given.per_year, watch.iterate)
            result = review(portfolio, given.market, compare, watch.stage)
            if html.html:
                from portfolio_ipm.workflows.survey import survey

                # The page shows more than the terminal does, which takes further solves.
                around = survey(result, strategy, watch.iterate, watch.stage)
        warn(portfolio.warnings)
        if html.html:
            from portfolio_ipm.report.portfolio.page import portfolio_page

            html.write(portfolio_page(around))
        output.emit(result, _text, review_record, review_csv)

    return solve


def _text(result: "Review") -> "Document":
    """JSON and CSV are given sooner without this import."""
    from portfolio_ipm.report.portfolio.text import portfolio_text

    return portfolio_text(result)
