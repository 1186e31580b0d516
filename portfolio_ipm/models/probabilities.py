"""How likely each period is: by its age, or as the user says."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.vocabulary import is_certainty
from portfolio_ipm.models.panel import oldest_first
from portfolio_ipm.models.periods import period_labels
from portfolio_ipm.models.spec import Strategy
from portfolio_ipm.solver.core.program import Vector
from portfolio_ipm.spelling import option
from portfolio_ipm.text import count, listing

KEYS = ("half_life", "probabilities")
# No period is so old that its probability is rounded to 0.
MOST_HALVINGS = 300


def period_counts(periods: pd.Index, strategy: Strategy, warnings: list[str]) -> Vector | float:
    """T times each period's probability; or just 1."""
    half_life, given = (strategy[key] for key in KEYS)
    if half_life is None and given is None:
        return 1.0
    if half_life is not None and given is not None:
        both = " and ".join(map(option, KEYS))
        raise InputError(f"{both} both say how much each period counts. Give only one.")
    if periods.empty:
        raise InputError(
            f"{option(weighting(strategy))} weights periods, and there are none. "
            "Give returns, or leave it out."
        )
    if given is None:
        chances = recency(periods, half_life)
    else:
        chances = _matched(by_period(given, periods), periods, warnings)
    return chances / float(chances.mean())


def weighting(strategy: Strategy) -> str:
    """The option that weights the periods."""
    return next(key for key in KEYS if strategy[key] is not None)


def recency(periods: pd.Index, half_life: float) -> Vector:
    """1 for the newest period, and half as much for every `half_life` periods before it."""
    chances = np.empty(len(periods))
    halvings = np.arange(len(periods))[::-1] / half_life
    chances[oldest_first(periods)] = 2.0 ** -np.minimum(halvings, MOST_HALVINGS)
    return chances


def by_period(given: Any, periods: pd.Index) -> dict[str, float]:
    """By the periods' labels. Unnamed numbers are taken in the order of the `periods`."""
    where = option("probabilities")
    try:
        named = pd.Series(given, dtype=float)
        if not isinstance(given, Mapping | pd.Series):
            named = named.set_axis(periods)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{where} takes a number for each of the {count(len(periods), 'period')}, by label or "
            "in their order."
        ) from error
    labels = period_labels(named.index)
    if len(set(labels)) < len(labels):
        raise InputError(f"{where}: a period is named twice. Give each its own label.")
    return dict(zip(labels, named.tolist(), strict=True))


def _matched(named: dict[str, float], periods: pd.Index, warnings: list[str]) -> Vector:
    """Other periods may be named too, as when only the last ones are used."""
    where, labels = option("probabilities"), period_labels(periods)
    if missing := [each for each in labels if math.isnan(named.get(each, math.nan))]:
        raise InputError(
            f"{where} has no number for the period {listing(missing, 3)}. It names "
            f"{listing(list(named), 3) or 'none'}. Label them as the returns are labelled."
        )
    for label in (each for each in labels if not 0 <= named[each] < math.inf):
        raise InputError(f"{where}: that of {label} is {named[label]:g}. Give 0 or more.")
    chances = np.array([named[each] for each in labels])
    if not chances.any():
        raise InputError(f"{where} are 0 from {labels[0]} to {labels[-1]}. Make some positive.")
    total = float(np.nansum(list(named.values())))
    if not is_certainty(total):
        warnings.append(f"{where} add up to {total:.6g}, and were scaled to add up to 1.")
    return chances
