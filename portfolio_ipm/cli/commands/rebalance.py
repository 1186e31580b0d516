"""`init` and `rebalance`."""

import os
import re
import shlex
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

from portfolio_ipm.atomic import is_among
from portfolio_ipm.cli.declare import argument, option
from portfolio_ipm.cli.options.output import PageOptions
from portfolio_ipm.cli.output import check_target, warn, write_stdout
from portfolio_ipm.errors import InputError
from portfolio_ipm.report.renderers.console import download_progress
from portfolio_ipm.text import printable


def init(
    folder: Annotated[Path, argument("FOLDER", "Default: here.")] = Path(),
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


def rebalance(
    *,
    plan: Annotated[Path, argument("PLAN", "Default: plan.toml.")] = Path("plan.toml"),
    dry_run: Annotated[
        bool, option(None, None, "Show the orders; record nothing.", "--dry-run")
    ] = False,
    as_of: Annotated[
        str | None, option(None, "DATE", "Run as on this day, without later prices.")
    ] = None,
    deposit: Annotated[
        str | None, option(None, "X", "Cash to add, in place of the plan's.")
    ] = None,
    withdrawal: Annotated[
        str | None, option(None, "X", "Cash to take out, in place of the plan's.")
    ] = None,
    replay: Annotated[
        Path | None,
        option(None, "RUN", "Compute a recorded run again and confirm it: folder or number."),
    ] = None,
    output: PageOptions,
) -> None:
    """Turn a plan and your holdings into an order list. No order is placed."""
    from portfolio_ipm.workflows.rebalance import api
    from portfolio_ipm.workflows.rebalance.plan_file import read_plan

    for name, path in (("--output", output.output), ("--html", output.html)):
        if path is not None:
            check_target(name, path)
            if (not replay or os.path.exists(plan)) and is_among(path, read_plan(plan).inputs):
                raise InputError(
                    f"{name} would overwrite {path}, which the plan reads. Name another."
                )

    with ExitStack() as delivery:
        with download_progress() as progress:
            run = api.rebalancing(plan, dry_run, as_of, deposit, withdrawal, replay, progress)
            result = delivery.enter_context(run)
        warn(result.warnings)
        output.emit("rebalance", result)
