"""Why a portfolio is what it is, read from the multipliers that certify it."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from portfolio_ipm.models.analysis.multipliers import Multipliers, multipliers
from portfolio_ipm.models.analysis.reduced_costs import LeftOut, left_out
from portfolio_ipm.models.mandate.rules import AT_LEAST, ExtremeWeight, Rule
from portfolio_ipm.models.periods import period_labels
from portfolio_ipm.models.portfolio import (
    Portfolio,
    SolvedProblem,
    effective_assets,
    solved_problem,
)
from portfolio_ipm.models.problem import Problem
from portfolio_ipm.solver.core.program import Vector
from portfolio_ipm.solver.core.threads import single_threaded


@dataclass(frozen=True)
class BindingRule:
    """A rule that every optimal portfolio meets exactly.

    `shadow_price` is the change of the objective per unit added to `limit`. If it is not `unique`,
    easing the rule gains at most that much and tightening it costs at least that much. `kind` is
    'weight', 'linear', 'return', 'leverage', 'turnover' or the name of a risk model. `assets` are
    those that sit on a floor or cap.
    """

    rule: str
    kind: str
    limit: float
    shadow_price: float
    unique: bool
    assets: tuple[str, ...] = ()


@dataclass(frozen=True)
class BindingPeriod:
    """A period in which every optimal MAXiMIN portfolio has its worst return.

    A gain in this period alone lifts the worst return by `share` of it; the shares add up to 1.
    """

    period: str
    share: float
    unique: bool


@dataclass(frozen=True, eq=False)
class DialEffect:
    """`price` is how much worse the objective is than at the optimum, which held `weights`."""

    price: float
    weights: pd.Series

    @property
    def effective_assets(self) -> float:
        return effective_assets(self.weights.to_numpy())


@dataclass(frozen=True, eq=False)
class Explanation:
    """Rules, assets and periods describe the optimum, before any turn of the dial. For a robust
    portfolio they describe the robust problem, whose estimates are taken as fixed.

    `measures` has a row for each model's objective, and the columns `portfolio` and
    `equal_weights`. `rules` are the binding ones as the problem has them, for reports.
    """

    binding_rules: tuple[BindingRule, ...]
    left_out: tuple[LeftOut, ...]
    binding_periods: tuple[BindingPeriod, ...]
    measures: pd.DataFrame
    dial: DialEffect | None
    rules: tuple[Rule, ...] = field(repr=False)


def explain(portfolio: Portfolio) -> Explanation:
    """The rules that bind and their prices, the assets nearest to entering, and every measure."""
    found, dial = solved_problem(portfolio), None
    if portfolio.diversify:
        price = found.problem.risk.sign * (portfolio.objective - portfolio.optimum)
        dial = DialEffect(max(price, 0.0) + 0.0, found.problem.panel.series(found.weights))
    with single_threaded:
        duals, rows = multipliers(found), found.formulation.rows
        binding = tuple(rule for rule in found.problem.rules if duals.active[rows(rule)].any())
        return Explanation(
            binding_rules=tuple(_priced(rule, binding, found, duals) for rule in binding),
            left_out=left_out(found, duals),
            binding_periods=() if portfolio.robust else _binding_periods(found, duals),
            measures=_measures(found.problem, portfolio.weights.to_numpy()),
            dial=dial,
            rules=binding,
        )


def _priced(
    rule: Rule, binding: tuple[Rule, ...], found: SolvedProblem, duals: Multipliers
) -> BindingRule:
    problem, measure, rows = found.problem, rule.measure, found.formulation.rows(rule)
    unique, assets = bool(duals.determined[rows].all()), tuple[str, ...]()
    if isinstance(measure, ExtremeWeight):
        assets = tuple(problem.panel.assets[each] for each in measure.assets[duals.active[rows]])
        # A floor may lie just where leverage or turnover would start to grow. The program has no
        # row for going below it, so the multipliers miss that part of the cost.
        kinks = (each.measure.kinks for each in binding if rule.sense == AT_LEAST)
        unique &= not any(each is not None and rule.limit in each[measure.assets] for each in kinks)
    # The program minimises sign·objective, and its row has sense·limit on the right.
    price = -problem.risk.sign * (rule.sense or 1) * float(duals.prices[rows].sum())
    stated, price = rule.limit * rule.periods, price / rule.periods + 0.0
    return BindingRule(rule.text, measure.name, stated, price, unique, assets)


def _binding_periods(found: SolvedProblem, duals: Multipliers) -> tuple[BindingPeriod, ...]:
    risk, term = found.problem.risk, found.formulation.objective
    if not risk.worst_period or term is None:
        return ()
    family = term.families[0]
    own = duals.of_family(family, found.formulation.assembly.family(family))
    rows = own.active.nonzero()[0]
    labels = period_labels(risk.panel.periods[rows if risk.periods is None else risk.periods[rows]])
    return tuple(
        BindingPeriod(label, float(own.prices[row]), bool(own.determined[row]))
        for label, row in zip(labels, rows, strict=True)
    )


def _measures(problem: Problem, weights: Vector) -> pd.DataFrame:
    mixes = [weights, np.full(weights.size, 1 / weights.size)]
    returns = [problem.panel.R @ each for each in mixes]
    rows = {
        risk.name: [risk.measure(w, r) + 0.0 for w, r in zip(mixes, returns, strict=True)]
        for risk in problem.every_risk()
    }
    return pd.DataFrame(list(rows.values()), list(rows), ["portfolio", "equal_weights"])
