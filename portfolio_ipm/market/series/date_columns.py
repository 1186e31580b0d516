"""Dates that are written as numbers, or in parts over several columns."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from portfolio_ipm.errors import InputError
from portfolio_ipm.market import spacing
from portfolio_ipm.market.quotes import Matrix, column_medians
from portfolio_ipm.market.reading import dates
from portfolio_ipm.market.reading.cells import Holds
from portfolio_ipm.market.reading.texts import TextColumn
from portfolio_ipm.market.series.table import LEADING, Table
from portfolio_ipm.market.vocabulary import (
    ASSET_WORDS,
    DATE_WORDS,
    DAY_WORDS,
    MONTH_WORDS,
    PERIOD_WORDS,
    QUARTER_WORDS,
    TIME_WORDS,
    WEEK_WORDS,
    YEAR_WORDS,
    part_of_year,
)

# Dates in disguise are sought in this many columns at each end of a table.
EDGE = 12
# Whether dates run like a calendar is judged on this many of them.
JUDGED = 200
# A date or a part of one as a whole number, or a year with decimals.
NUMBERED = re.compile(r"(\d\d?|(?:1[6-9]|20)\d\d(?:\d\d){0,2})|((?:1[6-9]|20)\d\d)[.,]\d+")
CLOCK = re.compile(r"([01]?\d|2[0-4]):[0-5]\d.*")
# A price moves by less than this from one month or hour to the next, as a logarithm.
SMOOTH = 0.12


def with_dates_as_text(table: Table) -> tuple[Table, list[int]]:
    """The table with such dates spelt out, and the columns that they have used up."""
    columns = [
        column
        for column in range(table.width)
        if min(column, table.width - column) < EDGE
        or (table.above and table.above[-1][column].lower() == "date")
    ]
    used: list[int] = []
    if not _has_dates(table) and (parts := _in_parts(table, columns)):
        (first, *used), cells = parts
        table = replace(table, spelt={first: cells})
    for column in sorted(columns, key=lambda c: not table.headings(c) & DATE_WORDS):
        wanted = column not in used and ("date" in table.headings(column) or not _has_dates(table))
        if wanted and table.kinds[column] is Holds.NUMBER and (found := _as_numbers(table, column)):
            how = table.how | {"dates": found[0]}
            table = replace(table, spelt=table.spelt | {column: found[1]}, how=how)
    days = table.holding(Holds.DATE)
    for day in days if table.how.get("dates") != "years" else ():
        near = [day + 1, day - 1, *(columns if len(days) == 1 else ())]
        others = (c for c in near if 0 <= c < table.width and c not in used)
        for column, times in ((c, t) for c in others if (t := _times(table, c, day))):
            cells = table.texts(day).joined(times, " ").map(str.strip)
            table, used = replace(table, spelt=table.spelt | {day: cells}), [*used, column]
            break
    return table, [*used, *(c for c in columns if days and _repeats_part(table, c, days[0]))]


def _has_dates(table: Table) -> bool:
    """One date in every row is that of the export, and a column of few may be of dividends."""
    samples = (table.body.sample(c) for c in table.holding(Holds.DATE))
    return bool(table.spelt) or any(
        len(set(each) - {""}) > 1 or (all(each) and table.height < 3) for each in samples
    )


def _as_numbers(table: Table, column: int) -> tuple[str, TextColumn] | None:
    """The name of the form, and the dates."""
    known, sample = table.headings(column), [*filter(None, table.body.sample(column))]
    headed = bool(known & (DATE_WORDS if column >= LEADING else PERIOD_WORDS))
    forms = Counter(each[0] if each else None for each in map(dates.spell_number, sample))
    form, times = forms.most_common(1)[0] if sample else (None, 0)
    years = sum(bool(re.fullmatch(r"[12]\d{3}[.,]\d+", cell)) for cell in sample) > len(sample) / 2
    if years and (headed or column < LEADING):
        months = dates.spell_decimal_years(table.texts(column).distinct)
        if months:
            return "years with decimals", table.texts(column).map(lambda c: months.get(c, c))
    if form is None or 2 * times <= len(sample) or (known & set(ASSET_WORDS) and not headed):
        return None
    whole = all(map(str.isdecimal, sample[:-3]))
    if not (headed or (whole and (column < 2 or form == "YYYYMMDD"))):
        return None

    def spell(cell: str) -> str:
        return found[1] if (found := dates.spell_number(cell)) and found[0] == form else cell

    # Without a heading to say so, they are dates only if they run like a calendar.
    first = [spell(cell) for cell in table.texts(column).distinct[:JUDGED] if cell != spell(cell)]
    if headed or _run_like_calendar(first, in_order=not form.startswith("YYYY")):
        return form, table.texts(column).map(spell)
    return None


def _run_like_calendar(distinct: Sequence[str], in_order: bool) -> bool:
    for day_first in (True, False) if len(distinct) >= 3 else ():
        with suppress(InputError):
            days = dates.parse_dates(distinct, day_first, str).local
            steps = np.diff(days) // spacing.DAY
            one_way = (steps >= 0).all() or (steps <= 0).all()
            if (one_way or not in_order) and spacing.regularity(days) >= dates.REGULAR:
                return True
    return False


def _in_parts(table: Table, columns: list[int]) -> tuple[list[int], TextColumn] | None:
    """The columns of a year, a month and perhaps a day, in any order; and their dates."""
    years = [c for c in columns if _mostly(table, c, r"(1[6-9]|20)\d\d") or _headed(table, c, 0)]
    for year in years[:2]:
        others = [c for c in columns if c != year and not table.headings(c) & set(ASSET_WORDS)]
        days = [c for c in others if _mostly(table, c, r"0?[1-9]|[12]\d|3[01]")]
        days = [c for c in days if not table.headings(c) & (QUARTER_WORDS | WEEK_WORDS)][:4]
        # A year may be written once, as in a merged cell.
        given = table.texts(year)
        merged = 2 * given.where(bool).sum() < len(given)
        given = given.unmerged() if merged else given
        months = {c: found for c in others if (found := _months(table, c, year))}
        for month, day in _pairings(table, list(months)[:4], days):
            cells = given.joined(months[month], "-")
            sure = _headed(table, year, 0) and _headed(table, month, 1)
            if day is not None and (sure or table.kinds[month] is Holds.TEXT):
                cells, sure = cells.joined(table.texts(day), "-"), sure and _headed(table, day, 2)
            elif day is not None:
                # Which is the day is settled as for any date, so the options for that apply.
                left, right = (table.texts(column) for column in sorted((month, day)))
                cells = left.joined(right, "/").joined(given, "/")
            dated = [cell for cell in cells.distinct[:JUDGED] if dates.looks_like_date(cell)]
            if (sure and not merged) or _run_like_calendar(dated, in_order=True):
                parts = [year, month, *([] if day is None else [day])]
                return sorted(parts), cells.map(lambda cell: cell.strip("-/"))
        exact = any(_mostly(table, c, r"(1[6-9]|20)\d\d[01]\d([0-3]\d)?") for c in others)
        for column in (c for c in (year + 1, year - 1) if c in others and not exact):
            counted = _quarters_or_weeks(table, column, given, year)
            if counted and (not merged or _run_like_calendar(counted.distinct[:JUDGED], True)):
                return sorted((year, column)), counted
    return None


def _quarters_or_weeks(
    table: Table, column: int, years: TextColumn, year: int
) -> TextColumn | None:
    """The dates, if a column counts those within each year. Weeks are those of ISO 8601."""
    if not _mostly(table, column, r"[0-5]?\d"):
        return None
    cells, pattern = years.joined(table.texts(column), " "), re.compile(r"([12]\d{3}) (\d\d?)")
    most = max((int(each[2]) for each in map(pattern.fullmatch, cells.distinct) if each), default=0)
    headed = table.headings(column) & (QUARTER_WORDS if most <= 4 else WEEK_WORDS)
    if not (headed or (most in (4, 52, 53) and _prices_run_on(table, most, [year, column]))):
        return None

    def spell(cell: str) -> str:
        if not (found := pattern.fullmatch(cell)):
            return cell.strip()
        if most <= 4:
            return f"{found[1]}-{3 * int(found[2]):02}"
        return str(
            dt.date.fromisocalendar(int(found[1]), 1, 7) + dt.timedelta(int(found[2]) - 1) * 7
        )

    return cells.map(spell)


def _pairings(table: Table, months: list[int], days: list[int]) -> list[tuple[int, int | None]]:
    """Those with a day first, and headed ones before others."""
    pairs = [(month, day) for month in months for day in (*days, None) if day != month]
    return sorted(pairs, key=lambda pair: (not _headed(table, pair[0], 1), pair[1] is None))


def _headed(table: Table, column: int, part: int) -> bool:
    return bool(table.headings(column) & (YEAR_WORDS, MONTH_WORDS, DAY_WORDS)[part])


def _mostly(table: Table, column: int, pattern: str) -> bool:
    sample = [*filter(None, table.body.sample(column))]
    return 4 * sum(map(bool, map(re.compile(pattern).fullmatch, sample))) > 3 * len(sample)


def _months(table: Table, column: int, year: int) -> TextColumn | None:
    """The numbers of the months in a column, if that is what it has."""
    if table.kinds[column] is Holds.DATE:
        return None
    sample = [*filter(None, table.body.sample(column))]
    if 4 * sum(part_of_year(cell) is not None for cell in sample) > 3 * len(sample):
        return table.texts(column).map(lambda cell: str((part_of_year(cell) or [cell])[0]))
    if table.kinds[column] is not Holds.TEXT or len((names := table.texts(column)).distinct) != 12:
        return None
    # In any language, twelve names come round again, and the year turns at one of them.
    years, rows = table.texts(year), np.arange(table.height)
    turns = np.flatnonzero(np.diff(years.codes)) + 1
    if (names.codes != rows % 12).any() or not len(turns) or (np.diff(turns) != 12).any():
        return None
    cut_short = turns[0] != 12 or table.height % 12 != 0
    if not (cut_short or _headed(table, column, 1) or _prices_run_on(table, 12, [year])):
        return None
    counted = (rows - turns[0]) % 12
    numbers = [str(n + 1) for n in range(12)][:: 1 if years[0] < years[-1] else -1]
    return TextColumn.coded(numbers, counted)


def _times(table: Table, column: int, day: int) -> TextColumn | None:
    """The times of day in a column, if that is what it has."""
    if table.kinds[column] is Holds.TEXT and _mostly(table, column, CLOCK.pattern):
        return table.texts(column)
    headed = bool(table.headings(column) & TIME_WORDS)
    if not (headed or abs(column - day) == 1) or not _mostly(table, column, r"\d{1,6}"):
        return None
    if len(table.texts(day).distinct) > table.height / 1.5:
        return None
    cells = table.texts(column)
    digits = 6 if max(map(len, cells.distinct)) > 4 else 4
    times = cells.map(lambda cell: cell and ":".join(re.findall("..", cell.zfill(digits))))
    if not all(re.fullmatch(r"(([01]\d|2[0-4])(:[0-5]\d)+)?", each) for each in times.distinct):
        return None
    # Codes of assets may pass for times, but their prices do not run on from row to row.
    changing = np.diff(cells.codes).astype(bool).mean() > 0.5
    cycle = len(cells.distinct)
    return times if headed or (changing and _prices_run_on(table, cycle, [column, day])) else None


def _prices_run_on(table: Table, cycle: int, but: list[int]) -> bool:
    columns = [column for column in table.holding(Holds.NUMBER) if column not in but][:LEADING]
    values = table.body.figures(columns, table.find_mark(columns)[0]).values.T if columns else ()
    return any(run_on(each, cycle) for each in values)


def run_on(prices: Matrix, cycle: int) -> bool:
    """Whether each is nearer to the one before than to the one a `cycle` before. Then they are one
    asset's, and not those of so many assets in turn."""
    if len(prices) <= cycle + 1 or (prices <= 0).any():
        return False
    logs: Matrix = np.log(np.where(np.isinf(prices), np.nan, prices))
    near, far = (column_medians(abs(logs[lag:] - logs[:-lag])[:, None])[0] for lag in (1, cycle))
    return bool(0 < near < min(0.7 * far, SMOOTH))


def _repeats_part(table: Table, column: int, day: int) -> bool:
    """Whether a column only has the dates again, or a part of them."""
    if table.kinds[column] is not Holds.NUMBER or not _mostly(table, column, NUMBERED.pattern):
        return False
    cells = table.texts(column), table.texts(day)
    rows = np.unique(np.linspace(0, table.height - 1, JUDGED // 4).astype(int)).tolist()
    found = [
        (int(number[1] or number[2]), [_numbers_of(*each) for each in days])
        for row in rows
        if (number := NUMBERED.fullmatch(cells[0][row])) and (days := dates.readings(cells[1][row]))
    ]
    forms = range(len(found[0][1][0])) if len(found) > 2 else ()
    return any(all(any(each[f] == n for each in own) for n, own in found) for f in forms)


def _numbers_of(year: int, month: int, day: int) -> tuple[int, ...]:
    week = 0
    with suppress(ValueError):
        week = dt.date(year, month, day).isocalendar().week
    months = 100 * year + month
    return year, (month + 2) // 3, month, week, day, months, 100 * months + day
