"""Tickers in, two tables of daily closes out."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import pandas as pd

from portfolio_ipm.atomic import remove_abandoned_drafts
from portfolio_ipm.errors import DownloadError, InputError
from portfolio_ipm.market.dataset import Progress
from portfolio_ipm.market.request import DataRequest, Frequency
from portfolio_ipm.market.returns.convert import UNITS
from portfolio_ipm.market.returns.gaps import CLOSING_DAYS
from portfolio_ipm.market.spacing import period_numbers, whole_ends
from portfolio_ipm.market.yahoo import cache
from portfolio_ipm.market.yahoo.currency import PARTS, main_unit, wanted_currency
from portfolio_ipm.market.yahoo.fetcher import DEFAULT_YEARS, Fetcher, day_of
from portfolio_ipm.market.yahoo.history import Mismatch, TickerHistory, Unavailable
from portfolio_ipm.spelling import option
from portfolio_ipm.text import count, listing, percent

Histories = Mapping[str, TickerHistory]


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
    source = Fetcher(request)
    remove_abandoned_drafts(cache.folder())

    histories, failures = _gather(names, source, progress)
    tables = {name: _table(each, source) for name, each in histories.items()}
    currencies = {name: main_unit(each.currency)[0] for name, each in histories.items()}
    rates: dict[str, TickerHistory] = {}
    if wanted:
        foreign = {name: held for name, held in currencies.items() if held != wanted}
        # EURUSD=X is dollars per euro.
        symbols = {name: f"{held}{wanted}=X" for name, held in foreign.items() if held}
        rates, no_rate = _gather(_distinct(symbols.values()), source, progress)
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
    by_currency = _grouped({name: currencies[name] or "an unknown currency" for name in kept})
    serious = list(_suspect(histories, source))
    if len(by_currency) > 1 and not wanted:
        parts = "; ".join(f"{listing(each, 3)} in {code}" for code, each in by_currency.items())
        serious.append(
            f"The currencies are mixed ({parts}), so exchange-rate risk is left out. "
            f"Convert them with {option('currency')}."
        )
    skipped = [f"Left out {each}" for each in _by_reason(failures)]
    dividends, cached = _on_dividends(histories, source), _cache_warnings(histories | rates, source)
    units = {currencies[name] for name in kept}
    return Prices(
        adjusted=_column(tables, kept, "adjusted"),
        closes=_column(tables, kept, "close"),
        notes=tuple(_notes(request, histories, list(by_currency), wanted)),
        warnings=(*skipped, *serious, *dividends, *cached),
        serious=tuple(serious),
        currency=wanted or (units.pop() if len(units) == 1 else None),
    )


def _grouped(keys: Mapping[str, str]) -> dict[str, list[str]]:
    names = defaultdict(list)
    for name, key in keys.items():
        names[key].append(name)
    return names


def _distinct(names: Iterable[str]) -> list[str]:
    """Yahoo ignores case, so the first spelling stands for the others."""
    return [first for first, *_ in _grouped({name: name.upper() for name in names}).values()]


def _gather(
    names: list[str], source: Fetcher, progress: Progress | None
) -> tuple[dict[str, TickerHistory], dict[str, str]]:
    """The histories that could be had, and the reason for each that could not."""
    show = progress or (lambda *_: None)

    def waiting(news: str) -> None:
        show(done, len(names), f"{name}: {news}")

    histories, failures = {}, {}
    for done, name in enumerate(names):
        show(done, len(names), name)
        try:
            histories[name] = source.get(name.upper(), waiting)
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
    return [f"{listing(each, len(each))}: {reason}." for reason, each in _grouped(failures).items()]


def _failed(failures: dict[str, str], total: int, may_skip: bool, offline: bool) -> DownloadError:
    way_out = "Check the symbols, or try again later"
    if offline:
        way_out = f"Run once without {option('offline')} to fill the cache"
    way_out += f", or go on without them with {option('skip_failed', True)}." if may_skip else "."
    head = f"No prices for {len(failures)} of {count(total, 'ticker')}."
    return DownloadError("\n".join([head, *_by_reason(failures), way_out]), {"failed": failures})


def _suspect(histories: Histories, source: Fetcher) -> Iterator[str]:
    start = option("start")
    for name, history in histories.items():
        bars = _within(history, source)
        if len(bad := bars.index[(bars <= 0).any(axis=1)]):
            yield (
                f"{name}: Yahoo gives prices of zero or less, last on {bad[-1]:%Y-%m-%d}. They "
                f"count as gaps, and returns near them may be wrong. Choose a later {start}."
            )
        if history.dividends_ignored:
            yield f"{name}: Yahoo's prices leave out its dividends, so its returns are too low."
        if wrong := _mismatches(history, source, repaired=False):
            yield (
                f"{name}: {_described(wrong)}, and the prices do not show which is right. Its "
                f"returns may be wrong. Check them elsewhere, or choose a later {start}."
            )


def _on_dividends(histories: Histories, source: Fetcher) -> Iterator[str]:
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


def _cache_warnings(histories: Histories, source: Fetcher) -> Iterator[str]:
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
    request: DataRequest, histories: Histories, codes: list[str], wanted: str | None
) -> Iterator[str]:
    unit = f"converted to {wanted}" if wanted and codes != [wanted] else f"in {listing(codes)}"
    yield f"adjusted closes from Yahoo, {unit}"
    for parts, word in PARTS.items():
        if small := [name for name, of in histories.items() if main_unit(of.currency)[1] == parts]:
            yield f"{listing(small)} quoted in {word}s, so divided by {parts}"
    if request.start is None and request.lookback is None:
        yield f"the last {DEFAULT_YEARS} years, as no {option('start')} was given"


def wanted_rows(daily: pd.DataFrame, request: DataRequest) -> pd.DataFrame:
    """The table that `download` writes."""
    table = _period_ends(daily, request.frequency) if request.frequency else daily
    if start := day_of(request.start, "start"):
        table = table.loc[pd.Timestamp(start) :]
    if table.empty:
        unit = UNITS[request.frequency] if request.frequency else "trading day"
        raise InputError(f"These dates hold no finished {unit}. Give an earlier {option('start')}.")
    return table


def _period_ends(daily: pd.DataFrame, frequency: Frequency) -> pd.DataFrame:
    """Each ticker's last close in each finished period, under the period's last date."""
    stamps = daily.index.to_numpy()
    periods = period_numbers(stamps, frequency)
    ends = pd.Series(stamps).groupby(periods).transform("last").to_numpy()
    closing = ends - stamps <= pd.Timedelta(days=CLOSING_DAYS)
    if not whole_ends(stamps, frequency)[1]:
        closing &= periods < periods[-1]
    table: pd.DataFrame = daily[closing].groupby(ends[closing]).last()
    return table.rename_axis("Date")
