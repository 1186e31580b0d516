"""Options that have no meaning together. Each such pair is refused by name."""

from collections.abc import Collection, Iterator

import numpy as np

from portfolio_ipm.errors import InputError
from portfolio_ipm.models.goals import Goal, Parity, goal_wording
from portfolio_ipm.models.mandate.rules import Rule, bounds_of
from portfolio_ipm.models.risks import MODELS, model_named
from portfolio_ipm.models.risks.base import Risk
from portfolio_ipm.models.spec import DEFAULT_METHOD, PARAMETERS, Strategy
from portfolio_ipm.spelling import option
from portfolio_ipm.text import listing

# Two periods put all assets on one line, which leaves none of them a risk of its own.
LEAST_FOR_ROBUST = 3


def why_not_robust(strategy: Strategy, risk: Risk) -> str | None:
    robust, periods = option("robust"), risk.counted.size
    if strategy["diversify"]:
        return f"{robust} and {option('diversify')} are two ways to spread weights. Give only one."
    if not (risk.is_risk and risk.unit.power):
        return (
            f"{robust} is for a risk that is measured on returns, and {risk.name} has none. "
            "Leave it out, or use a model such as cvar."
        )
    if risk.takes_covariance and risk.panel.covariance is not None:
        return (
            f"{robust} allows for the noise in a history, and {option('covariance')} takes the "
            "place of that. Give only one."
        )
    if np.ndim(risk.panel.base):
        return (
            f"{robust} estimates each asset against the {option('benchmark')}, which needs weights "
            f"that add up to 100%. Leave out {option('budget')}, or use {option('track')}."
        )
    if periods < LEAST_FOR_ROBUST:
        return (
            f"{robust} needs at least {LEAST_FOR_ROBUST} periods to estimate a risk from, and has "
            f"{periods}. Give more, or leave it out."
        )
    return None


def clashes(strategy: Strategy, goal: Goal, rules: tuple[Rule, ...]) -> Iterator[str]:
    risk = goal.risk
    if strategy["robust"] and (reason := why_not_robust(strategy, risk)):
        yield reason
    measures = (risk, *(rule.measure for rule in rules))
    if risk.panel.covariance and not any(each.takes_covariance for each in measures):
        yield (
            f"{option('covariance')} is for a variance, and {risk.name} measures the returns "
            "themselves. Leave it out, or use the model variance."
        )
    if isinstance(goal, Parity):
        yield from _with_parity(strategy, goal, rules)
    for key in strategy.on_assets_held:
        if isinstance(goal, Parity):
            parity = goal_wording(strategy, risk)
            yield f"{parity} holds every asset, and {option(key)} chooses some. Give only one."
        if strategy["method"] != DEFAULT_METHOD:
            yield f"Only {DEFAULT_METHOD} solves with {option(key)}. Leave out {option('method')}."


def _with_parity(strategy: Strategy, goal: Parity, rules: tuple[Rule, ...]) -> Iterator[str]:
    parity = goal_wording(strategy, goal.risk)
    (low, high), (floors, _) = strategy.budget, bounds_of(rules, 0 * goal.budgets)
    if strategy["diversify"]:
        yield f"{parity} and {option('diversify')} are two ways to spread weights. Give only one."
    if strategy["method"] != DEFAULT_METHOD:
        yield f"Only {DEFAULT_METHOD} solves {parity}. Leave out {option('method')}."
    if not 0 < low == high:
        yield (
            f"{parity} sets the proportions of the weights, and not their sum. Give "
            f"{option('budget')} as one number above 0."
        )
    if (floors < 0).any():
        yield f"{parity} holds every asset long. Leave out the negative {option('min_weight')}."


def refuse_foreign_options(strategy: Strategy, model: type[Risk]) -> None:
    for key in _foreign_options(strategy, model):
        owners = [name for name, m in MODELS.items() if key in m.parameters and not m.implies]
        raise InputError(
            f"{option(key)} is for {listing(owners)} only, not {model.name}. Leave it out."
        )


def share_of(strategy: Strategy, model: type[Risk], models: Collection[type[Risk]]) -> Strategy:
    """`strategy` serves all `models` in turn. What is for the objective of one, the others skip."""
    used = {key for each in models for key in each.parameters}
    foreign = used.intersection(_foreign_options(strategy, model))
    if strategy["covariance"] is not None and strategy["max_tracking_error"] is None:
        own = [model, *(model_named(name, "max_risk") for name in strategy["max_risk"] or ())]
        takers = {each for each in (*own, *models) if each.takes_covariance}
        if takers and takers.isdisjoint(own):
            foreign.add("covariance")
    return strategy.but(model.name).without(*foreign)


def _foreign_options(strategy: Strategy, model: type[Risk]) -> list[str]:
    """Those that were given, and that only the objective of another model has a use for."""
    others = (key for key in strategy.given if key in PARAMETERS and key not in model.parameters)
    return [key for key in others if PARAMETERS[key].objective_only]
