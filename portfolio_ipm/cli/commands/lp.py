"""The `lp` commands, for any linear program in an MPS or LP file."""

import sys
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from portfolio_ipm.atomic import is_among
from portfolio_ipm.cli.declare import argument, option
from portfolio_ipm.cli.options.output import OutputOptions, PageOptions
from portfolio_ipm.cli.options.solver import MethodOptions, TimeLimit, Verbose, seconds_of
from portfolio_ipm.cli.options.strategy import MODEL
from portfolio_ipm.cli.output import warn
from portfolio_ipm.cli.progress import watching
from portfolio_ipm.errors import InfeasibleError, InputError, SolverError
from portfolio_ipm.report.renderers.console import complain
from portfolio_ipm.search_progress import listened_to
from portfolio_ipm.solver.methods.catalogue import DEFAULT, choose
from portfolio_ipm.text import parse_fraction

if TYPE_CHECKING:
    from portfolio_ipm.solver.sparse.linear_program import LinearProgram

LpFile = Annotated[str, argument("FILE", "An MPS or LP file, gzipped or not; - reads stdin.")]
MethodName = Annotated[
    str, option(MODEL, "NAME", f"One of those that lp compare runs. Default: {DEFAULT}.")
]
Centre = Annotated[bool, option(MODEL, None, "Centre a tie (the default), or not.")]


def solve(
    file: LpFile,
    *,
    method: MethodName = DEFAULT,
    centre: Centre = True,
    time_limit: TimeLimit = None,
    verbose: Verbose = False,
    output: OutputOptions,
) -> None:
    """Give a certified optimum, or the proof that there is none."""
    from portfolio_ipm.report.lp.record import failure, out_of_time
    from portfolio_ipm.solver.core import clock
    from portfolio_ipm.solver.frontends.lp_solution import solve_lp

    choose(method)
    seconds = seconds_of(time_limit)
    lp, title = _read(file, output)
    try:
        with watching(verbose) as watch, listened_to(watch.enter), clock.time_limit(seconds):
            watch.stage("Solving")
            answer = solve_lp(lp, method, watch.iterate, centre=centre)
    except clock.OutOfTime:
        raise out_of_time(lp, method, seconds, watch.iterations, watch.elapsed) from None
    if answer.cut_short:
        late = f"--time-limit {seconds:g} ended the work on ties. Raise it, or leave it out."
        answer = replace(answer, note=f"{answer.note} {late}".strip())
    warn([answer.note] if answer.note else [])
    if answer.optimum is None:
        raise failure(answer)
    output.emit("lp", answer, answer.optimum, title)


def compare(file: LpFile, *, methods: MethodOptions, output: PageOptions) -> None:
    """Run the methods side by side: all of them, unless --methods names some."""
    from portfolio_ipm.report.methods.text import methods_verdict
    from portfolio_ipm.solver.core.solution import Status
    from portfolio_ipm.workflows.methods import compare_on_lp

    names, seconds = methods.chosen("all"), methods.seconds
    lp, title = _read(file, output)
    with watching() as watch:
        comparison = compare_on_lp(lp, title, names, seconds, watch.stage)
    output.emit("methods", comparison)
    if comparison.status is not Status.OPTIMAL:
        complain(methods_verdict(comparison), fatal=True)
        failure = SolverError if comparison.status is Status.FAILED else InfeasibleError
        raise typer.Exit(failure.exit_code)


def path(
    file: LpFile,
    *,
    mu: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="The values of mu. Default: nine powers of ten."),
    ] = None,
    methods: MethodOptions,
    output: PageOptions,
) -> None:
    """The central path. With --html, also the iterates of --methods and the simplex corner."""
    from portfolio_ipm.solver.frontends.central_path import checked_mu
    from portfolio_ipm.workflows.path import lp_path, surroundings

    names, seconds = methods.chosen(DEFAULT), methods.seconds
    if methods != MethodOptions() and not output.html:
        raise InputError("The path is the same for every method. Add --html to see their iterates.")
    typed = [parse_fraction(part, "--mu") for each in mu or () for part in each.split(",")]
    chosen = checked_mu(typed, "--mu") if typed else None
    lp, title = _read(file, output)
    with watching() as watch:
        watch.stage("The central path")
        found = lp_path(lp, title, chosen)
        beside = surroundings(found, names, seconds, watch.stage) if output.html else ()
    output.emit("path", found, for_page=(found, *beside))


def _read(file: str, output: OutputOptions) -> tuple["LinearProgram", str]:
    """The problem and its title, unless an output would overwrite it."""
    from portfolio_ipm.solver.frontends.files.highs import read_lp

    output.check([file])
    if output.output is not None and is_among(output.output, [file]):
        raise InputError(f"-o would overwrite the problem, {file}. Name another file.")
    title = "the standard input" if file == "-" else Path(file).name
    # A status line would overwrite what is being typed.
    with nullcontext() if file == "-" and sys.stdin.isatty() else watching(doing="Reading"):
        lp = read_lp(file)
    warn(lp.warnings)
    return lp, title
