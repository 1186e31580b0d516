"""Usage: its help, and its mistakes reported like any other bad input, in JSON too if asked."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from typing import Any

import typer
from typer.core import TyperGroup

from portfolio_ipm.cli.command import report_failure
from portfolio_ipm.cli.output import delivering
from portfolio_ipm.errors import InputError

# Typer exports only this subclass of the usage error.
UsageError: Any = typer.BadParameter.__base__


class Commands(TyperGroup):
    words: Sequence[str] = ()

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        self.words = list(args)
        _prepare_help(self, ctx)
        with self._reported():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        with self._reported():
            return super().invoke(ctx)

    @contextmanager
    def _reported(self) -> Iterator[None]:
        try:
            yield
        except UsageError as error:
            if type(error).__name__ == "NoArgsIsHelpError":
                raise
            command = error.ctx.command_path if error.ctx else "portfolio-ipm"
            message = str(error.format_message()).rstrip(".")
            stop = "" if message.endswith("?") else "."
            failure = InputError(f"{message}{stop} See {command} --help.")
            report_failure(failure, as_json=_asks_for_json(self.words))
            raise typer.Exit(failure.exit_code) from None
        except InputError as error:
            report_failure(error, as_json=False)
            raise typer.Exit(error.exit_code) from None


def _prepare_help(command: Any, ctx: Any) -> None:
    # Typer prints the help as it builds it.
    command.get_help = delivering()(command.get_help)
    for each in command.get_params(ctx):
        if getattr(each, "is_flag", False):
            # Else <bool> follows the flag, as if it took a value.
            each.metavar = ""
    for inner in getattr(command, "commands", {}).values():
        _prepare_help(inner, ctx)


def _asks_for_json(words: Sequence[str]) -> bool:
    lower = [each.lower() for each in words]
    return "--format=json" in lower or ("--format", "json") in pairwise(lower)
