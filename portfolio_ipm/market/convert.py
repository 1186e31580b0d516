"""From prices or returns with gaps to the returns of the periods that were asked for.

Each return is a *step* from one row of the table to a later one. For prices it is the ratio of the
two rows. For returns it compounds the rows after the first, up to the second.
"""

from dataclasses import dataclass

import numpy as np

from portfolio_ipm.errors import InputError
from portfolio_ipm.market import gaps
from portfolio_ipm.market.quotes import Quotes
from portfolio_ipm.market.request import DataRequest, Frequency, Missing
from portfolio_ipm.market.spacing import (
    DAY,
    SPACING_NAMES,
    bound,
    days_of,
    period_numbers,
    periods_per_year,
    whole_ends,
)
from portfolio_ipm.market.table import Indices, Mask, Matrix, run_of
from portfolio_ipm.text import count, listing

PER_YEAR = {Frequency.WEEKLY: 52, Frequency.MONTHLY: 12}
UNITS = {Frequency.WEEKLY: "week", Frequency.MONTHLY: "month"}
# A price this much older than its period's last row does not close the period.
CLOSING_DAYS = 7
# Past this a number is no return, and products of a few would overflow.
LARGEST_RETURN = 1e30


@dataclass(frozen=True)
class Steps:
    """Returns, and the rows of `quotes` at which they start and end."""

    quotes: Quotes
    starts: Indices
    ends: Indices
    returns: Matrix


@dataclass(frozen=True)
class Converted:
    """`fine` are the same returns before they were compounded to weeks or months."""

    steps: Steps
    fine: Steps
    notes: list[str]
    warnings: list[str]


def window(quotes: Quotes, request: DataRequest) -> tuple[Quotes, np.datetime64 | None]:
    """The quotes up to --end, and the day of --start."""
    start, end = bound(request.start, "--start"), bound(request.end, "--end")
    given = {"--start": start, "--end": end, "--frequency": request.frequency}
    needing = [option for option, value in given.items() if value is not None]
    if needing and not quotes.dated:
        raise InputError(f"{needing[0]} needs dates, and the data has none. Try --lookback.")
    if start is not None and end is not None and start > end:
        raise InputError(f"--start {start} is after --end {end}. Swap them.")
    cut = quotes.until(end)
    if not len(cut.keys) or (start is not None and days_of(cut.keys)[-1] < start):
        raise InputError(
            f"No date lies within {listing(needing[:2] if end is not None else needing[:1])}: "
            f"the data runs from {quotes.label(0)} to {quotes.label(-1)}."
        )
    return cut, start


def convert(quotes: Quotes, prices: bool, request: DataRequest, keep_gaps: bool) -> Converted:
    """With `keep_gaps`, an asset that is not trading has NaN and costs the others no rows."""
    quotes, start = window(quotes, request)
    notes: list[str] = []
    warnings: list[str] = []
    quotes = _without_blank_ends(quotes)
    if request.frequency:
        quotes = _whole_periods(quotes, prices, request.frequency, notes)
    present = ~np.isnan(quotes.values)
    dropping = request.missing is Missing.DROP_ASSETS
    counted = gaps.rows_with(present, present.shape[1] / 2 if dropping else 1)
    periods = _periods(quotes, request.frequency)
    first = _first_row(quotes, periods, counted, prices, start, request.lookback)
    if dropping:
        quotes, present = _drop_assets(quotes, present, counted, first, request.also, warnings)
    keep_gaps = keep_gaps and request.missing is Missing.COMMON
    lacking = (gaps.trading(present) & ~present) if keep_gaps else ~present
    complete = counted & ~lacking.any(axis=1)

    starts, ends = _steps(quotes, periods, counted, complete, prices)
    if start is not None:
        later = days_of(quotes.keys[ends]) >= start
        starts, ends = starts[later], ends[later]
    bridged = np.searchsorted(periods, periods[ends]) - starts - 1 > gaps.LONGEST_BRIDGE
    bridges = (starts[bridged], ends[bridged])
    starts, ends = (each[~bridged][-(request.lookback or 0) :] for each in (starts, ends))
    if len(ends):
        first = min(first, starts[0] + (not prices))

    rows = np.arange(first, len(periods))
    if request.missing is Missing.ERROR:
        gaps.refuse_any(quotes, lacking[first:], rows)
    warnings += _account(quotes, periods, rows, counted, lacking, prices, dropping)
    warnings += _bridge_warning(quotes, *(each[bridges[1] > first] for each in bridges))
    if not len(ends):
        raise InputError(
            f"There is no {UNITS[request.frequency] + 'ly ' if request.frequency else ''}return: "
            f"that takes {'two dates with prices' if prices else 'a row'} for every asset. "
            "Give more data" + (", or --kind if these are not prices." if prices else ".")
        )
    if request.lookback and len(ends) < request.lookback:
        warnings.append(
            f"--lookback asks for {request.lookback:,} returns; the data has {len(ends):,}."
        )
    used = rows[complete[first:] & (rows <= ends[-1])]
    check_values(quotes, prices, used)
    fine = steps = _returns(quotes, starts, ends, prices, counted)
    if request.frequency:
        fine = _returns(
            quotes, *((used[:-1], used[1:]) if prices else (used - 1, used)), prices, counted
        )
        notes.append(f"Compounded to {request.frequency} returns.")
    return Converted(steps, fine, notes, warnings)


