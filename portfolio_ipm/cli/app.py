"""The `portfolio-ipm` program."""

from typing import Annotated

import typer

from portfolio_ipm._version import __version__

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"portfolio-ipm {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Certified portfolio optimisation on an interior-point engine, with simplex beside it."""


def main() -> None:
    app(prog_name="portfolio-ipm")
