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
from portfolio_ipm.cli.options.strategy import MODEL, StrategyOptions
from portfolio_ipm.cli.output import Format, OutputOptions, warn
from portfolio_ipm.cli.progress import watching
from portfolio_ipm.models.risks import MODELS

if TYPE_CHECKING:
    from portfolio_ipm.report.document import Document
    from portfolio_ipm.workflows.explained_portfolio import ExplainedPortfolio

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
    for name, model in MODELS.items():
        app.command(name, help=model.summary, rich_help_panel="One portfolio")(_model_command(name))


def _model_command(model: str) -> Callable[..., None]:
    @command
    def solve(
        *,
        flags: StrategyOptions,
        compare: Compare = None,
        verbose: Verbose = False,
        output: OutputOptions,
        html: HtmlOption,
        export: ExportOption,
        data: DataOptions,
    ) -> None:
        from portfolio_ipm.cli.options.loading import load_inputs
        from portfolio_ipm.models.optimisation.optimise import portfolio_of
        from portfolio_ipm.models.problem import make_problem
        from portfolio_ipm.report.portfolio.record import explained_csv, explained_record
        from portfolio_ipm.workflows.explained_portfolio import with_explanation

        export.check(html.html, output.output, *(data.files or ()), *flags.files)
        given = load_inputs(data, flags, model)
        problem = make_problem(given.returns, given.strategy)
        export.write(problem)
        if compare is None and output.chosen_format is not Format.TABLE and not html.html:
            compare = False
        with watching(verbose) as watch:
            watch.stage(f"Solving {model}")
            portfolio = portfolio_of(problem, watch.iterate)
            result = with_explanation(portfolio, given.market, compare, watch.stage)
            if html.html:
                from portfolio_ipm.workflows.alternatives import alternatives_to

                # The page shows more than the terminal does, which takes further solves.
                around = alternatives_to(result, watch.iterate, watch.stage)
        warn(portfolio.warnings)
        if html.html:
            from portfolio_ipm.report.portfolio.page import portfolio_page

            html.write(portfolio_page(around))
        output.emit(result, _text, explained_record, explained_csv)

    return solve


def _text(result: "ExplainedPortfolio") -> "Document":
    """JSON and CSV are given sooner without this import."""
    from portfolio_ipm.report.portfolio.text import portfolio_text

    return portfolio_text(result)
