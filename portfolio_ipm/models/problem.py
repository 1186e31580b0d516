"""A strategy applied to one table of returns."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from importlib import import_module
from typing import Any

import numpy as np

from portfolio_ipm.errors import InputError, explained_by
from portfolio_ipm.models import plausibility
from portfolio_ipm.models.formulation import Formulation, formulate
from portfolio_ipm.models.mandate.budget import implied_budget, total_of
from portfolio_ipm.models.mandate.rules import Context, Rule, bounds_of
from portfolio_ipm.models.mandate.target import ExpectedReturn, return_floor
from portfolio_ipm.models.measure import Domain
from portfolio_ipm.models.objective import Objective
from portfolio_ipm.models.panel import Panel, Returns, make_panel, name_a_source
from portfolio_ipm.models.risks import MODELS, model_named
from portfolio_ipm.models.risks.base import Risk
from portfolio_ipm.models.spec import MANDATE, PARAMETERS, Strategy
from portfolio_ipm.models.turnover import Turnover, from_current
from portfolio_ipm.solver.core.program import Indices, Vector
from portfolio_ipm.solver.core.threads import single_threaded
from portfolio_ipm.solver.structured.terms import Constraint, Term
from portfolio_ipm.spelling import option
from portfolio_ipm.text import listing

# Two periods put all assets on one line, which leaves none of them a risk of its own.
LEAST_FOR_ROBUST = 3


@dataclass(frozen=True)
class Problem:
    """Minimise `objective` under the `rules` that were stated, and the `implied` ones.

    `risk` is the model, whose figure is reported. `turnover` is from the current weights, if any.
    """

    strategy: Strategy
    risk: Risk
    objective: Objective
    rules: tuple[Rule, ...]
    turnover: Turnover | None
    warnings: tuple[str, ...]

    @property
    def panel(self) -> Panel:
        return self.risk.panel

    @property
    def diversify(self) -> float:
        return float(self.strategy["diversify"])

    @property
    def robust(self) -> bool:
        return bool(self.strategy["robust"])

    @property
    def method(self) -> str:
        return str(self.strategy["method"])

    @cached_property
    def implied(self) -> tuple[Rule, ...]:
        return implied_budget(self.rules, self.panel.means.size)

    @cached_property
    def base_floors(self) -> Vector:
        """Zero, or the floor given if that is lower: leave to go short is no rule."""
        floors, _ = bounds_of(self.rules, np.zeros(self.panel.means.size))
        return np.minimum(floors, 0.0)

    def but(self, **settings: Any) -> "Problem":
        """With another method, another value of the dial, or with or without `robust`."""
        return replace(self, strategy=self.strategy.but(**settings))

    def for_model(self, name: str) -> "Problem":
        risk = MODELS[name].as_measure(self.panel, self.strategy)
        strategy = self.strategy.but(name)
        return replace(self, strategy=strategy, risk=risk, objective=Objective((1, risk)))

    def with_return_floor(self, target: float | None) -> "Problem":
        """In place of the stated one, if any."""
        floor = () if target is None else (return_floor(self.panel, target),)
        rest = (rule for rule in self.rules if not isinstance(rule.measure, ExpectedReturn))
        return replace(self, rules=(*floor, *rest))

    def on_periods(self, rows: Indices) -> "Problem":
        """The model and its rules, from these rows of the returns only."""
        risk = self.risk.on_periods(rows)
        rules = tuple(replace(each, measure=each.measure.on_periods(rows)) for each in self.rules)
        return replace(self, risk=risk, objective=Objective((1, risk)), rules=rules)

    def without_holdings(self) -> "Problem":
        """As if nothing were held."""
        keys = self.strategy.on_holdings
        rules = tuple(rule for rule in self.rules if rule.key not in keys)
        return replace(self, rules=rules, turnover=None)

    def every_risk(self) -> Iterator[Risk]:
        """The measure of each model for which there are enough periods."""
        fitting = (each for each in MODELS.values() if len(self.panel.R) >= each.least_periods)
        return (each.as_measure(self.panel, self.strategy) for each in fitting)

    def domain(self, rules: tuple[Rule, ...]) -> Domain:
        return self._domain_and_caps(rules)[0]

    def _domain_and_caps(self, rules: tuple[Rule, ...]) -> tuple[Domain, Vector]:
        floors, caps = bounds_of(rules, self.base_floors)
        return Domain(floors, total_of((*self.implied, *rules))), caps

    def formulate(
        self, objective: Term | None, rules: tuple[Rule, ...], more: Sequence[Constraint] = ()
    ) -> Formulation:
        """Another program on the same assets."""
        return formulate(objective, (*self.implied, *rules), *self._domain_and_caps(rules), more)

    def formulation(self) -> Formulation:
        domain, caps = self._domain_and_caps(self.rules)
        return formulate(self.objective.term(domain), (*self.implied, *self.rules), domain, caps)

    def quadratic_part(self) -> str | None:
        """The name of a measure that makes this no linear program."""
        domain = self.domain(self.rules)
        measures = [each for _, each in self.objective.parts] + [r.measure for r in self.rules]
        found = (each for each in measures if each.is_quadratic(domain))
        return next((each.name for each in found), None)


@single_threaded
def make_problem(
    returns: Returns | None, strategy: Strategy, turnover: Turnover | None = None
) -> Problem:
    """An account gives the `turnover` from its holdings, in place of the option `current`."""
    model = model_named(strategy.model)
    if returns is None and model.least_periods:
        raise InputError(f"{model.name} needs returns. {name_a_source()}")
    panel = make_panel(
        returns,
        benchmark=strategy["benchmark"],
        expected_returns=strategy["expected_returns"],
        periods_per_year=strategy["periods_per_year"],
    )
    for key in _foreign_options(strategy, model):
        owners = listing([name for name, each in MODELS.items() if key in each.parameters])
        raise InputError(f"{option(key)} is for {owners} only, not {model.name}. Leave it out.")
    risk = model(panel, {key: strategy[key] for key in model.parameters})
    if strategy["robust"] and (reason := why_not_robust(strategy, risk)):
        raise InputError(reason)

    warnings = [*getattr(returns, "attrs", {}).get("warnings", ()), *plausibility.of_data(risk)]
    with explained_by(warnings):
        if (current := strategy["current"]) is not None:
            turnover = from_current(current, panel.assets, warnings)
        rules = tuple(_rules(Context(strategy, panel, turnover, warnings)))
    warnings += plausibility.of_rules(risk, rules)
    return Problem(strategy, risk, Objective((1, risk)), rules, turnover, tuple(warnings))


def why_not_robust(strategy: Strategy, risk: Risk) -> str | None:
    robust, periods = option("robust"), risk.counted.size
    if strategy["diversify"]:
        return f"{robust} and {option('diversify')} are two ways to spread weights. Give only one."
    if not (risk.is_risk and risk.unit.power):
        return (
            f"{robust} is for a risk that is measured on returns, and {risk.name} has none. "
            "Leave it out, or use a model such as cvar."
        )
    if periods < LEAST_FOR_ROBUST:
        return (
            f"{robust} needs at least {LEAST_FOR_ROBUST} periods to estimate a risk from, and has "
            f"{periods}. Give more, or leave it out."
        )
    return None


def share_of(strategy: Strategy, model: type[Risk], models: Iterable[type[Risk]]) -> Strategy:
    """`strategy` serves all `models` in turn. What is for the objective of one, the others skip."""
    used = {key for each in models for key in each.parameters}
    return strategy.but(model.name).without(*used.intersection(_foreign_options(strategy, model)))


def _foreign_options(strategy: Strategy, model: type[Risk]) -> list[str]:
    """Those that were given, and that only the objective of another model has a use for."""
    others = (key for key in strategy.given if key in PARAMETERS and key not in model.parameters)
    return [key for key in others if PARAMETERS[key].objective_only]


def _rules(context: Context) -> Iterator[Rule]:
    for key, declaration in MANDATE.items():
        if (given := context.strategy.given.get(key)) is not None and declaration.rules_in:
            if declaration.needs_holdings and context.turnover is None:
                raise InputError(
                    f"{option(key)} needs the current weights. Give them with {option('current')}."
                )
            module = import_module(f"{__package__}.mandate.{declaration.rules_in}")
            yield from getattr(module, key)(given, context)
