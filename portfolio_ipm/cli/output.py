"""Where results and messages go: results to stdout or a file, everything else to stderr."""

import io
import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from portfolio_ipm.atomic import write_atomically
from portfolio_ipm.cli.declare import option
from portfolio_ipm.errors import InputError
from portfolio_ipm.report.renderers.console import complain, console

if TYPE_CHECKING:
    from portfolio_ipm.report.document import Document

Result = TypeVar("Result")
SCHEMA_VERSION = 1
PANEL = "Output"
FORMAT_HELP = "table, json or csv. Default: table, or as the -o file's name ends."
OTHER_KINDS = (".xlsx", ".xls", ".ods", ".parquet", ".pdf", ".html", ".htm", ".gz", ".zip")
# The warnings that the running command has printed.
SAID = ContextVar[dict[str, None]]("said")


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"
    CSV = "csv"


@dataclass(frozen=True)
class OutputOptions:
    format: Annotated[Format | None, option(PANEL, "FORMAT", FORMAT_HELP, case_sensitive=False)] = (
        None
    )
    output: Annotated[
        Path | None, option(PANEL, "FILE", "Write the result here.", "--output", "-o")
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
        result: Result,
        document: Callable[[Result], "Document"],
        record: Callable[[Result], Mapping[str, object]],
        csv: Callable[[Result], str],
    ) -> None:
        """Render the result in the chosen format only, and deliver it."""
        if self.chosen_format is Format.JSON:
            text = json_text(record(result))
        elif self.chosen_format is Format.CSV:
            text = csv(result)
        else:
            from portfolio_ipm.report.renderers import terminal

            shown = document(result)
            if self.output is None:
                with delivering():
                    terminal.show(shown, console())
                return
            text = terminal.render(shown)
        if self.output is None:
            _write_utf8(text)
        else:
            write_atomically(self.output, text)


def json_text(record: Mapping[str, object]) -> str:
    whole = {"schema_version": SCHEMA_VERSION, **record}
    return json.dumps(whole, indent=2, allow_nan=False) + "\n"


def check_target(option: str, path: Path) -> None:
    """Refuse now what would fail after the work."""
    target = os.path.realpath(path)
    if os.path.isdir(target) or not os.path.isdir(os.path.dirname(target)):
        raise InputError(f"{option}: cannot write {path}. Name a file in a folder that exists.")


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


def warn(warnings: Iterable[str]) -> None:
    """Print those that this command has not printed yet."""
    said = SAID.get({})
    for warning in warnings:
        if warning not in said:
            said[warning] = None
            complain(warning, fatal=False)
