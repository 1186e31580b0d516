"""The period of each row of a table, from its dates or its labels."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from portfolio_ipm.errors import InputError
from portfolio_ipm.market import spacing
from portfolio_ipm.market.quotes import Indices, Mask
from portfolio_ipm.market.reading import dates
from portfolio_ipm.market.reading.cells import Holds, holds
from portfolio_ipm.market.reading.numbers import is_gap
from portfolio_ipm.market.reading.texts import Codes
from portfolio_ipm.market.request import DataRequest
from portfolio_ipm.market.series.table import MOST_FAULTS, Table
from portfolio_ipm.market.vocabulary import SUMMARY_WORDS, key, month_label

# A table with this many rows a day is intraday; with fewer, the time of day is noise.
INTRADAY = 1.5
NOON = np.timedelta64(12, "h")


@dataclass(frozen=True)
class Timeline:
    """The period of each of the table's `rows` that has one; see `Quotes` for keys and labels.
    `faults` are the rows that should have one, each with the message that refuses it."""

    rows: Indices
    keys: spacing.Stamps
    labels: Sequence[str] | None = None
    how: str = "none"
    warnings: tuple[str, ...] = ()
    date_order: str = dates.FIXED
    faults: Sequence[tuple[int, str]] = ()


def dated_timeline(
    table: Table, column: int, filled: Mask, request: DataRequest, series: Codes | None
) -> Timeline:
    """`filled` are the rows that have a value. `series` numbers a long table's assets."""
    cells = table.texts(column)
    dated = cells.shapes().where(lambda cell: holds(cell) is Holds.DATE)
    end = len(dated) - int(dated[::-1].argmax())
    rows, warnings = _without_summary(table, column, np.flatnonzero(dated | filled), end)
    chosen = cells if len(rows) == len(cells) else cells.take(rows)
    parsed = dates.parse_dates(
        chosen,
        request.day_first,
        lambda row: table.place(int(rows[row]), column),
        MOST_FAULTS * request.spanned,
    )
    faults = [(int(rows[row]), fault) for row, fault in parsed.faults]
    example = chosen[int(np.isnat(parsed.local).argmin())]
    if faults:
        sound = ~np.isnat(parsed.local)
        rows, parsed = (
            rows[sound],
            parsed._replace(local=parsed.local[sound], offsets=parsed.offsets[sound]),
        )
    utc = table.how.get("dates") == dates.UNIX_TIME or example.endswith(("Z", "UTC", "+00:00"))
    keys, timing = _keys(parsed, np.zeros(len(rows), int) if series is None else series[rows], utc)
    backwards = (
        "newest first" if (keys[1:] < keys[:-1]).sum() > (keys[1:] > keys[:-1]).sum() else ""
    )
    facts = (table.how.get("dates") or f"like {example}", parsed.order, timing, backwards)
    how = ", ".join(filter(None, facts))
    return Timeline(rows, keys, None, how, warnings, parsed.order, faults)


def _keys(parsed: dates.Dates, series: Indices | Codes, utc: bool) -> tuple[spacing.Stamps, str]:
    days = spacing.days_of(parsed.local)
    clock = parsed.local - days
    if not clock.any():
        return parsed.local, ""
    moments, whole_days = (
        len(pd.unique(each.astype(np.int64) * (series.max() + 1) + series))
        for each in (parsed.local, days)
    )
    if moments >= INTRADAY * whole_days:
        shifting = (parsed.offsets != parsed.offsets[0]).any()
        return (parsed.local - parsed.offsets, "in UTC") if shifting else (parsed.local, "intraday")
    # Midnight east of Greenwich, written in UTC, falls on the evening before: Sunday to Thursday.
    moved = days + (clock >= NOON).astype("timedelta64[D]")
    sundays = np.is_busday(moved).all() and not np.is_busday(days).all()
    if utc and sundays and spacing.nominal_per_year(np.unique(moved)) == spacing.TRADING_DAYS:
        return moved.astype(parsed.local.dtype), "evenings taken as the next day's midnight"
    return days.astype(parsed.local.dtype), "time of day ignored"


