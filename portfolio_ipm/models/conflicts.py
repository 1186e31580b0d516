"""Why no portfolio meets a mandate: a minimal set of conflicting rules, and how to mend it.

Rules are left out one at a time, and stay out if the rest is still provably infeasible (Chinneck
and Dravnieks 1991). Each rule that remains is then optimised under all the others, which gives
the nearest limit that can be met.
"""

import math
from dataclasses import dataclass

import numpy as np

from portfolio_ipm.errors import InfeasibleError, SolverError
from portfolio_ipm.models.problem import Problem
from portfolio_ipm.models.rules import (
    AT_LEAST,
    AT_MOST,
    EXACTLY,
    Bound,
    Rule,
    bounds_of,
    reversed_limit,
)
from portfolio_ipm.models.solving import run, uncertified
from portfolio_ipm.models.strategy import DEFAULT_METHOD
from portfolio_ipm.solver import tolerances
from portfolio_ipm.solver.engine import Status
from portfolio_ipm.solver.structured.builder import Term, below_level
from portfolio_ipm.text import percent

# A message lists this many rules, and this many are tried for a mend; the JSON has every rule.
LISTED = 12
DIGITS = 4


@dataclass(frozen=True)
class Mend:
    rule: Rule
    limit: float

    @property
    def size(self) -> float:
        """The change, relative to the limit: rules come in different units."""
        return abs(self.limit - self.rule.limit) / max(
            abs(self.limit), abs(self.rule.limit), 1e-300
        )


def infeasible(problem: Problem) -> InfeasibleError | SolverError:
    """The error for a problem found infeasible, once the rules alone have proved it again."""
    if not _is_infeasible(problem, problem.rules):
        return uncertified("the rules are on the edge of what can be met")
    conflict = _minimal(problem, (), problem.rules)
    mends = _mends(problem, conflict, problem.rules)
    complete = bool(mends)
    mends = mends or _mends(problem, conflict, conflict)

    short = "" if problem.base_floors.any() else " and none is negative"
    these = "this rule" if len(conflict) == 1 else f"these {len(conflict)} rules together"
    lines = [f"No portfolio can meet {these}, as weights add up to 100%{short}:"]
    lines += [f"  {rule.text}" for rule in conflict[:LISTED]]
    if len(conflict) > LISTED:
        lines.append(f"  and {len(conflict) - LISTED} more")
    lines += _sums(problem, conflict)
    lines += [_attainable(problem, mend) for mend in mends if _is_target(mend.rule)]
    if mends:
        rest = "" if complete else " Other rules conflict too."
        lines.append(f"The smallest change that mends it: {_change(problem, mends[0])}.{rest}")
    details = {
        "conflict": [rule.text for rule in conflict],
        "mends": [
            {"rule": each.rule.text, "limit": _as_typed(problem, each), "enough": complete}
            for each in mends
        ],
    }
    return InfeasibleError("\n".join(lines), details)


def _minimal(problem: Problem, kept: tuple[Rule, ...], rules: tuple[Rule, ...]) -> tuple[Rule, ...]:
    """The fewest of `rules` that conflict with `kept`. Halving makes it quick for long mandates."""
    if len(rules) <= 1:
        return rules
    first, second = rules[: len(rules) // 2], rules[len(rules) // 2 :]
    for half in (first, second):
        if _is_infeasible(problem, kept + half):
            return _minimal(problem, kept, half)
    from_second = _minimal(problem, kept + first, second)
    return _minimal(problem, kept + from_second, first) + from_second


def _is_infeasible(problem: Problem, rules: tuple[Rule, ...]) -> bool:
    try:
        return run(problem.formulate(None, rules), DEFAULT_METHOD, None).status is Status.INFEASIBLE
    except SolverError:
        return False


def _mends(problem: Problem, conflict: tuple[Rule, ...], rules: tuple[Rule, ...]) -> list[Mend]:
    mends = []
    for rule in conflict[:LISTED]:
        others = tuple(each for each in rules if each is not rule)
        limit = _best(problem, rule, others)
        if limit is not None and rule.sense == EXACTLY and limit < rule.limit:
            assert not isinstance(rule, Bound)
            limit = _best(problem, reversed_limit(rule), others)
        if limit is not None:
            mends.append(Mend(rule, limit))
    return sorted(mends, key=lambda mend: round(mend.size, 9))


def _best(problem: Problem, rule: Rule, others: tuple[Rule, ...]) -> float | None:
    """The rule's value when it is pushed as far towards its limit as the others allow."""
    n = problem.panel.means.size
    if not isinstance(rule, Bound):
        term = rule.term(bounds_of(others, problem.base_floors)[0])
    elif rule.assets.size == n and not others:
        return 1 / n
    else:
        rows = np.zeros((rule.assets.size, n))
        rows[np.arange(rule.assets.size), rule.assets] = -rule.sense
        term = Term(1.0, family=below_level(rows, 1.0))
    try:
        solution = run(problem.formulate(term, others), DEFAULT_METHOD, None)
    except SolverError:
        return None
    return rule.value(solution.point.x[:n]) if solution.status is Status.OPTIMAL else None


def _sums(problem: Problem, conflict: tuple[Rule, ...]) -> list[str]:
    floors, caps = bounds_of(conflict, problem.base_floors)
    if floors.sum() > 1 + tolerances.POSITIVE:
        return [f"The floors add up to {percent(floors.sum(), 10)}."]
    if caps.sum() < 1 - tolerances.POSITIVE:
        return [f"The caps add up to {percent(caps.sum(), 10)}."]
    return []


def _is_target(rule: Rule) -> bool:
    return not isinstance(rule, Bound) and rule.kind == "return"


def _attainable(problem: Problem, mend: Mend) -> str:
    per_year = problem.panel.periods_per_year
    text = f"The highest attainable return is {percent(_safely(mend.limit, AT_LEAST))} per period"
    if per_year is not None:
        text += f", or {percent(_safely(mend.limit * per_year, AT_LEAST))} per year"
    if mend.rule.text.startswith("--target-return"):
        text += ". --target-return is per period; for a yearly figure use --annual-return"
        text += "" if per_year else " with --periods-per-year"
    return f"{text}."


def _as_typed(problem: Problem, mend: Mend) -> float:
    annual = mend.rule.text.startswith("--annual-return")
    return mend.limit * ((problem.panel.periods_per_year or 1) if annual else 1)


def _change(problem: Problem, mend: Mend) -> str:
    rule, limit = mend.rule, _as_typed(problem, mend)
    digits = 12 if rule.sense == EXACTLY else DIGITS
    limit = limit if rule.sense == EXACTLY else _safely(limit, rule.sense)
    plain = not isinstance(rule, Bound) and rule.kind in ("leverage", "variance")
    verb = "raise" if mend.limit > rule.limit else "lower"
    shown = f"{limit:.{digits}g}" if plain else percent(limit, digits)
    return f"{verb} the limit of {rule.text} to {shown}"


def _safely(limit: float, sense: int) -> float:
    """Rounded towards the side that can be met, so that the figure works when it is typed in."""
    if abs(limit) < tolerances.ROUNDING:
        return 0.0
    step = 10.0 ** (math.floor(math.log10(abs(limit))) - DIGITS + 1)
    steps = round(limit / step, 9)
    return step * (math.ceil(steps) if sense == AT_MOST else math.floor(steps))
