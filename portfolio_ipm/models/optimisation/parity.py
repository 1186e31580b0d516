"""Risk parity: a point of the weighted central path (Spinu 2013).

At the minimum of loss(y) − t·Σ bᵢ log yᵢ, each yᵢ times its slope is t·bᵢ. So y, scaled to the
budget, has the shares b of the risk, and if it keeps the rules it is the answer. Otherwise the
rules have to scale with Σy. That is the same as to minimise over the weights, under the rules as
they stand, at the price t that equals the loss there (twice, for a variance).
"""

import math
import time
from dataclasses import replace

import numpy as np

from portfolio_ipm.errors import InfeasibleError, SolverError, UnboundedError
from portfolio_ipm.models.formulation import Formulation, formulate
from portfolio_ipm.models.goals import Parity
from portfolio_ipm.models.measure import Domain
from portfolio_ipm.models.optimisation.dial import unpinned
from portfolio_ipm.models.optimisation.fixed_point import MOST_STEPS, Secant
from portfolio_ipm.models.optimisation.optimum import as_portfolio, feasible_optimum
from portfolio_ipm.models.optimisation.solving import final_weights, uncertified
from portfolio_ipm.models.portfolio import Portfolio, SolvedProblem, solved_problem
from portfolio_ipm.models.problem import Problem
from portfolio_ipm.models.tolerances import NEAR_PRICE, SAME_OBJECTIVE, SAME_WEIGHT
from portfolio_ipm.solver.core.partition import plain_guess
from portfolio_ipm.solver.core.program import Monitor, Vector, largest
from portfolio_ipm.solver.core.solution import Solution, Status
from portfolio_ipm.solver.solve import solve_weighted
from portfolio_ipm.solver.structured.terms import Family, Term
from portfolio_ipm.spelling import data_option
from portfolio_ipm.text import listing


def risk_parity(problem: Problem, monitor: Monitor | None) -> Portfolio | None:
    """None if the problem is infeasible."""
    if (least := feasible_optimum(problem.with_goal(), monitor)) is None:
        return None
    _require_a_loss(problem, least)
    goal, iterations = problem.goal, least.iterations
    guess = _first_weights(problem)
    price = goal.stationary_loss(problem.risk.evaluate(guess))
    price = max(price, goal.stationary_loss(least.objective))
    if (free := _without_rules(problem.at(price), guess, monitor)) is not None:
        iterations, guess = iterations + free.iterations, free.weights.to_numpy()
        price = max(goal.stationary_loss(free.objective), goal.stationary_loss(least.objective))
        if all(rule.holds(guess) for rule in problem.rules):
            return replace(free, problem=problem.at(price), iterations=iterations)
    _require_room(problem, least, monitor)
    secant, miss = Secant(), math.inf
    for _ in range(MOST_STEPS):
        found = on_path(problem.at(price), monitor, guess)
        iterations, guess = iterations + found.iterations, found.weights.to_numpy()
        called = goal.stationary_loss(found.objective)
        before, miss = miss, abs(called / price - 1)
        if miss <= NEAR_PRICE or before / 2 < miss <= SAME_OBJECTIVE:
            return replace(found, iterations=iterations)
        price = secant.after(price, called - price, called)
    raise uncertified("the search for risk parity did not settle")


def on_path(problem: Problem, monitor: Monitor | None, start: Vector | None) -> Portfolio:
    """The minimum of the problem's objective less its price times Σ bᵢ log wᵢ."""
    started, domain = time.perf_counter(), problem.domain(problem.rules)
    # The logarithm is of the weight itself. Above a higher floor that needs a row of its own.
    raised = Family(1.0, columns=np.flatnonzero(domain.floors > 0))
    term = problem.objective.term(domain) + Term(1.0, families=(raised,))
    formulation = problem.formulate(term, problem.rules)
    solution = _solved(problem, formulation, raised, monitor, start)
    x, held = solution.point.x[: domain.floors.size], problem.objective.kinks
    # A point of the path is not polished, and must not call for trades that are only its error.
    if held is not None and largest(x - held) <= SAME_WEIGHT:
        x = held if all(rule.holds(held) for rule in formulation.rules) else x
    weights = final_weights(formulation, x, kinks=held)
    near = problem.formulate(term + _barrier_model(problem, weights), problem.rules)
    found = SolvedProblem(problem, near, solution, weights)
    return as_portfolio(found, problem.risk.evaluate(weights), started)


