"""Why no portfolio meets a mandate: a minimal set of conflicting rules, and how to mend it.

Rules are left out one at a time, and stay out if the rest is still provably infeasible (Chinneck
and Dravnieks 1991). Each rule that remains is then optimised under all the others, which gives
the nearest limit that can be met. A limit is tried on the problem itself before it is proposed.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from portfolio_ipm.errors import InfeasibleError, SolverError
from portfolio_ipm.models.mandate.holdings import Discrete, HoldingCount, convex, discrete
from portfolio_ipm.models.mandate.rules import (
    AT_LEAST,
    AT_MOST,
    EXACTLY,
    ExtremeWeight,
    Rule,
    bounds_of,
)
from portfolio_ipm.models.mandate.target import ExpectedReturn
from portfolio_ipm.models.optimisation.selection.branching import (
    effort_for,
    limits_of,
    search_under,
)
from portfolio_ipm.models.optimisation.selection.nearest import nearest_limit
from portfolio_ipm.models.optimisation.solving import run, uncertified
from portfolio_ipm.models.problem import Problem
from portfolio_ipm.models.spec import DEFAULT_METHOD
from portfolio_ipm.models.tolerances import LEAST_EASED, ROOMS, TIGHT, ZERO_FIGURE, ZERO_WEIGHT
from portfolio_ipm.solver.cardinality.effort import Effort
from portfolio_ipm.solver.core.program import Vector
from portfolio_ipm.solver.core.solution import Status
from portfolio_ipm.solver.structured.terms import Term
from portfolio_ipm.spelling import option
from portfolio_ipm.text import count, percent

# A message lists this many rules, and this many are tried for a mend; the JSON has every rule.
LISTED = 12
DIGITS, MOST_DIGITS = 4, 12
# Under limits on holdings, all searches for the conflict share this much of one search's effort.
CONFLICT_SHARE = 0.5
# Whether a problem has a certified answer.
Solves = Callable[[Problem], bool]


@dataclass(frozen=True)
class Mend:
    """`others` are the rules beside which the `limit` can be met."""

    rule: Rule
    limit: float
    others: tuple[Rule, ...]

    @property
    def direction(self) -> int:
        return 1 if self.limit > self.rule.limit else -1

    @property
    def size(self) -> float:
        """The change, relative to the limit: rules come in different units."""
        return abs(self.limit - self.rule.limit) / (max(abs(self.limit), abs(self.rule.limit)) or 1)


def infeasible(problem: Problem, solves: Solves) -> InfeasibleError | SolverError:
    """The error for a problem found infeasible, once the rules alone have proved it again.

    Branch and bound has proved it node by node, and is not repeated.
    """
    search = _Search(problem, solves, effort_for(problem, CONFLICT_SHARE))
    if not (problem.limits or search.proves_conflict(problem.rules)):
        return uncertified("the rules are on the edge of what can be met")
    conflict = search.minimal((), problem.rules)
    minimal = not search.undecided or search.needs_each(conflict)
    search.undecided = False
    mends = search.mends(conflict, problem.rules)
    complete = bool(mends)
    rest = "" if complete else f" Other rules {'may ' * search.undecided}conflict too."
    mends = mends or search.mends(conflict, conflict)

    these = "this rule" if len(conflict) == 1 else f"these {len(conflict)} rules together"
    lines = [f"No portfolio can meet {these}{_premises(problem)}:"]
    lines += [f"  {rule.wording}" for rule in conflict[:LISTED]]
    if len(conflict) > LISTED:
        lines.append(f"  and {len(conflict) - LISTED} more")
    if not minimal:
        lines.append("Whether each of them is needed for the conflict could not be proved.")
    lines += _sums(problem, conflict)
    lines += [
        _attainable(problem, mend)
        for mend in mends
        if isinstance(mend.rule.measure, ExpectedReturn)
    ]
    if mends:
        change = _change(mends[0], search.rounded(mends[0]))
        lines.append(f"The smallest change that mends it: {change}.{rest}")
    details = {
        "conflict": [rule.text for rule in conflict],
        "minimal": minimal,
        "mends": [
            {"rule": each.rule.text, "limit": each.limit * each.rule.periods, "enough": complete}
            for each in mends
        ],
    }
    return InfeasibleError("\n".join(lines), details)


@dataclass
class _Search:
    """Solves under some of a problem's rules. `undecided` says that one of them failed, which
    proves neither that those rules can be met nor that they cannot."""

    problem: Problem
    solves: Solves
    effort: Effort
    undecided: bool = False

    def solve(
        self, objective: Term | None, rules: tuple[Rule, ...]
    ) -> tuple[Status, Vector | None]:
        """With the weights, if they are optimal."""
        if discrete(rules):
            outcome = search_under(self.problem, objective, rules, self.effort)
            if outcome.is_proved:
                return (
                    Status.INFEASIBLE if outcome.leaf is None else Status.OPTIMAL,
                    outcome.weights,
                )
        else:
            with suppress(SolverError):
                found = run(self.problem.formulate(objective, rules), DEFAULT_METHOD, None)
                weights = found.point.x[: self.problem.panel.means.size]
                return found.status, weights if found.status is Status.OPTIMAL else None
        self.undecided = True
        return Status.FAILED, None

    def status(self, rules: tuple[Rule, ...]) -> Status:
        return self.solve(None, rules)[0]

    def proves_conflict(self, rules: tuple[Rule, ...]) -> bool:
        return self.status(rules) is Status.INFEASIBLE

    def minimal(self, kept: tuple[Rule, ...], rules: tuple[Rule, ...]) -> tuple[Rule, ...]:
        """The fewest of `rules` that conflict with `kept`. Halving is quick for long mandates."""
        if len(rules) <= 1:
            return rules
        first, second = rules[: len(rules) // 2], rules[len(rules) // 2 :]
        for half in (first, second):
            if self.proves_conflict(kept + half):
                return self.minimal(kept, half)
        from_second = self.minimal(kept + first, second)
        return self.minimal(kept + from_second, first) + from_second

    def needs_each(self, conflict: tuple[Rule, ...]) -> bool:
        """Whether a portfolio is certified to exist without any one of the rules."""
        return all(self.status(_without(conflict, rule)) is Status.OPTIMAL for rule in conflict)

    def mends(self, conflict: tuple[Rule, ...], rules: tuple[Rule, ...]) -> list[Mend]:
        mends = []
        # Limits on holdings come first: theirs are the quickest searches.
        for rule in (*discrete(conflict), *convex(conflict))[:LISTED]:
            others = _without(rules, rule)
            if isinstance(rule.measure, Discrete):
                if (limit := nearest_limit(rule, others, self.solve)) is not None:
                    mends.append(Mend(rule, limit, others))
                continue
            if (weights := self.nearest(rule, others)) is not None:
                mend = Mend(rule, rule.measure.value(weights), others)
                mends.append(self._with_room(mend, weights))
        return sorted(mends, key=lambda mend: round(mend.size, 9))

    def _with_room(self, mend: Mend, weights: Vector) -> Mend:
        """A quadratic cap that leaves a single portfolio has no multiplier, so nothing can be
        certified there. Linear rules need no room, unless rounding says otherwise."""
        domain = self.problem.domain(mend.others)
        caps = [each for each in mend.others if each.measure.is_quadratic(domain)]
        quadratic = mend.rule.measure.is_quadratic(domain)
        tight = quadratic or any(cap.violation(weights) > -TIGHT * abs(cap.limit) for cap in caps)
        size = abs(mend.limit) if quadratic else max(abs(mend.limit), LEAST_EASED)
        limits = [mend.limit + mend.direction * room * size for room in (0.0, *ROOMS)[tight:]]
        return replace(mend, limit=self.first_that_solves(mend, limits))

    def rounded(self, mend: Mend) -> float:
        """The limit as the user would type it, with few digits if those solve."""
        factor = mend.rule.periods
        typed = factor * mend.limit
        eased = typed + mend.direction * ROOMS[-1] * abs(typed)
        options = [_safely(each, mend.direction) for each in (typed, eased)]
        options.append(float(f"{typed:.{MOST_DIGITS}g}"))
        return factor * self.first_that_solves(mend, [each / factor for each in options])

    def first_that_solves(self, mend: Mend, limits: list[float]) -> float:
        """Or else the first, which can be met even if this model cannot certify it."""
        for limit in limits:
            rules = (*mend.others, replace(mend.rule, limit=limit))
            if self.can_meet(rules):
                return limit
        return limits[0]

    def can_meet(self, rules: tuple[Rule, ...]) -> bool:
        if self.problem.limits:
            return self.status(rules) is Status.OPTIMAL
        return self.solves(replace(self.problem, rules=rules))

    def nearest(self, rule: Rule, others: tuple[Rule, ...]) -> Vector | None:
        """The weights that break the rule least, under the others."""
        if rule.sense == EXACTLY and discrete(others):
            # The values that can be reached may lie on both sides of the limit.
            sides = replace(rule, sense=AT_MOST), replace(rule, sense=AT_LEAST)
            ends = (self.furthest(one, (*others, other)) for one, other in (sides, sides[::-1]))
            return min((w for w in ends if w is not None), key=rule.violation, default=None)
        weights = self.furthest(rule, others)
        if (
            weights is not None
            and rule.sense == EXACTLY
            and rule.measure.value(weights) < rule.limit
        ):
            return self.furthest(replace(rule, sense=AT_LEAST), others)
        return weights

    def furthest(self, rule: Rule, others: tuple[Rule, ...]) -> Vector | None:
        """The weights that push the rule as far towards its limit as the others allow."""
        domain, n = self.problem.domain(others), self.problem.panel.means.size
        on_all = isinstance(rule.measure, ExtremeWeight) and rule.measure.assets.size == n
        if on_all and not others and domain.total is not None:
            return np.full(n, domain.total / n)
        if on_all and rule.sense == AT_MOST and discrete(others) and domain.total:
            # No cap is lower than that of equal weights, and a search could hardly prove it.
            cap = domain.total / max(limits_of(self.problem.formulate(None, others)).most, 1)
            if (weights := self.solve(None, (*others, replace(rule, limit=cap)))[1]) is not None:
                return np.minimum(weights, cap)
        return self.solve(rule.term(domain), others)[1]


def _without(rules: tuple[Rule, ...], rule: Rule) -> tuple[Rule, ...]:
    return tuple(each for each in rules if each is not rule)


def _premises(problem: Problem) -> str:
    """What holds without any rule."""
    said = [f"weights add up to {rule.shown}" for rule in problem.implied]
    if not problem.base_floors.any():
        said.append("none is negative" if said else "no weight is negative")
    return f", as {' and '.join(said)}" if said else ""


def _sums(problem: Problem, conflict: tuple[Rule, ...]) -> list[str]:
    (floors, caps), total = bounds_of(conflict, problem.base_floors), problem.domain(conflict).total
    if total is not None and floors.sum() > total + ZERO_WEIGHT:
        return [f"The floors add up to {percent(floors.sum(), 10)}."]
    if total is not None and caps.sum() < total - ZERO_WEIGHT:
        return [f"The caps add up to {percent(caps.sum(), 10)}."]
    for rule in (each for each in conflict if isinstance(each.measure, HoldingCount)):
        most = max(int(rule.limit), 0)
        if total is not None and (reach := np.sort(caps)[::-1][:most].sum()) < total - ZERO_WEIGHT:
            return [f"The caps let {count(most, 'holding')} come to {percent(reach, 10)} at most."]
    return []


def _attainable(problem: Problem, mend: Mend) -> str:
    per_year = problem.panel.periods_per_year
    text = f"The highest attainable return is {percent(_safely(mend.limit, AT_LEAST))} per period"
    if per_year is not None:
        text += f", or {percent(_safely(mend.limit * per_year, AT_LEAST))} per year"
    if (key := mend.rule.key) == "target_return":
        text += f". {option(key)} is per period; for a yearly figure use {option('annual_return')}"
        text += "" if per_year else f" with {option('periods_per_year')}"
    return f"{text}."


def _change(mend: Mend, limit: float) -> str:
    shown = mend.rule.measure.unit.write(limit, MOST_DIGITS)
    way = "raise" if mend.direction > 0 else "lower"
    return f"{way} the limit of {mend.rule.wording} to {shown}"


def _safely(limit: float, sense: int) -> float:
    """Rounded towards the side that can be met, so that the figure works when it is typed in."""
    if abs(limit) < ZERO_FIGURE:
        return 0.0
    step = 10.0 ** (math.floor(math.log10(abs(limit))) - DIGITS + 1)
    steps = round(limit / step, 9)
    return step * (math.ceil(steps) if sense == AT_MOST else math.floor(steps))
