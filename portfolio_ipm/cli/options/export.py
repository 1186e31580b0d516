"""`--export FILE`: the model as an MPS or LP file, for other solvers."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from portfolio_ipm.atomic import is_among, write_atomically
from portfolio_ipm.cli.declare import option
from portfolio_ipm.cli.output import PANEL, warn
from portfolio_ipm.errors import InputError
from portfolio_ipm.extras import require

if TYPE_CHECKING:
    from portfolio_ipm.models.problem import Problem

SUFFIXES = (".mps", ".lp", ".mps.gz", ".lp.gz")


@dataclass(frozen=True)
class ExportOption:
    """An option group. A command calls `check` first, and `write` before it solves, so that a
    model with no solution can be studied elsewhere too."""

    export: Annotated[
        Path | None,
        option(PANEL, "FILE", "Also write the linear model, as .mps or .lp (.gz too).", "--export"),
    ] = None

    def check(self, *other_files: str | Path | None) -> None:
        if self.export is None:
            return
        require("lp", "--export", "highspy")
        _suffix(self.export)
        if is_among(self.export, other_files):
            raise InputError(
                f"--export would overwrite {self.export}, which this command also uses. "
                "Name another file, such as model.mps."
            )

    def write(self, problem: "Problem") -> None:
        if self.export is None:
            return
        from portfolio_ipm.models.analysis.export import as_linear_program
        from portfolio_ipm.solver.frontends.files.highs import file_content

        lp = as_linear_program(problem)
        write_atomically(self.export, file_content(lp, problem.risk.name, _suffix(self.export)))
        if problem.diversify:
            warn([f"{self.export} holds the model without --diversify, which is not linear."])


def _suffix(path: Path) -> str:
    for suffix in SUFFIXES:
        if path.name.lower().endswith(suffix):
            return suffix
    raise InputError(
        f"--export: the format of '{path}' is not known. End the name in .mps or .lp, "
        "with .gz after it to compress."
    )
