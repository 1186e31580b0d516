"""The `inspect` command."""

import typer

from portfolio_ipm.cli.command import command
from portfolio_ipm.cli.options.data import DataOptions
from portfolio_ipm.cli.output import Format, OutputOptions, warn
from portfolio_ipm.report.renderers.console import download_progress


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel="Data")(inspect)


@command
def inspect(data: DataOptions, output: OutputOptions) -> None:
    """Show how the data was read, each asset's span and gaps, and what looks wrong."""
    from portfolio_ipm.market.inspection import inspect_data
    from portfolio_ipm.report.inspection import record, text

    with download_progress() as progress:
        found = inspect_data(data.request(), progress)
    # The other formats have a place for these.
    if output.chosen_format is Format.CSV:
        warn([*found.warnings, *filter(None, [found.refusal])])
    output.emit(found, text.inspection_text, record.inspection_record, record.inspection_csv)
