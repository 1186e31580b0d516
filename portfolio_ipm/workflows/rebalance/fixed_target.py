"""A plan's own weights, fitted to the account: around frozen holdings, and in steps."""

import math
from collections.abc import Mapping

import numpy as np

from portfolio_ipm.errors import InfeasibleError, InputError
from portfolio_ipm.models.mandate.rules import Rule
from portfolio_ipm.models.problem import Problem
from portfolio_ipm.models.tolerances import ZERO_WEIGHT
from portfolio_ipm.models.turnover import Turnover
from portfolio_ipm.solver.core.program import Mask, Vector
from portfolio_ipm.text import listing
from portfolio_ipm.workflows.rebalance.rules import (
    breaches,
    cap_rows,
    turnover_limits,
    weight_vector,
)


def fixed_target(
    stated: Mapping[str, float], mandate: Problem, frozen: Mapping[str, float]
) -> dict[str, float]:
    """What frozen holdings leave is shared out in the stated proportions, cash included."""
    assets, turnover = mandate.panel.assets, turnover_limits(mandate)
    _refuse_breaches(stated, mandate)
    share = 1 - math.fsum(stated.get(name, 0.0) for name in frozen)
    scale = max(1 - math.fsum(frozen.values()), 0.0) / share if share > ZERO_WEIGHT else 0.0
    weights = weight_vector(
        {name: scale * each for name, each in stated.items()} | {**frozen}, mandate
    )
    if frozen:
        weights = _within_caps(weights, np.array([name not in frozen for name in assets]), mandate)
    for rule in turnover:
        weights = _step(weights, rule, mandate)
    return dict(zip(assets, weights.tolist(), strict=True)) | {**frozen}


def _refuse_breaches(stated: Mapping[str, float], mandate: Problem) -> None:
    weights, assets = weight_vector(stated, mandate), mandate.panel.assets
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


def _within_caps(weights: Vector, free: Mask, mandate: Problem) -> Vector:
    """The `free` members of a broken cap shrink to fit, and those under no such cap share what that
    leaves, in proportion. If there are none, it is cash."""
    weights, total, growing = weights.copy(), weights.sum(), free & (weights > 0)
    caps = [
        (np.bincount([*row], [*row.values()], weights.size), limit)
        for row, limit in cap_rows(mandate)
    ]
    for _ in range(len(caps) + 1):
        for loads, limit in caps:
            members = free & (loads > 0) & (weights > 0)
            if members.any() and (over := loads @ weights - limit) > ZERO_WEIGHT:
                weights[members] *= max(float(1 - over / (loads[members] @ weights[members])), 0)
                growing &= ~members
        if not growing.any() or (left := total - weights.sum()) <= ZERO_WEIGHT:
            break
        weights[growing] *= 1 + left / weights[growing].sum()
    return weights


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
