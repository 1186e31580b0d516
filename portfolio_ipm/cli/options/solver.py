"""`--methods` and `--time-limit`, and `compare` when they are given."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated

from portfolio_ipm.cli.options.html import HtmlOption
from portfolio_ipm.cli.options.strategy import option
from portfolio_ipm.cli.output import OutputOptions, warn
from portfolio_ipm.cli.progress import watching
from portfolio_ipm.errors import InputError
from portfolio_ipm.solver.methods.catalogue import choose_several

if TYPE_CHECKING:
    from portfolio_ipm.cli.options.loading import Inputs
    from portfolio_ipm.models.strategy import Strategy

PANEL = "Methods"
# Short steps on a large problem can take hours, and the other rows should not wait for them.
TIME_LIMIT = 60.0


@dataclass(frozen=True)
class MethodOptions:
    methods: Annotated[
        list[str] | None,
        option(PANEL, "A,B", "Methods to run side by side, or all.", "--methods"),
    ] = None
    time_limit: Annotated[
        float | None,
        option(PANEL, "SECONDS", f"For each of the methods. Default: {TIME_LIMIT:g}."),
    ] = None

    def chosen(self, default: str) -> list[str]:
        return choose_several(",".join(self.methods or [default]))

    @property
    def seconds(self) -> float:
        if self.time_limit is not None and not 0 < self.time_limit <= math.inf:
            raise InputError(f"--time-limit must be above 0, not {self.time_limit:g}. Try 60.")
        return self.time_limit or TIME_LIMIT

    def asked(self) -> bool:
        """Whether `compare` is to compare methods. The options are checked."""
        if not self.methods and self.time_limit is not None:
            raise InputError("--time-limit is for --methods. Add --methods all, or leave it out.")
        return bool(self.methods and self.chosen("") and self.seconds)


def compare_methods(
    options: MethodOptions,
    given: "Inputs",
    strategy: "Strategy",
    models: Sequence[str],
    output: OutputOptions,
    html: HtmlOption,
    verbose: bool,
) -> None:
    from portfolio_ipm.report.methods.record import models_csv, models_record
    from portfolio_ipm.report.methods.text import models_page
    from portfolio_ipm.workflows.methods import compare_on_models

    methods = options.chosen("all")
    with watching(verbose) as watch:
        found = compare_on_models(
            given.returns, strategy, models, given.per_year, methods, options.seconds, watch.stage
        )
    found = replace(found, market=given.market)
    warn(found.warnings)
    if html.html:
        from portfolio_ipm.report.methods.page import models_html

        html.write(lambda: models_html(found))
    output.emit(
        table=lambda: models_page(found),
        record=lambda: models_record(found),
        csv=lambda: models_csv(found.fields),
    )