def _without_blank_ends(quotes: Quotes) -> Quotes:
    filled = np.flatnonzero(~np.isnan(quotes.values).all(axis=1))
    if not len(filled):
        raise InputError(f"There is no value for {listing(quotes.assets)}. Choose other data.")
    return quotes.rows(slice(filled[0], filled[-1] + 1))


def _periods(quotes: Quotes, frequency: Frequency | None) -> Indices:
    return period_numbers(quotes.keys, frequency) if frequency else np.arange(len(quotes.keys))


def _whole_periods(quotes: Quotes, prices: bool, frequency: Frequency, notes: list[str]) -> Quotes:
    per_year = periods_per_year(quotes.keys)
    if per_year and per_year < PER_YEAR[frequency]:
        spacing = SPACING_NAMES.get(round(per_year), "too far apart")
        raise InputError(f"--frequency {frequency} cannot be had: the dates are {spacing}.")
    periods = period_numbers(quotes.keys, frequency)
    begun, finished = whole_ends(quotes.keys, frequency)
    # For prices the first period only gives the base, so it need not be whole.
    keep = ((periods > periods[0]) | begun | prices) & ((periods < periods[-1]) | finished)
    for row in dict.fromkeys((0, len(keep) - 1)):
        if not keep[row]:
            notes.append(f"Left out the incomplete {UNITS[frequency]} of {quotes.label(row)}.")
    if not keep.any():
        raise InputError(f"The data has no whole {UNITS[frequency]}. Leave out --frequency.")
    return quotes.rows(np.flatnonzero(keep))


def _last_of_each(periods: Indices, chosen: Mask) -> Indices:
    """The last chosen row of each period that has one."""
    rows = np.flatnonzero(chosen)
    return rows.compress(np.diff(periods[rows], append=periods[-1] + 1) != 0)


def _first_row(
    quotes: Quotes,
    periods: Indices,
    counted: Mask,
    prices: bool,
    start: np.datetime64 | None,
    lookback: int | None,
) -> int:
    """Where the wanted span would begin if no asset had a gap."""
    closing = _last_of_each(periods, counted)
    skipped = max(len(closing) - lookback, 0) if lookback else 0
    if start is not None:
        skipped = max(skipped, int(np.searchsorted(days_of(quotes.keys[closing]), start)))
    return int(closing[skipped - 1]) + (not prices) if skipped else 0


def _drop_assets(
    quotes: Quotes,
    present: Mask,
    busy: Mask,
    first: int,
    keep: tuple[str, ...],
    warnings: list[str],
) -> tuple[Quotes, Mask]:
    rest = present[first:][busy[first:]]
    lacks = len(rest) - np.count_nonzero(rest, axis=0)
    dropped = (lacks > gaps.MOST_LACKING * len(rest)) & ~np.isin(quotes.assets, keep)
    kept = np.flatnonzero(~dropped).tolist()
    if not set(np.array(quotes.assets)[kept]).difference(keep):
        raise InputError(
            f"--missing drop-assets leaves no asset: each lacks over {gaps.MOST_LACKING:.0%} of "
            "the rows. Try --missing common, or a shorter span."
        )
    if dropped.any():
        names = [quotes.assets[column] for column in np.flatnonzero(dropped)]
        warnings.append(
            f"Dropped {count(len(names), 'asset')} for lacking over {gaps.MOST_LACKING:.0%} of "
            f"the rows: {listing(names, len(names))}."
        )
    return quotes.columns(kept), present[:, kept]


def _steps(
    quotes: Quotes, periods: Indices, counted: Mask, complete: Mask, prices: bool
) -> tuple[Indices, Indices]:
    ends = _closing_rows(quotes, periods, counted, complete, prices)
    return (ends[:-1], ends[1:]) if prices else (np.searchsorted(periods, periods[ends]) - 1, ends)


