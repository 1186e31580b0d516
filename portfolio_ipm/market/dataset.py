"""What the market layer hands to the rest of the program."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

# Called with the steps done, the steps in all, and the name of the present one.
Progress = Callable[[int, int, str], None]


@dataclass(frozen=True)
class Market:
    """A clean table of returns, and what a user should know about how it came to be.

    `returns` holds fractional simple returns, a column per asset in input order, indexed by date,
    else by the rows' labels, else by 1..T. `notes` say what was decided. `warnings` are for stderr,
    and sum up findings of one kind in one line. `serious` has, one by one, each finding that should
    stop an unattended run.

    Where the input was prices, `last_prices` has each asset's own last unadjusted close up to the
    request's end, those of assets that were left out too; and `last_price_dates` their dates.
    """

    returns: pd.DataFrame
    periods_per_year: float | None = None
    source: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    serious: tuple[str, ...] = ()
    last_prices: "pd.Series[float] | None" = None
    last_price_dates: "pd.Series[pd.Timestamp] | None" = None