def _without_rules(problem: Problem, guess: Vector, monitor: Monitor | None) -> Portfolio | None:
    """None unless twice the weights have twice the loss, and that has a minimum."""
    started, free = time.perf_counter(), Domain(np.zeros(guess.size), None)
    term = problem.objective.term(free)
    if term.constant or any(np.any(each.h) or np.any(each.drift) for each in term.families):
        return None
    if problem.rules and not _always_loses(problem):
        return None
    caps = np.full(guess.size, np.inf)
    solution = _solved(problem, formulate(term, (), free, caps), None, monitor, guess)
    y = solution.point.x[: guess.size]
    near = formulate(term + _barrier_model(problem, y), (), free, caps)
    weights = _invested(problem, y)
    found = SolvedProblem(replace(problem, rules=()), near, solution, weights)
    return as_portfolio(found, problem.risk.evaluate(weights), started)


def _solved(
    problem: Problem,
    formulation: Formulation,
    raised: Family | None,
    monitor: Monitor | None,
    start: Vector | None,
) -> Solution:
    """With the partition of the other rows; those of the logarithms are left without a price."""
    assembly, program, budgets = formulation.assembly, formulation.program, _budgets(problem)
    rows, p = assembly.floor_rows(np.arange(budgets.size)), program.equalities
    if raised is not None:
        rows[raised.columns] = np.r_[assembly.family(raised).rows]
    targets = np.zeros(program.h.size)
    targets[rows] = problem.price * budgets / program.units.cost
    attempts = [program]
    if start is not None and (start > formulation.floors).all():
        attempts.insert(0, assembly.starting_from(start, gap=0.1, products=targets[rows].mean()))
    for attempt in attempts:
        solution = solve_weighted(attempt, targets[p:], monitor)
        if solution.status is Status.OPTIMAL:
            point = solution.point
            active = plain_guess(point) & (targets == 0)
            point = replace(point, z=np.where(targets, 0.0, point.z))
            return replace(solution, point=point, active=active, dimension=0, centred=True)
    raise uncertified(f"the solve for risk parity stopped after {solution.iterations} iterations")


def _barrier_model(problem: Problem, weights: Vector) -> Term:
    """The logarithms to second order. With it the program has the same optimum and multipliers."""
    slopes = problem.price * _budgets(problem) / weights
    return Term(1.0, linear=-2 * slopes, diagonal=slopes / weights)


def _budgets(problem: Problem) -> Vector:
    assert isinstance(problem.goal, Parity)
    return problem.goal.budgets


def _first_weights(problem: Problem) -> Vector:
    """Parity if all assets moved as one."""
    panel = problem.panel
    rows = panel.R if panel.covariance is None else panel.covariance.root
    sizes = np.sqrt(np.einsum("ij,ij->j", rows, rows))
    weights = _budgets(problem) / np.maximum(sizes, NEAR_PRICE * sizes.max() or 1.0)
    return _invested(problem, weights)


def _invested(problem: Problem, proportions: Vector) -> Vector:
    total = problem.domain(problem.rules).total
    assert total is not None
    return proportions * (total / float(proportions.sum()))


def _always_loses(problem: Problem) -> bool:
    try:
        least = feasible_optimum(replace(problem, rules=()).with_goal())
    except SolverError:
        return False
    return least is not None and not problem.goal.is_riskless(least.objective)


def _require_a_loss(problem: Problem, least: Portfolio) -> None:
    if problem.goal.is_riskless(least.objective):
        held = [str(name) for name, w in least.weights.sort_values()[::-1].items() if w]
        raise UnboundedError(
            f"There is no risk parity: a portfolio of {listing(held, 4)} has no loss by its "
            f"{problem.risk.noun}, so no amount of it would carry a share of the risk. Use more "
            f"periods, or {data_option('exclude')} what is like cash."
        )


def _require_room(problem: Problem, least: Portfolio, monitor: Monitor | None) -> None:
    solved = solved_problem(least)
    free, _ = unpinned(solved, monitor)
    if (shut := np.flatnonzero(~free & (solved.formulation.floors == 0))).size:
        raise InfeasibleError(
            f"{problem.goal_wording} holds every asset, and the rules leave no "
            f"room for {listing([problem.panel.assets[j] for j in shut])}. Ease them, or "
            f"{data_option('exclude')} these."
        )
