"""A command for each registered model."""

from collections.abc import Callable
from typing import Annotated

from portfolio_ipm.cli.declare import option
from portfolio_ipm.cli.options.data import DataOptions
from portfolio_ipm.cli.options.output import ExportOptions, Format
from portfolio_ipm.cli.options.solver import Verbose
from portfolio_ipm.cli.options.strategy import MODEL, StrategyOptions
from portfolio_ipm.cli.output import warn
from portfolio_ipm.cli.progress import watching
from portfolio_ipm.models.risks import MODELS

Compare = Annotated[
    bool | None,
    option(MODEL, None, "Simplex, and in the table robust weights, beside it. Default: if quick."),
]


def command_of(model: str) -> Callable[..., None]:
    def solve(
        *,
        flags: StrategyOptions,
        compare: Compare = None,
        verbose: Verbose = False,
        output: ExportOptions,
        data: DataOptions,
    ) -> None:
        from portfolio_ipm.cli.options.loading import load_inputs
        from portfolio_ipm.models.optimisation.optimise import portfolio_of
        from portfolio_ipm.models.problem import make_problem
        from portfolio_ipm.workflows.explained_portfolio import with_explanation

        given = load_inputs(data, flags, model)
        problem = make_problem(given.returns, given.strategy)
        output.write_model(problem)
        shown = output.chosen_format is Format.TABLE or bool(output.html)
        if compare is None and not shown:
            compare = False
        with watching(verbose) as watch:
            watch.stage(f"Solving {model}")
            portfolio = portfolio_of(problem, watch.iterate)
            preview = shown and compare is not False
            result = with_explanation(portfolio, given.market, compare, watch.stage, preview)
            around = []
            if output.html:
                from portfolio_ipm.workflows.alternatives import alternatives_to

                # The page shows more than the terminal does, which takes further solves.
                around = [alternatives_to(result, watch.iterate, watch.stage)]
        warn(portfolio.warnings)
        output.emit("portfolio", result, for_page=around)

    solve.__doc__ = MODELS[model].summary
    return solve
