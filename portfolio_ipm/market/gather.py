"""All the sources of a request as one table of prices or of fractional returns, gaps and all."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.dataset import Progress
from portfolio_ipm.market.quotes import Quotes, join
from portfolio_ipm.market.reading.dates import DAY_FIRST, MONTH_FIRST
from portfolio_ipm.market.reading.source import open_source
from portfolio_ipm.market.request import STDIN, DataRequest, Kind
from portfolio_ipm.market.returns import kinds
from portfolio_ipm.market.series.layout import Reading, interpret
from portfolio_ipm.market.series.read import read_table
from portfolio_ipm.market.spacing import (
    MONTH_END_DAY,
    day_of_month,
    days_of,
    month_ends,
    nominal_per_year,
)
from portfolio_ipm.spelling import option
from portfolio_ipm.text import listing, suggestion

# Markets have 252 to 365 days a year; frequencies differ by more than that.
UNLIKE = 1.5


@dataclass(frozen=True)
class Universe:
    """`quotes` has the chosen assets; `readings` have all that were read, and how."""

    quotes: Quotes
    prices: bool
    readings: list[Reading]
    source: str
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    serious: tuple[str, ...] = ()


def gather(
    request: DataRequest, progress: Progress | None = None, frame: pd.DataFrame | None = None
) -> Universe:
    """`frame` stands in for the files."""
    if request.files and request.tickers:
        raise InputError(f"Name files or give {option('tickers')}, not both.")
    if request.tickers:
        return _from_yahoo(request, progress)
    if frame is not None:
        from portfolio_ipm.market.series.frames import frame_table

        return _combine([interpret(frame_table(frame, "the table"), "A1", request)], request)
    if not request.files:
        raise InputError(
            f"Name a file of prices or returns (- for standard input), or {option('tickers')}."
        )
    if request.currency:
        raise InputError(
            f"{option('currency')} converts {option('tickers')} only: files do not say "
            "their currency."
        )
    if request.files.count(STDIN) > 1:
        raise InputError("Standard input can be read only once. Give - once.")
    sources = map(open_source, request.files)
    readings = [interpret(read_table(each, request), each.stem, request) for each in sources]
    return _combine(readings, request)


def _from_yahoo(request: DataRequest, progress: Progress | None) -> Universe:
    from portfolio_ipm.market.yahoo.prices import fetch_prices

    if request.kind not in (Kind.AUTO, Kind.PRICES):
        raise InputError(f"Yahoo gives prices. Leave out {option('kind', request.kind)}.")
    fetched = fetch_prices(request, progress)
    adjusted = fetched.adjusted.sort_index()
    keys, assets = adjusted.index.to_numpy("datetime64[s]"), [str(each) for each in adjusted]
    quotes = Quotes(
        keys,
        assets,
        adjusted.to_numpy(np.float64),
        lambda row, column: f"Yahoo, {assets[column]} on {days_of(keys)[row]}",
        fetched.closes.reindex_like(adjusted).to_numpy(np.float64),
    )
    reading = Reading("Yahoo", quotes, {"kind": "adjusted closes"})
    # A ticker that failed, and was allowed to, may still be named in a selection.
    failed = set(request.tickers).difference(assets)
    exclude = tuple(name for name in request.exclude if name not in failed)
    chosen = _choose(assets, replace(request, exclude=exclude))
    quotes = quotes.columns([assets.index(name) for name in chosen])
    notes, warnings = tuple(fetched.notes), tuple(fetched.warnings)
    return Universe(quotes, True, [reading], "Yahoo", notes, warnings, tuple(fetched.serious))


def _combine(readings: list[Reading], request: DataRequest) -> Universe:
    known = list(dict.fromkeys(name for each in readings for name in each.quotes.assets))
    chosen = set(_choose(known, request))
    parts: list[Quotes] = []
    sorts: dict[bool, str] = {}
    notes: list[str] = []
    warnings: list[str] = []
    for position, reading in enumerate(readings):
        own = [column for column, name in enumerate(reading.quotes.assets) if name in chosen]
        if not own:
            continue
        quotes = reading.quotes.columns(own)
        _raise_faults(quotes)
        verdict = kinds.decide(reading, quotes, request.kind)
        readings[position] = replace(reading, how={**reading.how, "kind": str(verdict)})
        parts.append(_as_fractions(quotes, verdict.kind, reading.percent))
        if not np.isnan(quotes.values).all():
            sorts[verdict.kind is Kind.PRICES] = reading.source
        column = f", from {reading.how['column']}" if "column" in reading.how else ""
        notes.append(f"Read as {kinds.NAMES[verdict.kind]}{column}.")
        orders = (order for order in (DAY_FIRST, MONTH_FIRST) if order in reading.how["dates"])
        notes += [f"Dates have the {order}." for order in orders]
        warnings += [*reading.warnings, *verdict.warnings]
    if len(sorts) > 1:
        raise InputError(
            f"{sorts[True]} holds prices and {sorts[False]} returns. Give files of one sort; if "
            f"they are, say which with {option('kind')}."
        )
    source = listing([each.source.replace("\\", "/").rpartition("/")[2] for each in readings], 3)
    if False in sorts:
        _check_spacing(parts)
    quotes, notices = join(_aligned(parts, source), source)
    _raise_faults(quotes)
    notes, warnings = list(dict.fromkeys(notes)), [*dict.fromkeys(warnings), *notices]
    return Universe(quotes, True in sorts, readings, source, tuple(notes), tuple(warnings))


def _raise_faults(quotes: Quotes) -> None:
    for name in quotes.assets if quotes.faults else ():
        if name in quotes.faults:
            raise quotes.faults[name]


def _choose(known: list[str], request: DataRequest) -> list[str]:
    assets = _named(request.assets, known, "assets")
    left_out = _named(request.exclude, known, "exclude")
    chosen = (assets or set(known)) - left_out
    also = _named(request.also, known, "benchmark")
    if not chosen:
        raise InputError(f"{option('exclude')} leaves no asset. Leave fewer out.")
    return [name for name in known if name in chosen or name in also]


def _named(typed: Sequence[str], known: list[str], key: str) -> set[str]:
    """The options are split at commas, so a name such as 'Apple, Inc.' arrives in pieces."""
    if not typed:
        return set()
    pieces = {tuple(part.strip() for part in name.split(",")): name for name in known}
    pieces |= {(name,): name for name in known}
    longest = max(map(len, pieces))
    names, start = set(), 0
    while start < len(typed):
        runs = (tuple(typed[start : start + size]) for size in range(longest, 0, -1))
        run = next((each for each in runs if each in pieces), None)
        if run is None:
            name = typed[start]
            raise InputError(
                f"{option(key)}: no asset is called '{name}'. {suggestion(name, known)}"
            )
        names.add(pieces[run])
        start += len(run)
    return names


def _as_fractions(quotes: Quotes, kind: Kind, already: frozenset[str]) -> Quotes:
    if kind is Kind.PERCENT:
        divisors = [1 if name in already else 100 for name in quotes.assets]
        return replace(quotes, values=quotes.values / divisors)
    if kind is Kind.LOG_RETURNS:
        with np.errstate(over="ignore"):
            return replace(quotes, values=np.expm1(quotes.values))
    return quotes


def _check_spacing(parts: list[Quotes]) -> None:
    """On a date that they share, a day's return would stand beside a month's."""
    spacings = {
        per_year: part.assets[0]
        for part in parts
        if part.dated and (per_year := nominal_per_year(part.keys))
    }
    if spacings and max(spacings) > UNLIKE * min(spacings):
        raise InputError(
            f"{spacings[max(spacings)]} has {max(spacings):g} returns a year and "
            f"{spacings[min(spacings)]} has {min(spacings):g}. Give returns of one frequency."
        )


def _aligned(parts: list[Quotes], source: str) -> list[Quotes]:
    """Files are matched by date; without dates, only if they have the same rows."""
    first = parts[0]
    if len(parts) == 1:
        return parts
    if not all(part.dated for part in parts):
        alike = (
            not part.dated
            and len(part.keys) == len(first.keys)
            and list(part.labels or ()) == list(first.labels or ())
            for part in parts
        )
        if not all(alike):
            raise InputError(
                f"The rows of {source} cannot be matched. "
                "Give every file a column of dates, or the same rows with the same labels."
            )
        return parts
    # One vendor dates a month by its last trading day, another by its last day.
    by_month = all(
        nominal_per_year(part.keys) == 12
        and day_of_month(days_of(part.keys)).min() >= MONTH_END_DAY
        for part in parts
    )
    keys = np.unique(np.concatenate([part.keys for part in parts]))
    if by_month and len(np.unique(month_ends(keys))) < len(keys):
        return [replace(part, keys=month_ends(part.keys).astype(keys.dtype)) for part in parts]
    return parts
