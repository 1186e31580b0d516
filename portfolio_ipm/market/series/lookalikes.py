"""Numbers that are no assets' prices or returns: probabilities, and matrices of covariances."""

import numpy as np

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.quotes import Matrix, Quotes
from portfolio_ipm.market.reading.cells import Holds
from portfolio_ipm.market.series.table import LEADING, Table
from portfolio_ipm.market.vocabulary import is_certainty, is_probability, key, words
from portfolio_ipm.spelling import option

# These headings may be tickers, so they mean probabilities only if the column sums to 1 or 100%.
WEIGHT_WORDS = {"p", "pr", "ps", "pi", "prob", "probs", "weight", "weights", "chance", "likelihood"}
# The two halves of a matrix that was typed in differ by no more than this share of its diagonal.
ROUNDING = 0.01
# A matrix has no more rows of means, volatilities and the like than this.
MOST_OTHERS = 6


def refuse_matrix(table: Table) -> None:
    """Its rows are named as its columns, perhaps among a few others such as the means; or if they
    have no dates, it has three or more."""
    if not 2 <= table.height <= table.width + MOST_OTHERS or Holds.DATE in table.kinds[:LEADING]:
        return
    header = (
        {name: column for column, name in enumerate(table.above[-1]) if column}
        if table.above
        else {}
    )
    named = {header[name]: row for row, name in enumerate(table.texts(0)) if name in header}
    columns, rows = list(named), list(named.values())
    # Scenarios may be numbered as the assets are.
    sure = len(named) >= max(min(table.height, len(header)), 2)
    sure = sure and not all(table.above[-1][column].isdecimal() for column in columns)
    if not sure and len(named) < table.height:
        columns, rows = table.holding(Holds.NUMBER)[-table.height :], list(range(table.height))
        if len(columns) < max(table.height, 3) or table.width > table.height + 1:
            return
    values = table.body.figures(columns, table.find_mark(columns)[0]).values[rows]
    if not _is_symmetric(_without_zero_half(values) if sure else values):
        return
    advice = f"Give it to {option('covariance')}, beside a file of prices or returns."
    what = "a covariance matrix"
    if np.isin(values.diagonal(), (1, 100)).all():
        what = "a correlation matrix"
        advice = (
            f"For {option('covariance')}, beside a file of prices or returns, make it a covariance "
            "matrix: multiply each entry by the volatilities of its row and its column."
        )
    raise InputError(f"{table.source} is {what}, not prices or returns over time. {advice}")


def _without_zero_half(values: Matrix) -> Matrix:
    upper = np.triu(np.ones(values.shape, bool), 1)
    zeros = next((half for half in (upper, upper.T) if not values[half].any()), False)
    return np.where(zeros, np.nan, values)


def _is_symmetric(values: Matrix) -> bool:
    """One half may be left empty."""
    diagonal = values.diagonal()
    if not (np.isfinite(diagonal) & (diagonal >= 0)).all() or np.isinf(values).any():
        return False
    scale = np.outer(np.sqrt(diagonal), np.sqrt(diagonal))
    whole = np.where(np.isnan(values), values.T, values)
    # No covariance is larger than the two volatilities allow. Steady prices come close to that.
    bounded = (abs(whole) <= (1 + ROUNDING) * scale) & (abs(whole - whole.T) <= ROUNDING * scale)
    return bool(bounded.all() and (abs(whole) < 0.98 * scale).any())


def with_probabilities_refused(quotes: Quotes, source: str) -> Quotes:
    """As a fault of the column, so that it can be left out."""
    for name in probability_columns(quotes):
        fault = (
            f"{source}: {name} holds probabilities, not an asset. Weight the scenarios by it with "
            f"{option('probabilities')} (the same file will do), or leave it out with "
            f"{option('exclude')} '{name}'."
        )
        quotes = quotes.with_fault(slice(None), np.array([quotes.assets.index(name)]), fault)
    return quotes


def probability_columns(quotes: Quotes) -> list[str]:
    """Those that stand beside others."""
    columns = enumerate(quotes.assets if len(quotes.assets) > 1 else ())
    return [
        name for column, name in columns if _holds_probabilities(name, quotes.values[:, column])
    ]


def _holds_probabilities(name: str, values: Matrix) -> bool:
    if not (is_probability(name) or key(name) in WEIGHT_WORDS) or (values < 0).any():
        return False
    return is_certainty(float(np.nansum(values))) or (
        is_probability(name) and len(words(name)) == 1
    )
