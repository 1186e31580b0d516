"""The `lp` commands, for any linear program in an MPS or LP file."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from portfolio_ipm.atomic import is_among
from portfolio_ipm.cli.command import command
from portfolio_ipm.cli.declare import option
from portfolio_ipm.cli.options.html import HtmlOption
from portfolio_ipm.cli.options.solver import MethodOptions, Verbose
from portfolio_ipm.cli.options.strategy import MODEL
from portfolio_ipm.cli.output import OutputOptions, warn
from portfolio_ipm.cli.progress import watching
from portfolio_ipm.errors import InfeasibleError, InputError, SolverError
from portfolio_ipm.report.renderers.console import complain
from portfolio_ipm.solver.methods.catalogue import DEFAULT, choose
from portfolio_ipm.text import parse_fraction

if TYPE_CHECKING:
    from portfolio_ipm.solver.sparse.linear_program import LinearProgram

LpFile = Annotated[
    str, typer.Argument(metavar="FILE", help="An MPS or LP file, gzipped or not; - reads stdin.")
]
Method = Annotated[
    str,
    option(MODEL, "NAME", f"One of those that lp compare runs. Default: {DEFAULT}.", "--method"),
]
Centre = Annotated[
    bool, option(MODEL, None, "Centre a tie (the default), or not.", "--centre/--no-centre")
]


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, help="Solve and study any linear program.")
    for each in (solve, compare, path):
        group.command()(each)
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
    from portfolio_ipm.report.lp import record, text
    from portfolio_ipm.solver.frontends.lp_solution import solve_lp

    choose(method)
    lp, title = _read(file, output, HtmlOption())
    with watching(verbose) as watch:
        watch.stage("Solving")
        answer = solve_lp(lp, method, watch.iterate, centre=centre)
    warn([answer.note] if answer.note else [])
    if (best := answer.optimum) is None:
        raise record.failure(answer)
    document = partial(text.answer_text, answer, title=title)
    output.emit(
        best, document, partial(record.answer_record, answer), partial(record.answer_csv, lp)
    )


@command
def compare(
    file: LpFile, *, methods: MethodOptions, output: OutputOptions, html: HtmlOption
) -> None:
    """Run the methods side by side: all of them, unless --methods names some."""
    from portfolio_ipm.report.methods import record, text
    from portfolio_ipm.solver.core.solution import Status
    from portfolio_ipm.workflows.methods import compare_on_lp

    names, seconds = methods.chosen("all"), methods.seconds
    lp, title = _read(file, output, html)
    with watching() as watch:
        comparison = compare_on_lp(lp, title, names, seconds, watch.stage)
    if html.html:
        from portfolio_ipm.report.methods.page import methods_page

        html.write(methods_page(comparison))
    output.emit(comparison, text.methods_text, record.methods_record, record.methods_csv)
    if comparison.status is not Status.OPTIMAL:
        complain(text.methods_verdict(comparison), fatal=True)
        failure = SolverError if comparison.status is Status.FAILED else InfeasibleError
        raise typer.Exit(failure.exit_code)


@command
def path(
    file: LpFile,
    *,
    mu: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="The values of mu. Default: nine powers of ten."),
    ] = None,
    methods: MethodOptions,
    output: OutputOptions,
    html: HtmlOption,
) -> None:
    """The central path. With --html, also the iterates of --methods and the simplex corner."""
    from portfolio_ipm.report.path import record, text
    from portfolio_ipm.solver.frontends.central_path import checked_mu
    from portfolio_ipm.workflows.path import lp_path, surroundings

    names, seconds = methods.chosen(DEFAULT), methods.seconds
    if methods != MethodOptions() and not html.html:
        raise InputError("The path is the same for every method. Add --html to see their iterates.")
    typed = [parse_fraction(part, "--mu") for each in mu or () for part in each.split(",")]
    chosen = checked_mu(typed, "--mu") if typed else None
    lp, title = _read(file, output, html)
    with watching() as watch:
        watch.stage("The central path")
        found = lp_path(lp, title, chosen)
        beside = surroundings(found, names, seconds, watch.stage) if html.html else None
    if beside is not None:
        from portfolio_ipm.report.path.page import path_page

        html.write(path_page(found, *beside))
    output.emit(found, text.path_text, record.path_record, record.path_csv)


def _read(file: str, output: OutputOptions, html: HtmlOption) -> tuple["LinearProgram", str]:
    """The problem and its title, unless an output would overwrite it."""
    from portfolio_ipm.solver.frontends.files.highs import read_lp

    html.check(file)
    if output.output is not None and is_among(output.output, [file]):
        raise InputError(f"-o would overwrite the problem, {file}. Name another file.")
    lp = read_lp(file)
    warn(lp.warnings)
    return lp, "the standard input" if file == "-" else Path(file).name
