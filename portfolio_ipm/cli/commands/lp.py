"""The `lp` commands, for any linear program in an MPS or LP file."""

from typing import Annotated

import typer

from portfolio_ipm.atomic import is_among
from portfolio_ipm.cli.command import command
from portfolio_ipm.cli.commands import lp_methods as lp_method_commands
from portfolio_ipm.cli.options.lp import LpFile, lp_title
from portfolio_ipm.cli.options.strategy import MODEL, option
from portfolio_ipm.cli.output import OutputOptions, warn
from portfolio_ipm.cli.progress import Verbose, watching
from portfolio_ipm.errors import InputError
from portfolio_ipm.solver.methods.catalogue import DEFAULT, choose

Method = Annotated[
    str,
    option(MODEL, "NAME", f"One of those that lp compare runs. Default: {DEFAULT}.", "--method"),
]
Centre = Annotated[
    bool,
    option(MODEL, None, "Centre a tie (the default), or not.", "--centre/--no-centre"),
]


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, help="Solve and study any linear program.")
    group.command()(solve)
    lp_method_commands.register(group)
    app.add_typer(group, name="lp")


@command
def solve(
    file: LpFile,
    *,
    method: Method = DEFAULT,
    centre: Centre = True,
    verbose: Verbose = False,
    output: OutputOptions,
) -> None:
    """Give a certified optimum, or the proof that there is none."""
    from portfolio_ipm.report.lp.record import answer_csv, answer_record, failure
    from portfolio_ipm.report.lp.text import answer_page
    from portfolio_ipm.solver.frontends.files.reading import read_lp
    from portfolio_ipm.solver.frontends.lp_solution import solve_lp

    choose(method)
    if output.output and is_among(output.output, [file]):
        raise InputError(f"-o would overwrite the problem, {file}. Name another file.")
    lp, title = read_lp(file), lp_title(file)
    warn(lp.warnings)
    with watching(verbose) as watch:
        watch.stage("Solving")
        answer = solve_lp(lp, method, watch.iterate, centre=centre)
    warn([answer.note] if answer.note else [])
    if (best := answer.optimum) is None:
        raise failure(answer)
    output.emit(
        table=lambda: answer_page(answer, best, title),
        record=lambda: answer_record(answer, best),
        csv=lambda: answer_csv(lp, best),
    )
