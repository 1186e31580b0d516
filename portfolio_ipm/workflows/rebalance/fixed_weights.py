"""`model.targets`, from the plan or a file of them."""

import math
from collections.abc import Sequence

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.holdings.headings import WEIGHTS
from portfolio_ipm.market.holdings.names import matcher, says_cash
from portfolio_ipm.market.holdings.weights import NOT_WEIGHTS, ROUNDED
from portfolio_ipm.market.reading.lists import read_values
from portfolio_ipm.models.tolerances import ZERO_WEIGHT
from portfolio_ipm.text import percent, suggestion
from portfolio_ipm.workflows.rebalance.plan_file import PlanFile

KEY = "model.targets"


def fixed_weights(source: PlanFile, assets: Sequence[str]) -> dict[str, float] | None:
    """By asset; what they lack of 1 is cash. A slip of a digit must not pass for a wish for cash,
    so that has to be stated."""
    if (given := source.plan.model.targets) is None:
        return None
    stated = read_values(source.locate(given), KEY, WEIGHTS) if isinstance(given, str) else given
    asset_called, weights = matcher(assets), dict[str, float]()
    for name, weight in stated.items():
        if (asset := asset_called(name)) in weights:
            raise InputError(f"{KEY} names {asset} twice. Give it one weight.")
        if asset in assets:
            weights[asset] = weight
        elif says_cash(name) and weight < 0:
            raise InputError(f"{KEY}: orders cannot borrow. Give cash a weight of 0 or more.")
        elif weight and not says_cash(name):
            hint = suggestion(name, assets)
            raise InputError(f"{KEY}: '{name}' is not among the data's assets. {hint}")
    total = math.fsum(stated.values())
    whole = 100 if total > NOT_WEIGHTS and abs(total / 100 - 1) < 0.5 else 1
    if abs(total / whole - 1) > ROUNDED:
        raise InputError(
            f"{KEY} add up to {percent(total / whole)}. Make them 100%, with an entry such as "
            'cash = "10%" for what is to stay uninvested.'
        )
    scale = whole if abs(total / whole - 1) <= ZERO_WEIGHT else total
    return {name: weight / scale for name, weight in weights.items()}
