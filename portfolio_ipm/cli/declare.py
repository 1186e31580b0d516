"""How an option is declared, under a panel of the help. Its flag is its name, unless given."""

from typing import Any

import typer


def option(panel: str | None, metavar: str | None, help: str, *names: str) -> Any:
    """The help states the default itself, in words. A choice may be typed in any case."""
    fixed: dict[str, Any] = {"show_default": False, "case_sensitive": False}
    return typer.Option(*names, metavar=metavar, help=help, rich_help_panel=panel, **fixed)


def argument(metavar: str, help: str) -> Any:
    return typer.Argument(metavar=metavar, help=help, show_default=False)
