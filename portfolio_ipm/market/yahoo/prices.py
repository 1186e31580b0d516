"""Tickers in, two tables of daily closes out."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import pandas as pd

from portfolio_ipm.atomic import remove_abandoned_drafts
from portfolio_ipm.errors import DownloadError, InputError
from portfolio_ipm.market.dataset import Progress
from portfolio_ipm.market.request import DataRequest
from portfolio_ipm.market.yahoo import cache
from portfolio_ipm.market.yahoo.currency import PARTS, main_unit, rate_symbol, wanted_currency
from portfolio_ipm.market.yahoo.fetcher import Fetcher
from portfolio_ipm.market.yahoo.history import Mismatch, TickerHistory, Unavailable
from portfolio_ipm.market.yahoo.span import DEFAULT_YEARS, span_of
from portfolio_ipm.spelling import option
from portfolio_ipm.text import count, listing, percent


@dataclass(frozen=True, eq=False)
class Prices:
    """Daily closes, a column per ticker as it was typed, with NaN where there is none.

    `adjusted` allows for dividends and splits; `closes` are as traded. Both begin early enough to
    give the first wanted return. `serious` are those `warnings` that should stop an unattended run.
    `currency` is that of all prices, if they have one and the same.
    """

    adjusted: pd.DataFrame
    closes: pd.DataFrame
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    serious: tuple[str, ...] = ()
    currency: str | None = None


def fetch_prices(request: DataRequest, progress: Progress | None = None) -> Prices:
    """The prices of `request.tickers` and `request.also`."""
    if request.offline and request.refresh:
        raise InputError(f"Give {option('offline')} or {option('refresh')}, not both.")
    names = _distinct((*request.tickers, *request.also))
    if not names:
        raise InputError("Name at least one ticker, such as MSFT.")
    wanted = None if request.currency is None else wanted_currency(request.currency)
    # An old cache ends before today, so its last N returns begin earlier than fresh ones would.
    cut = not (request.offline and request.lookback and not request.start)
    source = Fetcher(*span_of(request), cut, request.offline, request.refresh)
    remove_abandoned_drafts(cache.folder())

    histories, failures = _gather(names, source, progress)
    tables = {name: _table(each, source) for name, each in histories.items()}
    currencies = {name: main_unit(each.currency)[0] for name, each in histories.items()}
    rates: dict[str, TickerHistory] = {}
    if wanted:
        foreign = {name: held for name, held in currencies.items() if held != wanted}
        symbols = {name: rate_symbol(held, wanted) for name, held in foreign.items() if held}
        rates, no_rate = _gather(_distinct(tuple(symbols.values())), source, progress)
        for name in foreign:
            if name not in symbols:
                failures[name] = "Yahoo gives no currency to convert from"
            elif symbols[name] in no_rate:
                failures[name] = f"no exchange rate {symbols[name]}: {no_rate[symbols[name]]}"
            else:
                rate = _table(rates[symbols[name]], source)["close"]
                tables[name] = tables[name].mul(rate, axis=0).dropna()
    for name, table in tables.items():
        if table.empty:
            failures.setdefault(name, f"no prices from {source.first} to {source.last or 'now'}")

    kept = [name for name in names if name not in failures]
    if failures and (not request.skip_failed or not kept or failures.keys() & set(request.also)):
        may_skip = bool(kept) and not request.skip_failed
        raise _failed(failures, len(names), may_skip=may_skip, offline=request.offline)
    histories = {name: histories[name] for name in kept}
    serious = [*_suspect(histories, source), *([] if wanted else _mixed(histories))]
    skipped = [f"Left out {each}" for each in _by_reason(failures)]
    units = {currencies[name] for name in kept}
    return Prices(
        adjusted=_column(tables, kept, "adjusted"),
        closes=_column(tables, kept, "close"),
        notes=tuple(_notes(request, histories, wanted)),
        warnings=(
            *skipped,
            *serious,
            *_on_dividends(histories, source),
            *_cache_warnings(histories | rates, source),
        ),
        serious=tuple(serious),
        currency=wanted or (units.pop() if len(units) == 1 else None),
    )


def _distinct(names: tuple[str, ...]) -> list[str]:
    """Yahoo ignores case, so the first spelling stands for the others."""
    first: dict[str, str] = {}
    for name in names:
        first.setdefault(name.upper(), name)
    return list(first.values())


def _gather(
    names: list[str], source: Fetcher, progress: Progress | None
) -> tuple[dict[str, TickerHistory], dict[str, str]]:
    """The histories that could be had, and the reason for each that could not."""
    histories, failures = {}, {}
    for done, name in enumerate(names):

        def show(news: str, done: int = done, name: str = name) -> None:
            if progress:
                progress(done, len(names), f"{name}: {news}" if news else name)

        show("")
        try:
            histories[name] = source.get(name.upper(), show)
        except Unavailable as failure:
            failures[name] = str(failure)
    return histories, failures


def _within(history: TickerHistory, source: Fetcher) -> pd.DataFrame:
    first = pd.Timestamp(source.first) if source.cut else None
    return history.bars.loc[first : pd.Timestamp(source.last) if source.last else None]


def _table(history: TickerHistory, source: Fetcher) -> pd.DataFrame:
    bars = _within(history, source)
    return bars[(bars > 0).all(axis=1)] / main_unit(history.currency)[1]


def _column(tables: Mapping[str, pd.DataFrame], names: list[str], which: str) -> pd.DataFrame:
    table = pd.concat({name: tables[name][which] for name in names}, axis=1, sort=True)
    return table.set_axis(pd.DatetimeIndex(table.index, name="Date").as_unit("us"))


def _by_reason(failures: Mapping[str, str]) -> list[str]:
    names = defaultdict(list)
    for name, reason in failures.items():
        names[reason].append(name)
    return [f"{listing(each, most=len(each))}: {reason}." for reason, each in names.items()]


def _failed(
    failures: Mapping[str, str], total: int, *, may_skip: bool, offline: bool
) -> DownloadError:
    way_out = "Check the symbols, or try again later"
    if offline:
        way_out = f"Run once without {option('offline')} to fill the cache"
    way_out += f", or go on without them with {option('skip_failed', True)}." if may_skip else "."
    head = f"No prices for {len(failures)} of {count(total, 'ticker')}."
    return DownloadError("\n".join([head, *_by_reason(failures), way_out]), {"failed": failures})


def _suspect(histories: Mapping[str, TickerHistory], source: Fetcher) -> Iterator[str]:
    for name, history in histories.items():
        bars = _within(history, source)
        if len(bad := bars.index[(bars <= 0).any(axis=1)]):
            yield (
                f"{name}: Yahoo gives prices of zero or less, last on {bad[-1]:%Y-%m-%d}. They "
                f"count as gaps, and returns near them may be wrong. Choose a later "
                f"{option('start')}."
            )
        if history.dividends_ignored:
            yield f"{name}: Yahoo's prices leave out its dividends, so its returns are too low."
        if wrong := _mismatches(history, source, repaired=False):
            yield (
                f"{name}: {_described(wrong)}, and the prices do not show which is right. Its "
                f"returns may be wrong. Check them elsewhere, or choose a later {option('start')}."
            )


def _on_dividends(histories: Mapping[str, TickerHistory], source: Fetcher) -> Iterator[str]:
    for name, history in histories.items():
        if mended := _mismatches(history, source, repaired=True):
            yield f"{name}: {_described(mended)}. Repaired from the listed dividends."
    if old := [name for name, each in histories.items() if each.mismatches is None]:
        yield (
            f"The prices of {listing(old)} were cached without a check of their adjustment for "
            f"dividends. Run once with {option('refresh', True)}."
        )


def _mismatches(history: TickerHistory, source: Fetcher, *, repaired: bool) -> list[Mismatch]:
    """Those that touch a wanted return."""
    days = _within(history, source).index[1:]
    found = history.mismatches or ()
    return [each for each in found if each.repaired == repaired and pd.Timestamp(each.day) in days]


def _described(mismatches: list[Mismatch]) -> str:
    worst = max(mismatches, key=lambda each: abs(each.applied - each.listed))
    others = [str(each.day) for each in reversed(mismatches) if each is not worst]
    also = f" (they also differ on {listing(others, most=3)})" if others else ""
    return (
        f"on {worst.day} Yahoo lists a dividend of {percent(worst.listed, 3)} of the price but "
        f"adjusts by {percent(round(worst.applied, 6), 3)}{also}"
    )


def _by_currency(histories: Mapping[str, TickerHistory]) -> dict[str, list[str]]:
    names = defaultdict(list)
    for name, history in histories.items():
        names[main_unit(history.currency)[0] or "an unknown currency"].append(name)
    return names


def _mixed(histories: Mapping[str, TickerHistory]) -> Iterator[str]:
    if len(names := _by_currency(histories)) > 1:
        parts = "; ".join(f"{listing(each, most=3)} in {code}" for code, each in names.items())
        yield (
            f"The currencies are mixed ({parts}), so exchange-rate risk is left out. "
            f"Convert them with {option('currency')}."
        )


def _cache_warnings(histories: Mapping[str, TickerHistory], source: Fetcher) -> Iterator[str]:
    if source.cache_failed:
        yield f"Cannot write the price cache in {cache.folder()}. Set {cache.VARIABLE} to move it."
    if not source.offline:
        return
    if old := {name: each for name, each in histories.items() if not source.is_current(each)}:
        oldest = min(each.fetched for each in old.values())
        yield f"Offline: the prices of {listing(list(old))} date from {oldest:%Y-%m-%d}."
    if short := {name: each for name, each in histories.items() if each.since > source.first}:
        latest = max(each.since for each in short.values())
        yield f"Offline: the cached prices of {listing(list(short))} go back only to {latest}."


def _notes(
    request: DataRequest, histories: Mapping[str, TickerHistory], wanted: str | None
) -> Iterator[str]:
    names = _by_currency(histories)
    converted = wanted and names.keys() != {wanted}
    unit = f"converted to {wanted}" if converted else f"in {listing(list(names))}"
    yield f"adjusted closes from Yahoo, {unit}"
    for parts, word in PARTS.items():
        if small := [name for name, of in histories.items() if main_unit(of.currency)[1] == parts]:
            yield f"{listing(small)} quoted in {word}s, so divided by {parts}"
    if request.start is None and request.lookback is None:
        yield f"the last {DEFAULT_YEARS} years, as no {option('start')} was given"
