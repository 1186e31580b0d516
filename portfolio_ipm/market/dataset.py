"""What the market layer hands to the rest of the program."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

# Called with the tickers done, the tickers in all, and the one being fetched.
Progress = Callable[[int, int, str], None]


@dataclass(frozen=True)
class Market:
    """A clean table of returns, and what a user should know about how it came to be.

    `returns` holds fractional simple returns, a column per asset in input order, indexed by date,
    else by the rows' labels, else by 1..T. `notes` say what was decided. `warnings` are for stderr;
    `serious` are those of them that should stop an unattended run. `last_prices` are the last
    unadjusted closes, where the input was prices.
    """

    returns: pd.DataFrame
    periods_per_year: float | None = None
    source: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    serious: tuple[str, ...] = ()
    last_prices: "pd.Series[float] | None" = None
