"""The `portfolio-ipm` program."""

import gc
import io
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from portfolio_ipm._version import __version__
from portfolio_ipm.cli.output import write_stdout
from portfolio_ipm.cli.usage import Commands
from portfolio_ipm.models.risks import MODELS

# Each module's `register` adds these commands.
MODULES = {
    "models": tuple(MODELS),
    "analysis": ("compare", "frontier"),
    "backtest": ("backtest",),
    "rebalance": ("init", "rebalance"),
    "inspect": ("inspect",),
    "download": ("download",),
    "lp": ("lp",),
}
# New objects between two runs of the garbage collector; Python's default is 700.
COLLECT_AFTER = 200_000


def _show_version(asked: bool) -> None:
    if asked:
        write_stdout(f"portfolio-ipm {__version__}\n")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Certified portfolio optimisation on an interior-point engine, with simplex beside it."""


def build_app(words: Sequence[str] = ()) -> typer.Typer:
    """The program with the command that `words` start with, or else with all commands.

    Building the options of every command takes longer than a small solve.
    """
    app = typer.Typer(
        cls=Commands, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False
    )
    app.callback()(_root)
    first = words[0] if words else None
    for name in [name for name, commands in MODULES.items() if first in commands] or MODULES:
        import_module(f"{__package__}.commands.{name}").register(app)
    if chosen := [each for each in app.registered_commands if first and each.name == first]:
        app.registered_commands = chosen
    return app


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal's encoding lacks is spelt out, and fails nothing.
        sys.stdout.reconfigure(errors="backslashreplace")
    # A short run is mostly imports, whose objects live to the end. Searching them for garbage, as
    # they are made and again on exit, would take a fifth of its time.
    gc.set_threshold(COLLECT_AFTER)
    try:
        build_app(sys.argv[1:])(prog_name="portfolio-ipm")
    finally:
        gc.freeze()
