"""Where results and messages go: results to stdout or a file, everything else to stderr."""

import io
import json
import os
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console, RenderableType

from portfolio_ipm.atomic import write_atomically
from portfolio_ipm.errors import InputError
from portfolio_ipm.text import printable

SCHEMA_VERSION = 1
PANEL = "Output"
FILE_WIDTH = 100
OTHER_KINDS = (".xlsx", ".xls", ".ods", ".parquet", ".pdf", ".html", ".htm", ".gz", ".zip")
# The warnings that the running command has printed.
SAID = ContextVar[dict[str, None]]("said")


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"
    CSV = "csv"


@dataclass(frozen=True)
class OutputOptions:
    format: Annotated[
        Format | None,
        typer.Option(
            metavar="FORMAT",
            help="table, json or csv. Default: table, or as the -o file's name ends.",
            case_sensitive=False,
            rich_help_panel=PANEL,
        ),
    ] = None
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="Write the result here.", rich_help_panel=PANEL
        ),
    ] = None

    @property
    def chosen_format(self) -> Format:
        by_suffix = {".json": Format.JSON, ".csv": Format.CSV}
        suffix = self.output.suffix.lower() if self.output else ""
        return self.format or by_suffix.get(suffix, Format.TABLE)

    def check(self) -> None:
        """Refuse a name that promises a kind of file which is not written."""
        if self.output and self.output.suffix.lower() in OTHER_KINDS:
            raise InputError(
                f"-o writes a table as text, JSON or CSV, not {self.output.name}. End the name in "
                ".txt, .json or .csv, which spreadsheets open; for a page, use --html."
            )

    def emit(
        self,
        *,
        table: Callable[[], RenderableType],
        record: Callable[[], Mapping[str, object]],
        csv: Callable[[], str],
    ) -> None:
        """Render the result in the chosen format only, and deliver it."""
        if self.chosen_format is Format.JSON:
            whole = {"schema_version": SCHEMA_VERSION, **record()}
            text = json.dumps(whole, indent=2, allow_nan=False) + "\n"
        elif self.chosen_format is Format.CSV:
            text = csv()
        elif self.output is None:
            shown = table()
            with delivering():
                console().print(shown)
            return
        else:
            page = io.StringIO()
            Console(file=page, width=FILE_WIDTH, markup=False, emoji=False).print(table())
            text = page.getvalue()
        if self.output is None:
            _write_utf8(text)
        else:
            write_atomically(self.output, text)


def _write_utf8(text: str) -> None:
    """Data that is piped on is UTF-8 whatever the locale, like a file that -o writes."""
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    write_stdout(text)


@contextmanager
def delivering() -> Iterator[None]:
    """When the block ends, what it printed has left the program. Otherwise that is an error."""
    try:
        if sys.stdout is None:
            raise OSError("it is closed")
        yield
        sys.stdout.flush()
    except OSError as error:
        # Python would try to flush the rest on exit, and print a traceback.
        with suppress(OSError, AttributeError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            # The reader has left, as `head` does, and needs no message.
            raise typer.Exit(1) from None
        raise InputError(
            f"Cannot write to standard output: {error.strerror or error}. The result was not "
            "delivered. Make room, or send it elsewhere."
        ) from error


def write_stdout(text: str) -> None:
    with delivering():
        sys.stdout.write(text)


def console(*, stderr: bool = False) -> Console:
    """A console that never reads users' text as markup."""
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def complain(label: str, message: str) -> None:
    """One message on stderr: wrapped on a terminal, a line per paragraph in a log."""
    screen = console(stderr=True)
    lines = f"{label}: {printable(message)}".split("\n")
    if screen.is_terminal:
        wrapper = textwrap.TextWrapper(screen.width, subsequent_indent="  ", break_on_hyphens=False)
        lines = [wrapper.fill(line) for line in lines]
    screen.print(label, style="bold red" if label == "Error" else "bold yellow", end="")
    screen.print("\n".join(lines).removeprefix(label), soft_wrap=True)


def warn(warnings: Iterable[str]) -> None:
    """Print those that this command has not printed yet."""
    said = SAID.get({})
    for warning in warnings:
        if warning not in said:
            said[warning] = None
            complain("Warning", warning)
