"""Columns of numbers that would pass for assets, and are not."""

from dataclasses import replace

import numpy as np

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.arrays import Matrix
from portfolio_ipm.market.quotes import Quotes
from portfolio_ipm.market.reading.vocabulary import is_probability, key, words
from portfolio_ipm.spelling import option

# These headings may be tickers, so they mean probabilities only if the column sums to 1 or 100%.
WEIGHT_WORDS = {"p", "pr", "ps", "pi", "prob", "probs", "weight", "weights", "chance", "likelihood"}
# Three times 0.33 is meant to be 1.
ROUNDING = 0.015
EQUALLY_LIKELY = "scenarios are equally likely here"
# Where exchanges put the open, high, low and close.
CANDLE_ORDERS = ((0, 1, 2, 3), (2, 1, 0, 3), (0, 2, 3, 1))
# Four assets may keep their ranks too, but they do not stay this close and move this much as one.
CANDLE_ROWS, CANDLE_RANGE, CANDLE_CORRELATION = 5, 1.5, 0.7


def with_probabilities_refused(quotes: Quotes, source: str) -> Quotes:
    """As a fault of the column, so that it can be left out."""
    faults = {
        name: InputError(
            f"{source}: {name} holds probabilities, not an asset, and {EQUALLY_LIKELY}. Give "
            f"{option('exclude')} '{name}' to go on; to weight a scenario, repeat its row under a "
            "new label."
        )
        for column, name in enumerate(quotes.assets)
        if len(quotes.assets) > 1 and _holds_probabilities(name, quotes.values[:, column])
    }
    return replace(quotes, faults=quotes.faults | faults) if faults else quotes


def _holds_probabilities(name: str, values: Matrix) -> bool:
    if not (is_probability(name) or key(name) in WEIGHT_WORDS) or (values < 0).any():
        return False
    whole = any(abs(np.nansum(values) / total - 1) <= ROUNDING for total in (1, 100))
    return whole or (is_probability(name) and len(words(name)) == 1)


def refuse_candles(quotes: Quotes, source: str) -> None:
    """For a table without a header."""
    if len(quotes.assets) < 4:
        return
    prices = quotes.values[:, :4]
    prices = prices[(prices > 0).all(axis=1)]
    if len(prices) < max(CANDLE_ROWS, len(quotes.values) / 2):
        return
    for order in CANDLE_ORDERS:
        opening, high, low, close = np.log(prices[:, order]).T
        within = (high >= np.maximum(opening, close)) & (low <= np.minimum(opening, close))
        if not within.all() or np.median(high - low) > np.log(CANDLE_RANGE):
            continue
        with np.errstate(all="ignore"):
            together = np.corrcoef(np.diff(high + low), np.diff(opening + close))[0, 1]
        if together > CANDLE_CORRELATION:
            names = [quotes.assets[column] for column in order]
            raise InputError(
                f"{source} has no header, and {', '.join(names)} look like one asset's open, high, "
                f"low and close. Give {option('value_column', names[3])} if that is the close; if "
                "they are different assets, add a row with their names."
            )
