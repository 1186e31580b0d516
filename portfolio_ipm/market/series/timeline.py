"""Which columns of a table say when and what, and the periods that they give."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from portfolio_ipm.errors import InputError
from portfolio_ipm.market import spacing, vocabulary
from portfolio_ipm.market.quotes import Indices, factorize
from portfolio_ipm.market.reading import dates
from portfolio_ipm.market.reading.cells import Holds, column_holds, holds, spread
from portfolio_ipm.market.reading.numbers import is_gap, parse_number
from portfolio_ipm.market.series.table import LEADING, Table
from portfolio_ipm.market.vocabulary import PERIOD_WORDS, SUMMARY_WORDS, key, month_label

# A table with this many rows a day is intraday; with fewer, the time of day is noise.
INTRADAY = 1.5
# 1, 2, 3, ... are row numbers under these headings, or under any other once they run this far.
COUNTER_WORDS = {"t", "n", "i", "no", "nr", "id", "index", "idx", ""}
COUNTER_ROWS = 8
NOON = np.timedelta64(12, "h")


@dataclass(frozen=True)
class Timeline:
    """The period of each of the table's `rows` that has one; see `Quotes` for keys and labels."""

    rows: Indices
    keys: spacing.Stamps
    labels: Sequence[str] | None = None
    how: str = "none"
    warnings: tuple[str, ...] = ()
    date_order: str = dates.FIXED


def headings(table: Table, column: int) -> set[str]:
    return {key(row[column]) for row in table.above[-3:] if row[column]}


def with_dates_as_text(table: Table) -> tuple[Table, list[int]]:
    """Spell out dates that are numbers or split over columns; and the columns so used up."""
    text, how, used = dict(table.text), dict(table.how), []
    has_dates = any(column_holds(cells) is Holds.DATE for cells in text.values())
    for column in range(table.width):
        if column >= LEADING and not (table.above and table.above[-1][column].lower() == "date"):
            continue
        cells, known = _cells(table, column), headings(table, column)
        if cells is None or column_holds(cells) is not Holds.NUMBER:
            continue
        following = _cells(table, column + 1) if column + 1 < table.width else None
        years = known & vocabulary.YEAR_WORDS
        if years and following and headings(table, column + 1) & vocabulary.MONTH_WORDS:
            used += [column + 1, column] if has_dates else [column + 1]
            months = [str(month_label(cell) or cell) for cell in following]
            text[column] = [f"{year}-{month}" for year, month in zip(cells, months, strict=True)]
            if column + 2 in text and "day" in headings(table, column + 2):
                used.append(column + 2)
                text[column] = [*map("-".join, zip(text[column], text[column + 2], strict=True))]
            has_dates = True
        elif column in used or (has_dates and "date" not in known):
            continue
        elif fractional := dates.spell_fractional_years(cells):
            text[column], how["dates"], has_dates = fractional, "fractional years", True
        elif form := _numeric_form(cells, bool(known & PERIOD_WORDS), column):
            spelt = {cell: dates.spell_number(cell) for cell in set(cells)}
            text[column] = [s[1] if (s := spelt[cell]) and s[0] == form else cell for cell in cells]
            how["dates"], has_dates = form, True
    for column, cells in list(text.items()):
        days = text.get(column - 1)
        if days and _are_times(cells) and column_holds(days) is Holds.DATE:
            text[column - 1] = [f"{a} {b}".strip() for a, b in zip(days, cells, strict=True)]
            used.append(column)
    return replace(table, text=text, how=how), used


def _cells(table: Table, column: int) -> Sequence[str] | None:
    """A column as text; a parsed one only if it is whole numbers, or headed as dates."""
    if column in table.text or headings(table, column) & vocabulary.DATE_WORDS:
        return table.spelt(column)
    return table.spelt(column) if (table.parsed([column]) % 1 == 0).all() else None


def _are_times(cells: Sequence[str]) -> bool:
    return all(re.match(r"\d\d?:\d\d", cell) for cell in spread(cells, 3) if cell) and any(cells)


