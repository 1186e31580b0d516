"""Floors and caps on single weights."""

from collections.abc import Iterator
from numbers import Real

import numpy as np

from portfolio_ipm.models.mandate.rules import AT_LEAST, AT_MOST, Context, ExtremeWeight, Rule
from portfolio_ipm.models.options import EVERY_ASSET, PerAsset
from portfolio_ipm.models.panel import Panel, by_name
from portfolio_ipm.spelling import option
from portfolio_ipm.text import parse_fraction


def min_weight(given: float | PerAsset, context: Context) -> Iterator[Rule]:
    return _bounds("min_weight", AT_LEAST, given, context.panel)


def max_weight(given: float | PerAsset, context: Context) -> Iterator[Rule]:
    return _bounds("max_weight", AT_MOST, given, context.panel)


def _bounds(key: str, sense: int, given: float | PerAsset, panel: Panel) -> Iterator[Rule]:
    if isinstance(given, Real | str):
        named = {EVERY_ASSET: parse_fraction(str(given), option(key))}
    else:
        named = by_name(given, panel.assets, key)
    others = np.ones(panel.means.size, dtype=bool)
    for name, limit in named.items():
        if name != EVERY_ASSET:
            position = panel.position(name, key)
            others[position] = False
            yield Rule(key, ExtremeWeight(np.array([position]), sense), sense, limit, name)
    if EVERY_ASSET in named and others.any():
        yield Rule(key, ExtremeWeight(others.nonzero()[0], sense), sense, named[EVERY_ASSET])
