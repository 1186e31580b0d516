"""Why a portfolio is what it is, read from the multipliers that certify it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from portfolio_ipm.models.entry import LeftOut, left_out
from portfolio_ipm.models.multipliers import Multipliers, multipliers
from portfolio_ipm.models.periods import period_labels
from portfolio_ipm.models.portfolio import Portfolio, Workings, effective_assets, workings
from portfolio_ipm.models.problem import Formulation, Problem
from portfolio_ipm.models.risks import MODELS
from portfolio_ipm.models.rules import AT_LEAST, Bound, Rule
from portfolio_ipm.solver.core.program import Indices, Vector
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
    """Rules, assets and periods describe the optimum, before any turn of the dial.

    `measures` has a row for each model's objective, and the columns `portfolio` and
    `equal_weights`.
    """

    binding_rules: tuple[BindingRule, ...]
    left_out: tuple[LeftOut, ...]
    binding_periods: tuple[BindingPeriod, ...]
    measures: pd.DataFrame
    dial: DialEffect | None


def explain(portfolio: Portfolio) -> Explanation:
    """The rules that bind and their prices, the assets nearest to entering, and every measure."""
    found = workings(portfolio)
    dial = None
    if portfolio.diversify:
        price = found.problem.model.sign * (portfolio.objective - portfolio.optimum)
        before = pd.Series(found.weights.copy(), index=portfolio.weights.index, name="weight")
        dial = DialEffect(max(price, 0.0) + 0.0, before)
    with single_threaded():
        duals = multipliers(found)
        return Explanation(
            binding_rules=tuple(_binding_rules(found, duals)),
            left_out=left_out(found, duals),
            binding_periods=_binding_periods(found, duals),
            measures=_measures(found.problem, portfolio.weights.to_numpy()),
            dial=dial,
        )


def _binding_rules(found: Workings, duals: Multipliers) -> Iterator[BindingRule]:
    problem, formulation = found.problem, found.formulation
    for rule in problem.rules:
        if isinstance(rule, Bound):
            kind, rows = "weight", _bound_rows(formulation, rule)
            assets = tuple(problem.panel.assets[each] for each in rule.assets[duals.active[rows]])
        else:
            row = formulation.assembly.row(formulation.limits[rule])
            kind, rows, assets = rule.kind, np.array([row]), ()
        if not duals.active[rows].any():
            continue
        # The program minimises sign·objective, and its row has sense·limit on the right.
        price = -problem.model.sign * (rule.sense or 1) * float(duals.prices[rows].sum())
        typed = (problem.panel.periods_per_year or 1) if rule.text.startswith("--annual-") else 1
        unique = bool(duals.determined[rows].all()) and not _on_a_kink(found, duals, rule)
        yield BindingRule(rule.text, kind, rule.limit * typed, price / typed + 0.0, unique, assets)


def _on_a_kink(found: Workings, duals: Multipliers, rule: Rule) -> bool:
    """Whether a floor lies just where leverage or turnover would start to grow.

    The program has no row for going below it, so the multipliers miss that part of the cost.
    """
    if not isinstance(rule, Bound) or rule.sense != AT_LEAST:
        return False
    limits, holdings = found.formulation.limits, found.problem.holdings
    row = found.formulation.assembly.row
    binding = {each.kind for each, constraint in limits.items() if duals.active[row(constraint)]}
    if "turnover" in binding and holdings and rule.limit in holdings.weights[rule.assets]:
        return True
    return "leverage" in binding and rule.limit == 0


def _bound_rows(formulation: Formulation, bound: Bound) -> Indices:
    assembly = formulation.assembly
    return (assembly.floor_rows if bound.sense == AT_LEAST else assembly.cap_rows)(bound.assets)


def _binding_periods(found: Workings, duals: Multipliers) -> tuple[BindingPeriod, ...]:
    problem, term = found.problem, found.formulation.objective
    if problem.model.name != "maximin" or term is None:
        return ()
    span = found.formulation.assembly.family(term.families[0]).rows
    periods = duals.active[span].nonzero()[0]
    rows = span.start + periods
    if problem.setting.periods is not None:
        periods = problem.setting.periods[periods]
    return tuple(
        BindingPeriod(label, float(duals.prices[row]), bool(duals.determined[row]))
        for label, row in zip(period_labels(problem.panel.periods[periods]), rows, strict=True)
    )


def _measures(problem: Problem, weights: Vector) -> pd.DataFrame:
    """Over all periods, whichever of them `--periods` chose."""
    setting = replace(problem.setting, periods=None)
    mixes = [weights, np.full(weights.size, 1 / weights.size)]
    returns = [problem.panel.R @ each for each in mixes]
    rows = {
        name: [model.measure(setting, w, r) + 0.0 for w, r in zip(mixes, returns, strict=True)]
        for name, model in MODELS.items()
        if len(problem.panel.R) >= model.least_periods
    }
    return pd.DataFrame(list(rows.values()), list(rows), ["portfolio", "equal_weights"])
