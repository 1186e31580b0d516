"""Holdings as the weights that a model starts from."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from portfolio_ipm.market.holdings.names import ALWAYS_CASH, matcher, says_cash
from portfolio_ipm.market.holdings.request import NOT_WEIGHTS, ROUNDED
from portfolio_ipm.spelling import option
from portfolio_ipm.text import listing, percent


def read_weights(path: str | Path) -> dict[str, float]:
    """Weights or amounts of money, as the file states them."""
    from portfolio_ipm.market.reading.records import WEIGHT_COLUMNS, read_values

    return read_values(path, option("current"), WEIGHT_COLUMNS)


def current_weights(
    stated: Mapping[str, float], assets: Sequence[str], warnings: list[str]
) -> tuple[list[float], float]:
    """The weights of the `assets`, and the gross weight that is held outside them."""
    known = set(assets)
    asset_called, named = matcher(known), defaultdict[str, float](float)
    for name, amount in stated.items():
        asset = asset_called(name)
        if asset in known or not says_cash(name):
            named[asset] += amount
        if asset != name and says_cash(name):
            warnings.append(
                f"In the current holdings, {name} was read as the asset {asset}. "
                f"If it is uninvested money, call it {ALWAYS_CASH}."
            )
    total = math.fsum(stated.values())
    whole = total if total > NOT_WEIGHTS else 1.0
    if total > NOT_WEIGHTS:
        warnings.append(
            f"The current holdings add up to {total:,.6g}, so they were read as amounts of money "
            "and divided by their total."
        )
    elif abs(total - 1) > ROUNDED:
        warnings.append(f"The current weights add up to {percent(total)}; the rest counts as cash.")
    outside = {name: abs(w / whole) for name, w in named.items() if w and name not in known}
    if outside:
        warnings.append(
            f"Held now but not among the assets, so counted as sold: {listing(list(outside))}."
        )
    return [named.get(name, 0.0) / whole for name in assets], math.fsum(outside.values())
