"""The `lp` commands, for any linear program in an MPS or LP file."""

import typer

from portfolio_ipm.cli import lp_method_commands


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, help="Solve and study any linear program.")
    lp_method_commands.register(group)
    app.add_typer(group, name="lp")
