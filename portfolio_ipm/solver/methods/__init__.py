"""The methods that `--method` can name."""

from portfolio_ipm.solver.engine import Method, Monitor, Solution, solve
from portfolio_ipm.solver.mehrotra import mehrotra
from portfolio_ipm.solver.program import Program
from portfolio_ipm.solver.structured.program import StructuredProgram
from portfolio_ipm.solver.structured.working_sets import solve_on_working_sets

METHODS: dict[str, Method] = {"mehrotra": mehrotra}


def solve_by(
    name: str, program: Program, monitor: Monitor | None = None, *, centre: bool = True
) -> Solution:
    """Solve with the named method. Only the default one runs on working sets."""
    if METHODS[name] is mehrotra and isinstance(program, StructuredProgram) and centre:
        return solve_on_working_sets(program, monitor)
    return solve(program, METHODS[name], monitor, centre=centre)
