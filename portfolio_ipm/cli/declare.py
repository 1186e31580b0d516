"""How an option is declared, under a panel of the help."""

from typing import Any

import typer


def option(panel: str | None, metavar: str | None, help: str, *names: str, **more: Any) -> Any:
    """The help states the default itself, in words."""
    return typer.Option(
        *names, metavar=metavar, help=help, rich_help_panel=panel, show_default=False, **more
    )
