"""`--html FILE`: the result as a page, besides the usual output."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from portfolio_ipm.atomic import is_among, write_atomically
from portfolio_ipm.cli.output import PANEL
from portfolio_ipm.errors import InputError
from portfolio_ipm.extras import require

if TYPE_CHECKING:
    from portfolio_ipm.report.document import Page


@dataclass(frozen=True)
class HtmlOption:
    """An option group. A command calls `check` before its work and `write` after it."""

    html: Annotated[
        Path | None,
        typer.Option(
            "--html",
            metavar="FILE",
            help="Also write a self-contained page with charts.",
            rich_help_panel=PANEL,
        ),
    ] = None

    def check(self, *other_files: str | Path | None) -> None:
        """Refuse now what would fail after the work, or overwrite one of the command's files."""
        if self.html is None:
            return
        require("html", "--html", "jinja2", "matplotlib")
        if str(self.html) == "-" or os.path.isdir(self.html):
            raise InputError(f"--html: '{self.html}' is no file. Name one, such as report.html.")
        if not os.path.isdir(self.html.parent):
            raise InputError(
                f"--html: there is no folder {self.html.parent}. Create it, or name another file."
            )
        if is_among(self.html, other_files):
            raise InputError(
                f"--html would overwrite {self.html}, which this command also uses. "
                "Name another file, such as report.html."
            )

    def write(self, page: "Callable[[], Page]") -> None:
        """`page` is called only if a page is wanted, so it is the place to import its module."""
        if self.html is not None:
            from portfolio_ipm.report.document import render

            write_atomically(self.html, render(page()))