def _closing_rows(
    quotes: Quotes, periods: Indices, counted: Mask, complete: Mask, prices: bool
) -> Indices:
    """The last complete row of each period that can be used."""
    ends = _last_of_each(periods, complete)
    if not prices:
        # Compounding around a gap would take the missing return as zero.
        return ends[~np.isin(periods[ends], periods[counted & ~complete])]
    if not quotes.dated:
        return ends
    closing = _last_of_each(periods, counted)
    last = closing[np.searchsorted(closing, ends)]
    return ends[quotes.keys[last] - quotes.keys[ends] <= CLOSING_DAYS * DAY]


def _account(
    quotes: Quotes,
    periods: Indices,
    rows: Indices,
    counted: Mask,
    lacking: Mask,
    prices: bool,
    dropping: bool,
) -> list[str]:
    """Say which of `rows` are lost and why, or refuse if most are."""
    inside = np.arange(len(periods)) >= (rows[0] if len(rows) else len(periods))
    complete = counted & ~lacking.any(axis=1)
    closing = _last_of_each(periods, counted & inside)
    kept = len(_closing_rows(quotes, periods, counted & inside, complete & inside, prices))
    needed = closing if prices else np.flatnonzero(counted & inside)
    lost = needed[~complete[needed]]
    warnings = []
    if len(lost):
        if kept < gaps.LEAST_KEPT * len(closing):
            names = gaps.culprits(quotes, lacking[lost], lost, most=6)
            raise gaps.too_few(kept, len(closing), names, dropping, quotes.dated)
        names = gaps.culprits(quotes, lacking[lost], lost, most=4)
        if len(closing) == np.count_nonzero(counted & inside):
            cost = f"Left out {len(lost):,} of {count(len(closing), 'row')}"
        elif prices:
            cost = f"{len(lost):,} of {count(len(closing), 'period')} end early or are left out"
        else:
            cost = f"Left out {len(closing) - kept:,} of {count(len(closing), 'period')}"
        warnings.append(f"{cost} for gaps in {names}.")
    if len(idle := rows[~counted[rows]]):
        who = "most assets have no" if dropping else "no asset has a"
        dates = listing([quotes.label(row) for row in idle[:3]] + [""] * (len(idle) - 3), 3)
        warnings.append(f"Left out {count(len(idle), 'row')} in which {who} value: {dates}.")
    return warnings


def _bridge_warning(quotes: Quotes, starts: Indices, ends: Indices) -> list[str]:
    spans = [f"{quotes.label(a)} to {quotes.label(b)}" for a, b in zip(starts, ends, strict=True)]
    if not spans:
        return []
    return [
        f"Dropped {count(len(spans), 'return')} that would bridge more than "
        f"{gaps.LONGEST_BRIDGE} rows: {listing(spans, 2)}."
    ]


def impossible(values: Matrix, prices: bool) -> Mask:
    if prices:
        return (values < 1 / LARGEST_RETURN) | (values > LARGEST_RETURN)
    return (values < -1) | (values > LARGEST_RETURN)


def why_impossible(value: float, prices: bool) -> str:
    if prices:
        return f"a price of {value:g} is impossible"
    return f"a return of {100 * float(value):g}% is impossible"


def check_values(quotes: Quotes, prices: bool, rows: Indices) -> None:
    wrong = impossible(quotes.values[run_of(rows)], prices)
    if wrong.any():
        position, column = np.argwhere(wrong)[0].tolist()
        row = int(rows[position])
        other = (
            "these are returns, say so with --kind" if prices else "1 is 1%, give --kind percent"
        )
        raise InputError(
            f"{quotes.place(row, column)}: {why_impossible(quotes.values[row, column], prices)} "
            f"({quotes.assets[column]}, {quotes.label(row)}). "
            f"Correct it, or empty the cell to make it a gap. If {other}."
        )


def _returns(quotes: Quotes, starts: Indices, ends: Indices, prices: bool, counted: Mask) -> Steps:
    values = quotes.values
    returns = values[run_of(ends)]
    if prices:
        returns = returns / values[run_of(starts)]
        returns -= 1
        return Steps(quotes, starts, ends, returns)
    returns = returns.copy() if (ends - starts > 1).any() else np.ascontiguousarray(returns)
    for step in np.flatnonzero(ends - starts > 1):
        rows = slice(starts[step] + 1, ends[step] + 1)
        returns[step] = np.prod(1 + values[rows][counted[rows]], axis=0) - 1
    return Steps(quotes, starts, ends, returns)
