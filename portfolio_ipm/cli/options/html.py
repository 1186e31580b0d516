"""`--html FILE`: the result as a page, besides the usual output."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from portfolio_ipm.atomic import is_among, write_atomically
from portfolio_ipm.cli.declare import option
from portfolio_ipm.cli.output import PANEL
from portfolio_ipm.errors import InputError
from portfolio_ipm.extras import require

if TYPE_CHECKING:
    from portfolio_ipm.report.document import Document


@dataclass(frozen=True)
class HtmlOption:
    """An option group. Pages need matplotlib, so a command imports its page only if `html`."""

    html: Annotated[
        Path | None,
        option(PANEL, "FILE", "Also write a self-contained page with charts.", "--html"),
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

    def write(self, page: "Document") -> None:
        from portfolio_ipm.report.renderers.html import render

        assert self.html is not None
        write_atomically(self.html, render(page))
