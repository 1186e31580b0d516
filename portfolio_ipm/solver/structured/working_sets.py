from portfolio_ipm.solver.engine import Monitor, Solution, solve
from portfolio_ipm.solver.structured.program import StructuredProgram


def solve_on_working_sets(program: StructuredProgram, monitor: Monitor | None) -> Solution:
    return solve(program, monitor=monitor)
