"""The `inspect` command."""

from portfolio_ipm.cli.options.data import DataOptions
from portfolio_ipm.cli.options.output import Format, OutputOptions
from portfolio_ipm.cli.output import warn
from portfolio_ipm.report.renderers.console import download_progress


def inspect(data: DataOptions, output: OutputOptions) -> None:
    """Show how the data was read, each asset's span and gaps, and what looks wrong."""
    from portfolio_ipm.market.inspection import inspect_data

    with download_progress() as progress:
        found = inspect_data(data.request(), progress)
    # The other formats have a place for these.
    if output.chosen_format is Format.CSV:
        warn([*found.warnings, *filter(None, [found.refusal])])
    output.emit("inspection", found)
