"""A command for each registered model."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated

import typer

from portfolio_ipm.cli.command import command
from portfolio_ipm.cli.data_options import DataOptions
from portfolio_ipm.cli.output import Format, OutputOptions
from portfolio_ipm.cli.progress import Verbose, watching
from portfolio_ipm.cli.strategy_options import (
    MODEL,
    Diversify,
    MandateOptions,
    ModelOptions,
    Periods,
    option,
)
from portfolio_ipm.models.catalogue import SUMMARIES

if TYPE_CHECKING:
    from rich.console import RenderableType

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
        data: DataOptions,
    ) -> None:
        from portfolio_ipm.cli.inputs import load_inputs
        from portfolio_ipm.models.optimise import optimise
        from portfolio_ipm.report.portfolio_record import review_csv, review_record
        from portfolio_ipm.workflows.review import review

        given = load_inputs(data, rules)
        strategy = tuning.strategy(model, given.mandate, diversify, periods)
        if compare is None and output.chosen_format is not Format.TABLE:
            compare = False
        with watching(verbose) as watch:
            watch.stage(f"Solving {model}")
            portfolio = optimise(given.returns, strategy, given.per_year, watch.iterate)
            result = review(portfolio, given.market, compare, watch.stage)
        given.warn(portfolio.warnings)
        output.emit(
            table=lambda: _table(result),
            record=lambda: review_record(result),
            csv=lambda: review_csv(result),
        )

    return solve


def _table(result: "Review") -> "RenderableType":
    from portfolio_ipm.report.portfolio_text import portfolio_page

    return portfolio_page(result)
