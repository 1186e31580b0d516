"""The methods that `--method` can name. `catalogue` lists them; each has a module of its own."""

from __future__ import annotations

from typing import TYPE_CHECKING

from portfolio_ipm.solver.core.weighted import solve_weighted as solve_weighted
from portfolio_ipm.solver.methods.catalogue import DEFAULT, choose

if TYPE_CHECKING:
    from portfolio_ipm.solver.core.program import Monitor, Program
    from portfolio_ipm.solver.core.solution import Solution


def solve(
    program: Program, method: str = DEFAULT, monitor: Monitor | None = None, *, centre: bool = True
) -> Solution:
    """Solve with the named method. Only the default one runs on working sets.

    The imports are here so that the catalogue can be read without numpy.
    """
    from portfolio_ipm.solver.core.program import NumericalTrouble
    from portfolio_ipm.solver.core.solution import failure

    try:
        return _solve_by(method, program, monitor, centre=centre)
    except NumericalTrouble:
        return failure(program)


def _solve_by(name: str, program: Program, monitor: Monitor | None, *, centre: bool) -> Solution:
    choice = choose(name)
    if choice.name != DEFAULT:
        from portfolio_ipm.solver.methods.running import answer

        return answer(choice, program, monitor, centre=centre)

    from portfolio_ipm.solver.core.engine import solve_with
    from portfolio_ipm.solver.structured.program import StructuredProgram
    from portfolio_ipm.solver.structured.working_sets import solve_on_working_sets

    if isinstance(program, StructuredProgram):
        if centre:
            return solve_on_working_sets(program, monitor)
        return solve_with(program, monitor=monitor, centre=False)

    from portfolio_ipm.solver.sparse.attempts import solve_general
    from portfolio_ipm.solver.sparse.program import SparseProgram

    assert isinstance(program, SparseProgram)
    return solve_general(program, monitor, centre=centre)
