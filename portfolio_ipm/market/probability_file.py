"""A file of probabilities. It is read as returns are, so that its periods are theirs."""

from codecs import BOM_UTF8
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.dataset import Market
from portfolio_ipm.market.quotes import Quotes
from portfolio_ipm.market.reading.lists import open_list
from portfolio_ipm.market.reading.source import Source
from portfolio_ipm.market.request import DataRequest
from portfolio_ipm.market.series.layout import interpret
from portfolio_ipm.market.series.lookalikes import probability_columns
from portfolio_ipm.market.series.read import read_table
from portfolio_ipm.market.vocabulary import is_probability
from portfolio_ipm.spelling import option
from portfolio_ipm.text import count, listing


def read_probabilities(path: Path, data: DataRequest, market: Market | None) -> dict[str, float]:
    """By period. It may be the returns' own file."""
    what = option("probabilities")
    source = open_list(path, what)
    own = any(Path(each).resolve() == path.resolve() for each in data.files)
    request = data if own else DataRequest(day_first=data.day_first)
    try:
        quotes = _probability_quotes(
            source, replace(request, value_column=None, weighted=True), own
        )
        if market is not None and quotes.dated and market.returns.index.dtype.kind == "M":
            quotes = _by_month(quotes, market.returns.index)
            if data.frequency or not own:
                _check_spacing(quotes, market.returns.index, source.name)
        labels = [quotes.label(row) for row in range(len(quotes.keys))]
        if market is not None and not quotes.dated and quotes.labels is None:
            labels = _by_place(quotes, market, own)
    except InputError as error:
        raise InputError(f"{what}: {error}") from error
    by_period: dict[str, float] = {}
    for label, values in zip(labels, quotes.values, strict=True):
        for value in values[~np.isnan(values)].tolist():
            if by_period.setdefault(label, value) != value:
                raise InputError(f"{source.name} has two probabilities for {label}. Keep one.")
    return by_period


def _probability_quotes(source: Source, request: DataRequest, beside_returns: bool) -> Quotes:
    """One column; or from a long table, where each of a period's rows repeats it, one an asset."""
    # pandas heads an unnamed Series with an empty corner and a 0.
    unnamed = source.data.removeprefix(BOM_UTF8).startswith((b",0\n", b",0\r"))
    table = read_table(source, replace(request, header=True) if unnamed else request)
    quotes = interpret(table, source.stem, request).quotes
    field = next(filter(is_probability, table.above[-1] if table.above else ()), None)
    if found := probability_columns(quotes) or [name for name in quotes.assets if name == field]:
        quotes = quotes.columns([quotes.assets.index(found[0])])
    elif field:
        quotes = interpret(table, source.stem, replace(request, value_column=field)).quotes
    elif beside_returns or len(quotes.assets) > 1:
        raise InputError(
            f"{source.name} has the columns {listing(quotes.assets)}. It needs one column of "
            "probabilities: head it Probability."
        )
    quotes.refuse_damage()
    return quotes


def _by_month(quotes: Quotes, periods: pd.Index) -> Quotes:
    """A month, or its last day, stands for the one period that is dated in it, as 2024-03-28.

    Other days do not: the 1st may begin its period, or follow it.
    """
    dates = periods.to_numpy(quotes.keys.dtype)
    ours, theirs = (pd.Index(each.astype("M8[M]")) for each in (quotes.keys, dates))
    if not (pd.DatetimeIndex(quotes.keys).is_month_end.all() and theirs.is_unique):
        return quotes
    places = theirs.get_indexer(ours)
    return replace(quotes, keys=np.where(places < 0, quotes.keys, dates[places]))


def _by_place(quotes: Quotes, market: Market, beside_returns: bool) -> list[str]:
    """The labels of rows that have none."""
    periods = market.returns.index
    if periods.dtype.kind == "i":
        # Returns are numbered from 1, and the first row of prices ends none.
        first = 0 if beside_returns and market.last_prices is not None else 1
        return [str(key + first) for key in quotes.keys]
    if periods.dtype.kind == "M":
        # They have been sorted, so their file's order is lost.
        raise InputError("the returns have dates, and these have none. Put a date before each.")
    if len(quotes.keys) != len(periods):
        raise InputError(
            f"there are {count(len(quotes.keys), 'number')} without labels, for "
            f"{count(len(periods), 'period')}. Put each one's label before it."
        )
    return [str(each) for each in periods]


def _check_spacing(quotes: Quotes, periods: pd.Index, source: str) -> None:
    dates = pd.DatetimeIndex(quotes.keys)
    between = dates[(dates > periods[0]) & (dates < periods[-1])].difference(periods)
    if len(between) > len(periods):
        raise InputError(
            f"{source} is for shorter periods than the returns. Give one probability for each of "
            f"their periods, dated at its end, or check {option('frequency')}."
        )
