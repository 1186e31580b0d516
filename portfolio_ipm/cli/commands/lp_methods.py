"""`lp compare` and `lp path`."""

from typing import Annotated

import typer

from portfolio_ipm.atomic import is_among
from portfolio_ipm.cli.command import command
from portfolio_ipm.cli.options.html import HtmlOption
from portfolio_ipm.cli.options.lp import LpFile, lp_title
from portfolio_ipm.cli.options.solver import MethodOptions
from portfolio_ipm.cli.output import OutputOptions, complain, warn
from portfolio_ipm.cli.progress import watching
from portfolio_ipm.errors import InfeasibleError, InputError, SolverError
from portfolio_ipm.solver.methods.catalogue import DEFAULT
from portfolio_ipm.text import parse_fraction


def register(app: typer.Typer) -> None:
    app.command()(compare)
    app.command()(path)


@command
def compare(
    file: LpFile, *, methods: MethodOptions, output: OutputOptions, html: HtmlOption
) -> None:
    """Run the methods side by side: all of them, unless --methods names some."""
    from portfolio_ipm.report.methods.record import field_csv, field_record
    from portfolio_ipm.report.methods.text import field_page, field_verdict
    from portfolio_ipm.solver.core.solution import Status
    from portfolio_ipm.solver.frontends.files.reading import read_lp
    from portfolio_ipm.workflows.methods import compare_on_lp

    _check_outputs(file, output, html)
    names, seconds = methods.chosen("all"), methods.seconds
    lp = read_lp(file)
    warn(lp.warnings)
    with watching() as watch:
        field = compare_on_lp(lp, lp_title(file), names, seconds, watch.stage)
    if html.html:
        from portfolio_ipm.report.methods.page import field_html

        html.write(lambda: field_html(field))
    output.emit(
        table=lambda: field_page(field),
        record=lambda: field_record(field),
        csv=lambda: field_csv(field),
    )
    if field.status is not Status.OPTIMAL:
        complain("Error", field_verdict(field))
        failure = SolverError if field.status is Status.FAILED else InfeasibleError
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
    from portfolio_ipm.report.path.text import path_csv, path_page, path_record
    from portfolio_ipm.solver.frontends.central_path import checked_mu
    from portfolio_ipm.solver.frontends.files.reading import read_lp
    from portfolio_ipm.workflows.path import lp_path, surroundings

    _check_outputs(file, output, html)
    names, seconds = methods.chosen(DEFAULT), methods.seconds
    if methods != MethodOptions() and not html.html:
        raise InputError("The path is the same for every method. Add --html to see their iterates.")
    typed = [parse_fraction(part, "--mu") for each in mu or () for part in each.split(",")]
    chosen = checked_mu(typed, "--mu") if typed else None
    lp = read_lp(file)
    warn(lp.warnings)
    with watching() as watch:
        watch.stage("The central path")
        found = lp_path(lp, lp_title(file), chosen)
        beside = surroundings(found, names, seconds, watch.stage) if html.html else None
    if beside is not None:
        from portfolio_ipm.report.path.page import path_html

        html.write(lambda: path_html(found, *beside))
    output.emit(
        table=lambda: path_page(found),
        record=lambda: path_record(found),
        csv=lambda: path_csv(found),
    )


def _check_outputs(file: str, output: OutputOptions, html: HtmlOption) -> None:
    html.check(output.output, file)
    if output.output is not None and is_among(output.output, [file]):
        raise InputError(f"-o would overwrite the problem, {file}. Name another file.")