def _numeric_form(cells: Sequence[str], headed: bool, column: int) -> str | None:
    sample = [dates.spell_number(cell) for cell in spread(cells) if cell]
    form, times = Counter(each[0] if each else None for each in sample).most_common(1)[0]
    if form is None or times <= len(sample) / 2:
        return None
    if headed:
        return form
    # Without a heading to say so, they are dates only if they run like a calendar.
    spelt = [each[1] for each in map(dates.spell_number, cells[:200]) if each and each[0] == form]
    if column > 1 or len(set(spelt)) < 3 or not all(map(str.isdecimal, spread(cells[:-3]))):
        return None
    try:
        days = dates.parse_dates(spelt, None, str).local
    except InputError:
        return None
    one_way = _one_way(np.diff(days) // spacing.DAY) or form.startswith("YYYY")
    return form if one_way and spacing.regularity(days) >= dates.REGULAR else None


def _one_way(steps: Indices) -> bool:
    return bool((steps >= 0).all() or (steps <= 0).all())


def is_row_label(table: Table, column: int) -> bool:
    """Whether a column of numbers only numbers the rows, or the periods."""
    known = headings(table, column)
    if column == 0 and not known and table.above and sum(map(bool, table.above[-1])) > 0:
        return table.width > 1 and not table.above[-1][0]
    cells = _cells(table, column) if column < LEADING or known & PERIOD_WORDS else None
    if cells is None:
        return False
    sample = cells[:200]
    whole = [int(cell) for cell in sample if cell.isdecimal() and len(cell) < 10]
    if column == 0 and "date" in known:
        return True
    clock = known & PERIOD_WORDS and (column == 0 or not table.above[-1][column].isupper())
    if clock and table.width > 1 and _run_evenly(sample):
        return True
    figures = sum(holds(cell) is Holds.NUMBER for cell in sample)
    if not whole or len(whole) < figures or table.width == 1:
        return False
    steps = np.diff(whole)
    if known & PERIOD_WORDS:
        # DAY and TIME are tickers too.
        return _one_way(steps) or not table.above[-1][column].isupper()
    certain = len(whole) >= COUNTER_ROWS or known & COUNTER_WORDS or not table.above
    first = whole[0] == 0 or (whole[0] == 1 and column == 0)
    return bool(certain and first and len(whole) > 2 and (steps == 1).all())


def _run_evenly(cells: Sequence[str]) -> bool:
    """Like a clock, and unlike the price of the ticker TIME: 0.5, 1, 1.5 or 2019, 2019.019."""
    numbers = [parse_number(cell.replace(",", "."), ".") for cell in cells]
    steps = np.diff([each.value if each else np.nan for each in numbers])
    return len(steps) > 1 and bool((np.abs(steps - steps.mean()) < abs(steps.mean()) / 2).all())


def dated_timeline(
    table: Table, column: int, filled: Indices, day_first: bool | None, series: Indices | None
) -> Timeline:
    """`filled` are the rows that have a value. `series` numbers a long table's assets."""
    cells = table.text[column]
    kinds = {cell: holds(cell) is Holds.DATE for cell in set(cells)}
    dated = np.fromiter(map(kinds.__getitem__, cells), bool, len(cells))
    end = int(np.flatnonzero(dated)[-1]) + 1
    dated[filled] = True
    rows, warnings = _without_summary(table, column, np.flatnonzero(dated), end)
    chosen = cells if len(rows) == len(cells) else [cells[row] for row in rows.tolist()]
    parsed = dates.parse_dates(chosen, day_first, lambda row: table.place(int(rows[row]), column))
    utc = table.how.get("dates") == dates.UNIX_TIME or chosen[0].endswith(("Z", "UTC", "+00:00"))
    keys, timing = _keys(parsed, np.zeros(len(rows), int) if series is None else series[rows], utc)
    steps = np.diff(keys) // spacing.DAY
    backwards = "newest first" if (steps < 0).sum() > (steps > 0).sum() else ""
    facts = (table.how.get("dates") or f"like {chosen[0]}", parsed.order, timing, backwards)
    return Timeline(rows, keys, None, ", ".join(filter(None, facts)), warnings, parsed.order)


def _keys(parsed: dates.Dates, series: Indices, utc: bool) -> tuple[spacing.Stamps, str]:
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
    moved = days + (clock >= NOON)
    sundays = np.is_busday(moved).all() and not np.is_busday(days).all()
    if utc and sundays and spacing.nominal_per_year(np.unique(moved)) == spacing.TRADING_DAYS:
        return moved.astype(parsed.local.dtype), "evenings taken as the next day's midnight"
    return days.astype(parsed.local.dtype), "time of day ignored"


def labelled_timeline(table: Table, column: int | None, filled: Indices, long: bool) -> Timeline:
    rows = np.arange(len(table.lines))
    cells = None if column is None else _cells(table, column)
    if column is None or cells is None:
        return Timeline(rows, rows)
    summaries = (row for row in rows[-12:].tolist() if row and key(cells[row]) in SUMMARY_WORDS)
    rows = rows[: next(summaries, len(rows))]
    warnings = _left_out(table, cells, len(rows)) if len(rows) < len(cells) else ()
    labels = [cells[row] for row in rows.tolist()]
    for row in filled[filled < len(rows)].tolist():
        if is_gap(labels[row]) and labels[row - 1]:
            raise InputError(f"{table.place(row)} has values but no label. Label it or delete it.")
    # The names of months and quarters come round again; any other label is one period.
    cyclic = not long and all(month_label(c) or re.fullmatch(r"Q[1-4]|", c) for c in labels[:24])
    labels, keys = (labels, rows) if cyclic else factorize(labels)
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
    names = [key(cells[tail[0]]) for cells in (table.text.get(0), table.text[column]) if cells]
    apart = table.lines[tail[0]] > table.lines[end - 1] + 1
    if apart or SUMMARY_WORDS.intersection(names):
        return rows[rows < end], _left_out(table, table.text[column], int(tail[0]))
    return rows, ()


def _left_out(table: Table, cells: Sequence[str], row: int) -> tuple[str, ...]:
    label = f" ('{cells[row][:40]}')" if cells[row] else ""
    return (f"{table.place(row)}{label} and any rows below were left out as a summary.",)
