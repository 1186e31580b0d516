"""The weights that a plan's orders aim at: the model's optimum, or the plan's own."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from portfolio_ipm.errors import InfeasibleError, InputError
from portfolio_ipm.models.mandate.rules import AT_LEAST, AT_MOST, ExtremeWeight, Rule
from portfolio_ipm.models.measure import Separable
from portfolio_ipm.models.optimisation.optimise import portfolio_of
from portfolio_ipm.models.portfolio import Portfolio
from portfolio_ipm.models.problem import Problem, make_problem
from portfolio_ipm.models.risks.max_return import MaxReturn
from portfolio_ipm.models.spec import Strategy
from portfolio_ipm.models.tolerances import SAME_WEIGHT, ZERO_WEIGHT
from portfolio_ipm.models.turnover import Turnover
from portfolio_ipm.solver.core.program import Vector
from portfolio_ipm.text import listing
from portfolio_ipm.workflows.rebalance.balance import balance_of
from portfolio_ipm.workflows.rebalance.inputs import Inputs
from portfolio_ipm.workflows.rebalance.plan import FIXED, options_of, unheld
from portfolio_ipm.workflows.rebalance.rules import breaches, is_cap


@dataclass(frozen=True)
class Target:
    """`weights` are those of the universe and of frozen holdings. `mandate` has the rules as they
    were stated. Fixed weights have no `portfolio`."""

    weights: dict[str, float]
    mandate: Problem
    portfolio: Portfolio | None

    @property
    def warnings(self) -> tuple[str, ...]:
        return (self.portfolio or self.mandate).warnings


def find_target(inputs: Inputs, returns: pd.DataFrame) -> Target:
    held = balance_of(inputs).weights
    frozen = {name: held[name] for name in inputs.trading.frozen}
    mandate = _mandate(inputs, returns, held, frozen)
    if inputs.targets is not None:
        return Target(_fixed(inputs.targets, mandate, frozen), mandate, None)
    portfolio = portfolio_of(_around(frozen, mandate))
    weights = {str(name): float(weight) for name, weight in portfolio.weights.items()}
    return Target(weights | frozen, mandate, portfolio)


def follows_fills(target: Target, inputs: Inputs) -> bool:
    """Whether filled orders move the target a little. One that a limit on turnover holds back
    would take a whole new step, which is for a later day. The dial always feels that limit."""
    strategy, weights = _strategy(inputs), _vector(target.weights, target.mandate)
    binding = any(rule.violation(weights) > -SAME_WEIGHT for rule in _on_turnover(target.mandate))
    if binding or (strategy.on_holdings and strategy["diversify"]):
        return False
    return bool(inputs.trading.frozen) or strategy.without(*strategy.on_holdings).uses_holdings


def _strategy(inputs: Inputs) -> Strategy:
    """Fixed weights borrow the model that asks least of the returns, to state their rules."""
    options: dict[str, Any] = options_of(inputs.model, inputs.mandate) | inputs.files
    options |= inputs.model_dump(include={"groups", "expected_returns", "periods_per_year"})
    if options["horizon"] and options["cost"] is None:
        options["cost"] = inputs.trading.cost
    if inputs.trading.buy_only:
        options["max_turnover"] = None  # It limits the lesser of selling and buying.
    if (name := options.pop("name")) == FIXED:
        name, invested = MaxReturn.name, math.fsum((inputs.targets or {}).values())
        options |= {"risk_free": None, "budget": invested}
    return Strategy(name).but(**options)


def _mandate(
    inputs: Inputs, returns: pd.DataFrame, held: Mapping[str, float], frozen: Mapping[str, float]
) -> Problem:
    """Its time limit is counted in work, so that a replay stops where the run did."""
    strategy, traded = _strategy(inputs), None
    assets = [name for name in map(str, returns.columns) if name not in unheld(inputs.mandate)]
    outside = held.keys() - set(assets)
    if apart := math.fsum(frozen[name] for name in outside & frozen.keys()):
        strategy = strategy.but(budget=[max(each - apart, 0.0) for each in strategy.budget])
    if strategy.uses_holdings and inputs.holdings:
        sold = [weight for name, weight in held.items() if name in outside and name not in frozen]
        traded = Turnover.beyond_cash(np.array([*map(held.get, assets)]), sold, strategy.budget)
    else:
        strategy = strategy.without(*strategy.on_holdings)
    return replace(make_problem(returns, strategy, traded), clocked=False)


def _around(frozen: Mapping[str, float], problem: Problem) -> Problem:
    """With the frozen assets pinned. A limit that they break by themselves gives way to them."""
    places = {n: name for n, name in enumerate(problem.panel.assets) if name in frozen}
    if not places:
        return problem
    pinned = _vector(frozen, problem)

    def eased(rule: Rule) -> Iterator[Rule]:
        measure = rule.measure
        if isinstance(measure, ExtremeWeight):
            if (free := np.setdiff1d(measure.assets, [*places])).size:
                yield replace(rule, measure=ExtremeWeight(free, measure.side))
        elif is_cap(rule) and isinstance(measure, Separable):
            yield replace(rule, limit=max(rule.limit, measure.taken_by(pinned)))
        else:
            yield rule

    pins = (
        Rule("frozen", ExtremeWeight(np.array([n]), side), side, frozen[name], verbatim=words)
        for n, name in places.items()
        for side, words in (
            (AT_LEAST, f"trading.frozen: {name} is not sold"),
            (AT_MOST, f"trading.frozen: {name} is not bought"),
        )
    )
    return replace(problem, rules=(*(e for rule in problem.rules for e in eased(rule)), *pins))


def _fixed(
    stated: Mapping[str, float], mandate: Problem, frozen: Mapping[str, float]
) -> dict[str, float]:
    """What frozen holdings leave is shared out in the stated proportions, cash included."""
    assets, turnover = mandate.panel.assets, _on_turnover(mandate)
    _refuse_breaches(stated, mandate)
    share = 1 - math.fsum(stated.get(name, 0.0) for name in frozen)
    scale = max(1 - math.fsum(frozen.values()), 0.0) / share if share > ZERO_WEIGHT else 0.0
    weights = _vector({name: scale * each for name, each in stated.items()} | {**frozen}, mandate)
    for rule in turnover:
        weights = _step(weights, rule, mandate)
    return dict(zip(assets, weights.tolist(), strict=True)) | {**frozen}


def _refuse_breaches(stated: Mapping[str, float], mandate: Problem) -> None:
    weights, assets = _vector(stated, mandate), mandate.panel.assets
    if short := [assets[n] for n in np.flatnonzero(weights < mandate.base_floors)]:
        raise InputError(
            f"model.targets sells {listing(short)} short. Allow that with a negative "
            "mandate.min_weight."
        )
    rules = (rule for rule in mandate.rules if not isinstance(rule.measure, Turnover))
    if broken := [*breaches(rules, assets, weights)]:
        lines = ["model.targets do not meet the mandate. Change them, or these rules:"]
        lines += [f"  {each.wording}" for each in broken]
        raise InfeasibleError("\n".join(lines), {"conflict": [each.rule for each in broken]})


def _step(weights: Vector, limit: Rule, mandate: Problem) -> Vector:
    """As far towards the weights as the limit allows. Cash is invested, or raised, in any case."""
    assert mandate.turnover is not None
    if limit.violation(weights) <= 0:
        return weights
    current = mandate.turnover.current
    sells, buys = np.maximum(current - weights, 0), np.maximum(weights - current, 0)
    # Selling and buying shrink by the same sum, which leaves the cash as it would be.
    cut = min(limit.violation(weights), sells.sum(), buys.sum())
    return weights + cut * (sells / (sells.sum() or 1) - buys / (buys.sum() or 1))


def _on_turnover(mandate: Problem) -> list[Rule]:
    return [rule for rule in mandate.rules if isinstance(rule.measure, Turnover)]


def _vector(weights: Mapping[str, float], problem: Problem) -> Vector:
    return np.array([weights.get(name, 0.0) for name in problem.panel.assets])