def labelled_timeline(table: Table, column: int | None, filled: Mask, long: bool) -> Timeline:
    rows = np.arange(table.height)
    if column is None:
        return Timeline(rows, rows)
    cells = table.texts(column)
    summaries = (row for row in rows[-12:].tolist() if row and key(cells[row]) in SUMMARY_WORDS)
    rows = rows[: next(summaries, len(rows))]
    warnings = _left_out(table, cells, len(rows)) if len(rows) < len(cells) else ()
    cells = cells.take(rows)
    for row in np.flatnonzero(filled[rows] & cells.where(is_gap) & np.roll(cells.where(bool), 1)):
        raise InputError(f"{table.place(int(row))} has values but no label. Label it.")
    # The names of months and quarters come round again; any other label is one period.
    cyclic = not long and all(month_label(c) or re.fullmatch(r"Q[1-4]|", c) for c in cells[:24])
    labels, keys = (list(cells), rows) if cyclic else (cells.distinct, cells.codes.astype(np.intp))
    how = f"none; rows labelled like {labels[0]}"
    figures = [[int(each[:20]) for each in re.findall(r"\d+", label)] for label in labels]
    if (order := _natural_order(labels, figures, long)) is not None:
        keys, labels = np.argsort(order)[keys], [labels[each] for each in order]
        how += ", put in order"
    elif _are_unknown_dates(figures[:200]):
        warnings += (
            f"{table.place(0, column)}: '{labels[0]}' is no date that can be read, so the rows are "
            "taken as they stand, oldest first. To be safe, write dates like 2020-03-31.",
        )
    return Timeline(rows, keys, labels, how, warnings)


def _are_unknown_dates(figures: list[list[int]]) -> bool:
    """Labels with several numbers, or a long one, that do not plainly count upwards."""
    dateish = all(len(each) > 1 or max(each, default=0) > 10**5 for each in figures)
    return dateish and (figures != sorted(figures) or figures[0][0] < 1800)


def _natural_order(labels: list[str], figures: list[list[int]], long: bool) -> Indices | None:
    """The order that undoes Dec, Nov, ... or T9, T8, ..., or a long table's shuffling."""
    if len(labels) > 2 and spacing.month_step(labels) == 11:
        return np.arange(len(labels))[::-1]
    # Dates in a form that is not known, but with the year first, still show their order.
    year_first = all(len(each) > 2 and each[0] in dates.YEARS for each in figures)
    if year_first and len(labels) > 1 and figures == sorted(figures, reverse=True):
        return np.arange(len(labels))[::-1] if figures[0] != figures[-1] else None
    prefix = labels[0].rstrip("0123456789")
    tails = [label.removeprefix(prefix) for label in labels]
    if len(labels) < 3 or not all(tail.isdecimal() and len(tail) < 10 for tail in tails):
        return None
    numbers = np.array([int(tail) for tail in tails])
    steps = np.diff(numbers)
    return np.argsort(numbers) if (steps < 0).all() or (long and (steps < 0).any()) else None


def _without_summary(
    table: Table, column: int, rows: Indices, end: int
) -> tuple[Indices, tuple[str, ...]]:
    """Rows after the last date are a footer if they are named as one, or stand apart."""
    tail = rows[rows >= end]
    if not len(tail):
        return rows, ()
    row = int(tail[0])
    names = {key(table.body.cell(row, 0)), key(table.texts(column)[row])}
    apart = table.place.locate(row, 0)[0] > table.place.locate(end - 1, 0)[0] + 1
    if apart or names & SUMMARY_WORDS:
        return rows[rows < end], _left_out(table, table.texts(column), row)
    return rows, ()


def _left_out(table: Table, cells: Sequence[str], row: int) -> tuple[str, ...]:
    label = f" ('{cells[row][:40]}')" if cells[row] else ""
    return (f"{table.place(row)}{label} and any rows below were left out as a summary.",)
