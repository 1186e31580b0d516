"""`init` and `rebalance`."""

import os
import re
import shlex
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from portfolio_ipm.cli.command import command
from portfolio_ipm.cli.options.data import download_progress
from portfolio_ipm.cli.options.html import HtmlOption
from portfolio_ipm.cli.output import OutputOptions, warn, write_stdout
from portfolio_ipm.errors import InputError
from portfolio_ipm.text import printable

if TYPE_CHECKING:
    from portfolio_ipm.report.document import Page


def register(app: typer.Typer) -> None:
    app.command()(init)
    app.command()(rebalance)


def _option(name: str, metavar: str | None, help: str) -> Any:
    return typer.Option(name, metavar=metavar, help=help, show_default=False)


@command
def init(
    folder: Annotated[
        Path, typer.Argument(metavar="FOLDER", help="Default: here.", show_default=False)
    ] = Path(),
) -> None:
    """Write a commented plan and a holdings file that run at once."""
    from portfolio_ipm.workflows.rebalance.starter import write_starter

    plan, holdings = write_starter(folder)
    wrote = f"Wrote {plan} and {holdings}. Try them on the sample's prices:"
    write_stdout(printable(f"{wrote}\n  portfolio-ipm rebalance {_for_shell(str(plan))}\n"))


def _for_shell(word: str) -> str:
    """cmd.exe keeps single quotes. A path on Windows cannot hold double ones."""
    if sys.platform != "win32":
        return shlex.quote(word)
    return word if re.fullmatch(r"[\w.:\\/-]+", word) else f'"{word}"'


@command
def rebalance(
    *,
    plan: Annotated[
        Path, typer.Argument(metavar="PLAN", help="Default: plan.toml.", show_default=False)
    ] = Path("plan.toml"),
    dry_run: Annotated[
        bool, _option("--dry-run", None, "Show the orders; record nothing.")
    ] = False,
    as_of: Annotated[
        str | None, _option("--as-of", "DATE", "Run as on this day, without later prices.")
    ] = None,
    deposit: Annotated[
        str | None, _option("--deposit", "X", "Cash to add, in place of the plan's.")
    ] = None,
    withdrawal: Annotated[
        str | None, _option("--withdrawal", "X", "Cash to take out, in place of the plan's.")
    ] = None,
    replay: Annotated[
        Path | None,
        _option(
            "--replay", "RUN", "Compute a recorded run again and confirm it: folder or number."
        ),
    ] = None,
    output: OutputOptions,
    html: HtmlOption,
) -> None:
    """Turn a plan and your holdings into an order list. No order is placed."""
    from portfolio_ipm.report.rebalance.text import rebalance_record, rebalance_text
    from portfolio_ipm.workflows.rebalance import api
    from portfolio_ipm.workflows.rebalance.tables import orders_csv

    html.check(output.output)
    for option, path in (("--output", output.output), ("--html", html.html)):
        if path is not None:
            _check_target(option, path, None if replay and not os.path.exists(plan) else plan)

    def page() -> "Page":
        from portfolio_ipm.report.rebalance.page import rebalance_page

        return rebalance_page(result)

    with ExitStack() as delivery:
        with download_progress() as progress:
            run = api.rebalancing(plan, dry_run, as_of, deposit, withdrawal, replay, progress)
            result = delivery.enter_context(run)
        warn(result.warnings)
        # The orders go last, so that a command which has given them does not fail.
        html.write(page)
        output.emit(
            table=lambda: rebalance_text(result),
            record=lambda: rebalance_record(result),
            csv=lambda: orders_csv(result),
        )


def _check_target(option: str, path: Path, plan: Path | None) -> None:
    """Refuse now what would fail after the work, or overwrite one of the plan's files."""
    from portfolio_ipm.workflows.rebalance.plan_file import read_plan

    target = os.path.realpath(path)
    if os.path.isdir(target) or not os.path.isdir(os.path.dirname(target)):
        raise InputError(f"{option}: cannot write {path}. Name a file in a folder that exists.")
    if plan and target in map(os.path.realpath, read_plan(plan).inputs):
        raise InputError(f"{option} would overwrite {path}, which the plan reads. Name another.")
