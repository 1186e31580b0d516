"""`linprog`, with the arguments and the result of scipy's."""

from scipy.optimize import OptimizeResult

from portfolio_ipm.solver.general.answer import solve_lp
from portfolio_ipm.solver.general.arguments import from_arguments


def linprog(c, A_ub=None, b_ub=None, A_eq=None, b_eq=None, bounds=(0, None), method="mehrotra"):
    answer = solve_lp(from_arguments(c, A_ub, b_ub, A_eq, b_eq, bounds), method)
    status = {"optimal": 0, "infeasible": 2, "unbounded": 3}.get(answer.status, 4)
    fun = None if answer.x is None else answer.lp.objective(answer.x)
    return OptimizeResult(
        x=answer.x,
        fun=fun,
        status=status,
        success=not status,
        nit=answer.iterations,
        centred=answer.centred,
    )
