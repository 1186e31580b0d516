"""The calendar of a table: how its dates are spaced, and which weeks or months are finished."""

import datetime as dt
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.request import Frequency
from portfolio_ipm.market.vocabulary import month_label
from portfolio_ipm.spelling import option

Stamps = NDArray[Any]

DAY, MONTH, CALENDAR_YEAR = (np.timedelta64(1, unit) for unit in ("D", "M", "Y"))
TRADING_DAYS, CALENDAR_DAYS = 252, 365
# Periods per year, and the days between two dates, which holidays and weekends shift a little.
SPACINGS = {52: (5, 9), 26: (12, 16), 12: (26, 35), 4: (86, 96), 2: (177, 188), 1: (360, 371)}
SPACING_NAMES = {
    **{TRADING_DAYS: "daily", CALENDAR_DAYS: "daily, weekends included", 52: "weekly"},
    **{26: "fortnightly", 12: "monthly", 4: "quarterly", 2: "half-yearly", 1: "yearly"},
}
# A market that trades all week has a seventh of its rows on Saturdays, and a seventh on Sundays.
WEEKEND_SHARE = 1 / 20
CUSTOMARY = (TRADING_DAYS, CALENDAR_DAYS, *SPACINGS, 24)
YEAR = 365.25
# Exchanges open on 243 to 261 days a year, which is within this share of 252.
CUSTOMARY_SLACK = 0.04
# Weekends, holidays and short months move the ends of a span by up to this many days.
END_DAYS = 5
# A step is a hole if it spans this many usual periods and this many more days, and is this rare.
LONG_STEP, LONG_STEP_DAYS, RARE = 3, 11, 0.05
# A month's last trading day is never earlier than this.
MONTH_END_DAY = 25


def days_of(stamps: Stamps) -> Stamps:
    return stamps.astype("datetime64[D]")


def distinct(stamps: Stamps) -> Stamps:
    """In order. Most come so, and then sorting is several times as fast as `np.unique`."""
    ordered = np.sort(stamps, kind="stable")
    return np.asarray(ordered[np.append(True, ordered[1:] != ordered[:-1])[: len(ordered)]])


