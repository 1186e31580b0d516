"""Returns as steps from one row of a table to a later one.

For prices, a step's return comes from the ratio of the two rows. For returns, it compounds the rows
after the first, up to the second.
"""

from dataclasses import dataclass

import numpy as np

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.arrays import Indices, Mask, Matrix, run_of
from portfolio_ipm.market.quotes import Quotes
from portfolio_ipm.spelling import option

# Past this a number is no price or return, and products of a few would overflow.
LARGEST = 1e30


@dataclass(frozen=True)
class Steps:
    """Returns, and the rows of `quotes` at which they start and end."""

    quotes: Quotes
    starts: Indices
    ends: Indices
    returns: Matrix


def price_steps(quotes: Quotes, starts: Indices, ends: Indices) -> Steps:
    returns = quotes.values[run_of(ends)] / quotes.values[run_of(starts)]
    returns -= 1
    return Steps(quotes, starts, ends, returns)


def return_steps(quotes: Quotes, starts: Indices, ends: Indices, counted: Mask) -> Steps:
    """Rows that are not `counted` are holidays."""
    several = np.flatnonzero(ends - starts > 1)
    returns = np.array(quotes.values[run_of(ends)], order="C", copy=len(several) > 0 or None)
    for step in several:
        rows = slice(starts[step] + 1, ends[step] + 1)
        returns[step] = np.prod(1 + quotes.values[rows][counted[rows]], axis=0) - 1
    return Steps(quotes, starts, ends, returns)


def impossible(values: Matrix, prices: bool) -> Mask:
    return (values < (1 / LARGEST if prices else -1)) | (values > LARGEST)


def why_impossible(value: float, prices: bool) -> str:
    what = f"a price of {value:g}" if prices else f"a return of {100 * float(value):g}%"
    return f"{what} is impossible"


def refuse_impossible(quotes: Quotes, prices: bool, rows: Indices) -> None:
    wrong = impossible(quotes.values[run_of(rows)], prices)
    if not wrong.any():
        return
    position, column = np.argwhere(wrong)[0].tolist()
    row = int(rows[position])
    other = f"1 is 1%, give {option('kind', 'percent')}"
    if prices:
        other = f"these are returns, say so with {option('kind')}"
    raise InputError(
        f"{quotes.place(row, column)}: {why_impossible(quotes.values[row, column], prices)} "
        f"({quotes.assets[column]}, {quotes.label(row)}). "
        f"Correct it, or empty the cell to make it a gap. If {other}."
    )
