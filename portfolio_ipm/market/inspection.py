"""How the data was read, what each asset has, and what looks wrong.

Unlike a model command, this looks at each asset's own history, and goes on where gaps or
impossible values would stop a model.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.dataset import Market, Progress
from portfolio_ipm.market.gather import gather
from portfolio_ipm.market.load import to_market
from portfolio_ipm.market.quotes import Quotes, Steps, rows_with
from portfolio_ipm.market.request import DataRequest
from portfolio_ipm.market.returns.checks import Finding, examine, impossible, impossible_values
from portfolio_ipm.market.returns.convert import window
from portfolio_ipm.market.spacing import days_of


@dataclass(frozen=True)
class Span:
    """`gaps` are the rows without a value between the `first` and the `last`. `missing` also
    counts those before and after."""

    asset: str
    first: str | None
    last: str | None
    values: int
    missing: int
    gaps: int
    longest_gap: int


@dataclass(frozen=True)
class Inspection:
    """`sources` has the facts of each file. `market` is what a model would get, or else `refusal`
    says why it gets nothing. `warnings` are those of a model command, but for the findings; and
    `notes` are the market's, but for those that repeat a file's facts."""

    sources: list[tuple[str, dict[str, str]]]
    rows: int
    spans: list[Span]
    findings: list[Finding]
    warnings: tuple[str, ...]
    market: Market | None
    refusal: str | None
    notes: tuple[str, ...]


def inspect_data(request: DataRequest, progress: Progress | None = None) -> Inspection:
    gathered = gather(request, progress)
    quotes = _wanted(gathered.quotes, gathered.prices, request)
    quotes.refuse_damage()
    wrong = impossible(quotes.values, gathered.prices)
    sound = replace(quotes, values=np.where(wrong, np.nan, quotes.values))
    findings = list(impossible_values(quotes, wrong, gathered.prices))
    findings += examine(_own_returns(sound, gathered.prices), gathered.prices)
    market, refusal, warnings = None, None, gathered.warnings
    try:
        market = to_market(gathered, request, examined=False)
        warnings = market.warnings
    except InputError as error:
        refusal = str(error)
    sources = [(reading.source, reading.how) for reading in gathered.readings]
    spans = [_span(quotes, column) for column in range(len(quotes.assets))]
    notes = market.notes[0 if request.tickers else len(gathered.notes) :] if market else ()
    return Inspection(sources, len(quotes.keys), spans, findings, warnings, market, refusal, notes)


def _wanted(quotes: Quotes, prices: bool, request: DataRequest) -> Quotes:
    """The rows within `start`, `end` and, where it counts rows, `lookback`."""
    quotes, start = window(quotes, request)
    first = 0 if start is None else int(np.searchsorted(days_of(quotes.keys), start))
    if request.lookback and not request.frequency:
        first = max(first, len(quotes.keys) - request.lookback)
    return quotes.rows(slice(max(first - prices, 0), None))


def _span(quotes: Quotes, column: int) -> Span:
    rows = np.flatnonzero(~np.isnan(quotes.values[:, column]))
    holes = np.diff(rows) - 1
    first, last = (quotes.label(rows[end]) if len(rows) else None for end in (0, -1))
    missing, longest = len(quotes.keys) - len(rows), int(holes.max(initial=0))
    return Span(quotes.assets[column], first, last, len(rows), missing, int(holes.sum()), longest)


def _own_returns(quotes: Quotes, prices: bool) -> Steps:
    """Each asset's return since its own previous value."""
    rows = np.flatnonzero(rows_with(~np.isnan(quotes.values)))
    values = quotes.values[rows]
    if not prices:
        return Steps(quotes, rows - 1, rows, values)
    previous = pd.DataFrame(values[:-1]).ffill().to_numpy()
    return Steps(quotes, rows[:-1], rows[1:], values[1:] / previous - 1)