def day_of_month(days: Stamps) -> NDArray[np.int64]:
    return np.asarray((days - days.astype("datetime64[M]")) // DAY + 1)


def month_ends(stamps: Stamps) -> Stamps:
    return np.asarray((stamps.astype("datetime64[M]") + MONTH).astype(stamps.dtype) - DAY)


def regularity(stamps: Stamps) -> float:
    """The share of the time spanned in which the dates keep to one usual spacing."""
    days = distinct(days_of(stamps))
    steps = np.diff(days) // DAY
    if not len(steps):
        return 0.0
    working = np.is_busday(days)
    # One holiday may lie between two trading days.
    trading = working[:-1] & working[1:] & (np.busday_count(days[:-1], days[1:]) <= 2)
    fits = [trading, steps == 1, *((steps >= a) & (steps <= b) for a, b in SPACINGS.values())]
    return float(max(steps[each].sum() for each in fits) / steps.sum())


def nominal_per_year(stamps: Stamps) -> float | None:
    """The periods a year that the typical step between sorted dates suggests. It tells daily data
    from weekly; yearly figures need `periods_per_year`."""
    if len(stamps) < 2:
        return None
    days = distinct(days_of(stamps))
    steps = np.sort(np.diff(days) // DAY)
    step = steps[(len(steps) - 1) // 2] if len(steps) else 1
    if step <= 4:
        all_week = all(np.is_busday(days, day).mean() > WEEKEND_SHARE for day in ("Sat", "Sun"))
        rows_a_day = round(len(stamps) / len(days))
        return float((CALENDAR_DAYS if all_week else TRADING_DAYS) * rows_a_day)
    usual = (number for number, (least, most) in SPACINGS.items() if least <= step <= most)
    return float(next(usual, None) or round(YEAR / steps.mean(), 2))


def periods_per_year(starts: Stamps, ends: Stamps, nominal: float | None) -> float | None:
    """Returns per year of the time that they cover; the customary number if that is close.

    A short span says little, so the `nominal` number is given the benefit of the doubt.
    """
    days = float(((ends - starts) / DAY).sum())
    if days <= 0:
        return nominal
    for number, leeway in ((nominal, END_DAYS), *((each, 0) for each in CUSTOMARY)):
        if number and abs(len(ends) * YEAR / number - days) <= CUSTOMARY_SLACK * days + leeway:
            return float(number)
    return float(f"{len(ends) * YEAR / days:.6g}")


def customary(measured: float, number: float) -> float:
    """The `number` of periods a year, unless the `measured` one is clearly another."""
    return number if abs(measured / number - 1) <= CUSTOMARY_SLACK else measured


def rows_per_year(stamps: Stamps, nominal: float | None) -> float | None:
    """`periods_per_year` for a table of returns, of which only the sorted dates are known.

    Its rare long steps are rows that are missing, and no return covers that time.
    """
    starts, ends = stamps[:-1], stamps[1:]
    holes = long_steps(starts, ends)
    if 0 < np.count_nonzero(holes) <= max(RARE * len(holes), 1):
        starts, ends = starts[~holes], ends[~holes]
    return periods_per_year(starts, ends, nominal)


def long_steps(starts: Stamps, ends: Stamps) -> NDArray[np.bool_]:
    days = (ends - starts) / DAY
    middle = (len(days) - 1) // 2
    usual = np.partition(days, middle)[middle] if len(days) else 0.0
    return np.asarray(days > LONG_STEP * usual + LONG_STEP_DAYS)


def month_step(labels: Sequence[str]) -> int | None:
    """For names of months that keep one step: 1 for Jan, Feb, Mar and 11 for Dec, Nov, Oct."""
    months = [month_label(label) or 0 for label in labels[:24]]
    steps = {(later - month) % 12 for month, later in pairwise(months)}
    return steps.pop() if all(months) and len(steps) == 1 else None


def bound(typed: str | dt.date | None, key: str) -> np.datetime64 | None:
    """The first day that the option `start` allows, or the last that `end` does."""
    if typed is None:
        return None
    text = typed.isoformat()[:10] if isinstance(typed, dt.date) else str(typed).strip()
    parts = re.fullmatch(r"(\d{4})(?:[-/]?(\d\d?)(?:[-/]?(\d\d?))?)?", text)
    try:
        period = np.datetime64("-".join(f"{p:0>2}" for p in parts.groups() if p) if parts else "?")
    except ValueError:
        raise InputError(
            f"{option(key)}: '{typed}' is not a date. Write it like 2020, 2020-03 or 2020-03-31."
        ) from None
    unit = np.datetime_data(period.dtype)[0]
    first, following = days_of(period + np.arange(2).astype(f"m8[{unit}]"))
    day: np.datetime64 = following - DAY if key == "end" else first
    return day


def period_numbers(stamps: Stamps, frequency: Frequency) -> NDArray[np.int64]:
    """Which calendar month, or week from Monday to Sunday, each date is in."""
    if frequency is Frequency.MONTHLY:
        return stamps.astype("datetime64[M]").astype(np.int64)
    # Day 0 was a Thursday.
    return (days_of(stamps).astype(np.int64) + 3) // 7


def whole_ends(stamps: Stamps, frequency: Frequency) -> tuple[bool, bool]:
    """Whether sorted dates cover their first week or month from its start, and their last to its
    end: so whether one more row would fall into another period."""
    days = distinct(days_of(stamps))
    per_year = nominal_per_year(days) or TRADING_DAYS
    first, last = days[0], days[-1]
    if per_year == 12:
        usual = np.median(day_of_month(days))
        return True, bool(usual < MONTH_END_DAY or day_of_month(days)[-1] >= MONTH_END_DAY)
    if per_year == TRADING_DAYS:
        years = np.unique(days[[0, -1]].astype("datetime64[Y]"))
        closed = days_of(np.concatenate([years, years + CALENDAR_YEAR]))  # New Year's Day
        before = np.busday_offset(first, -1, "forward", holidays=closed)
        after = np.busday_offset(last, 1, "backward", holidays=closed)
    elif per_year == 52 and frequency is Frequency.WEEKLY:
        weekday = (days.astype(np.int64) + 3) % 7
        return True, bool(weekday[-1] >= np.median(weekday))
    else:
        step = round(CALENDAR_DAYS / per_year) * DAY
        before, after = first - step, last + step
    numbers = period_numbers(np.array([before, first, last, after]), frequency)
    return bool(numbers[0] != numbers[1]), bool(numbers[2] != numbers[3])
