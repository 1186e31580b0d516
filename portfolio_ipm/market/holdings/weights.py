"""From holdings to the weights that a model starts from, and from weights to money."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.holdings.names import ALWAYS_CASH, matcher, says_cash
from portfolio_ipm.text import listing, percent

# Current holdings that add up to more than this are amounts of money or percentages, not weights.
NOT_WEIGHTS = 1.5
# Weights that were rounded for a file miss 100% by less than this.
ROUNDED = 0.005


def current_weights(
    stated: Mapping[str, float], assets: Sequence[str], most_invested: float, warnings: list[str]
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
    most = NOT_WEIGHTS * max(most_invested, 1.0)
    whole = total if total > most else 1.0
    if total > most:
        warnings.append(
            f"The current holdings add up to {total:,.6g}, so they were read as amounts of money "
            "and divided by their total."
        )
    elif abs(total - 1) > ROUNDED:
        rest = "the rest counts as cash" if total < 1 else "the excess counts as borrowed"
        warnings.append(f"The current weights add up to {percent(total)}; {rest}.")
        # Longs and shorts cancel, so the total says nothing of their unit.
        if huge := [f"{name} is {percent(w)}" for name, w in named.items() if abs(w) > most]:
            warnings.append(
                f"The current holdings were read as weights, so {listing(huge, 2)}. If they are "
                "percentages, write the sign; if money, add a row for cash."
            )
    outside = {name: abs(w / whole) for name, w in named.items() if w and name not in known}
    if outside:
        warnings.append(
            f"Held now but not among the assets, so counted as sold: {listing(list(outside))}."
        )
    return [named.get(name, 0.0) / whole for name in assets], math.fsum(outside.values())


def as_money(
    weights: Mapping[str, float], cash: float | None, total: float | None, path: Path
) -> tuple[dict[str, float], float]:
    """Weights may be percentages without the sign. Without a cash row, the rest is cash."""
    if total is None:
        raise InputError(f"{path} holds weights. Give the account's value as holdings.total.")
    stated = math.fsum([*weights.values(), cash or 0.0])
    whole = 100 if stated > NOT_WEIGHTS else 1
    rest = 1 - stated / whole
    if rest < -ROUNDED or (rest > ROUNDED and (cash is not None or whole == 100)):
        raise InputError(
            f"The weights in {path} add up to {percent(stated / whole)}. Export the whole "
            "account with its cash, or the positions with their quantities."
        )
    if cash is None and rest > ROUNDED:
        return {name: each * total for name, each in weights.items()}, rest * total
    scale = total / stated
    return {name: each * scale for name, each in weights.items()}, (cash or 0.0) * scale
