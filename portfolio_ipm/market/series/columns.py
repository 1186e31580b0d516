"""What each column of a table is for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.reading.cells import Holds, holds
from portfolio_ipm.market.reading.numbers import parse_number
from portfolio_ipm.market.series.header import header_row
from portfolio_ipm.market.series.long_table import SURE_WORDS, asset_column
from portfolio_ipm.market.series.table import LEADING, Table
from portfolio_ipm.market.vocabulary import ASSET_WORDS, DATE_WORDS, PERIOD_WORDS, field_of, key
from portfolio_ipm.spelling import option

# Empty columns under these headings are not assets that lack their values.
REMARKS = r"(?i)notes?|comments?|remarks?|.*flags?|unnamed: \d+|bemerkung(en)?|kommentar"
# 1, 2, 3, ... are row numbers under these headings, or under any other once they run this far.
COUNTER_WORDS = {"t", "n", "i", "no", "nr", "id", "index", "idx", ""}
COUNTER_ROWS = 8


@dataclass(frozen=True)
class Columns:
    """Positions of the columns of `numbers` and `dates`, of the rows' `label` where there are no
    dates, and of a long table's `asset`. `ignored` are the headings of the rest."""

    numbers: list[int]
    dates: list[int]
    label: int | None
    asset: int | None
    ignored: list[str]
    warnings: tuple[str, ...]

    @property
    def period(self) -> int | None:
        return self.dates[0] if self.dates else self.label


def sort_columns(table: Table, used: Sequence[int]) -> Columns:
    """`used` are the columns that have gone into the dates."""
    kinds = {column: kind for column, kind in enumerate(table.kinds) if column not in used}
    dates = [column for column, kind in kinds.items() if kind is Holds.DATE]
    numeric = [column for column, kind in kinds.items() if kind is Holds.NUMBER]
    # In a wide table only the ends are searched: that is where Year or Week would be added.
    ends = dict.fromkeys(numeric[:LEADING] + numeric[-2 * LEADING :])
    counters = [column for column in ends if _is_row_label(table, column)]
    texts = [column for column, kind in kinds.items() if kind is Holds.TEXT]
    texts = [c for c in texts if c < min(numeric, default=0) or table.headings(c) & PERIOD_WORDS]
    labels = [] if dates else counters + texts
    labels.sort(key=lambda c: (not table.headings(c) & PERIOD_WORDS, c in counters))
    period = _best_dates(table, dates) if dates else next(iter(labels), None)
    free = [column for column in kinds if column not in (period, *counters)]
    asset = None if period is None else asset_column(table, period, free)
    numeric = [column for column in numeric if column not in counters and column != asset]
    if asset is not None:
        numeric = [c for c in numeric if not table.headings(c).intersection(ASSET_WORDS)]
    elif labels and any(_names_assets(table, c) for c in (labels[0], *texts)):
        raise InputError(
            f"{table.source} seems to have a row for each asset, and no dates. It needs prices or "
            "returns over time: a row for each period, or dates as the headings."
        )
    if not numeric:
        raise InputError(
            f"{table.source} has no column of prices or returns. "
            f"If it has, name the mark between its cells with {option('separator')}."
        )
    calendars = _side_by_side(table, dates, numeric) if asset is None else []
    dates = calendars or ([period] if dates and period is not None else [])
    header = header_row(table, numeric) or [""] * table.width
    rest = sorted(kinds.keys() - {*numeric, *counters, *dates, period, asset})
    # A column that was meant to hold values is kept, so that its gaps or faults come to light.
    meant = [c for c in rest if asset is None and _meant_for_values(table, c, header, numeric)]
    # Unnamed numbers that an empty column sets apart from the named ones are beside the table.
    last = max((column for column in numeric if header[column]), default=table.width)
    beside = [c for c in numeric if c > last and kinds.get(last + 1) is Holds.NOTHING]
    numbers = sorted({*numeric, *meant} - set(beside))
    ignored = [header[c] for c in rest if c not in meant and header[c]]
    left_out = "left out the unnamed numbers beside the table"
    warnings = tuple(f"{table.place(0, column)}: {left_out}." for column in beside[:1])
    return Columns(numbers, dates, None if dates else period, asset, ignored, warnings)


def _names_assets(table: Table, column: int) -> bool:
    """Under a heading such as Ticker or Symbol/ISIN."""
    parts = table.above[-1][column].split("/") if table.above else []
    return bool((table.headings(column) | {*map(key, parts)}) & SURE_WORDS)


def _best_dates(table: Table, columns: list[int]) -> int:
    """The periods' dates are many. Those of a listing, a dividend or the export are few."""
    if len(columns) == 1:
        return columns[0]
    counts = {c: len(set(table.texts(c).distinct) - {""}) for c in columns}
    many = [c for c in columns if 2 * counts[c] > max(counts.values())] or columns
    return next((c for c in many if table.headings(c) & DATE_WORDS), many[0])


def _side_by_side(table: Table, dates: list[int], numeric: list[int]) -> list[int]:
    """The columns of dates, if there are several that each date the values on their right."""
    groups = groupby(dates, key=lambda column: int(np.searchsorted(numeric, column)))
    calendars = []
    for following, own in groups if len(dates) > 1 else ():
        if following < len(numeric):
            column = _best_dates(table, list(own))
            cells, values = (table.body.sample(each) for each in (column, numeric[following]))
            used = [a for a, b in zip(cells, values, strict=True) if holds(b) is Holds.NUMBER]
            if 2 * len(set(used) - {""}) >= len(used):
                calendars.append(column)
    return calendars if len(calendars) > 1 else []


def _is_row_label(table: Table, column: int) -> bool:
    """Whether a column of numbers only numbers the rows, or the periods."""
    known = table.headings(column)
    if column == 0 and not known and table.above and any(table.above[-1]):
        return table.width > 1 and not table.above[-1][0]
    if column == 0 and "date" in known:
        return True
    counts = column < LEADING and any(map(str.isdecimal, table.body.sample(column)[:2]))
    if table.width == 1 or not (counts or known & PERIOD_WORDS):
        return False
    sample = table.texts(column)[:200]
    # DAY and TIME are tickers too.
    clock = known & PERIOD_WORDS and (column == 0 or not table.above[-1][column].isupper())
    if clock and _run_evenly(sample):
        return True
    whole = [int(cell) for cell in sample if cell.isdecimal() and len(cell) < 10]
    if not whole or len(whole) < sum(holds(cell) is Holds.NUMBER for cell in sample):
        return False
    steps = np.diff(whole)
    if known & PERIOD_WORDS:
        return (
            bool((steps >= 0).all() or (steps <= 0).all()) or not table.above[-1][column].isupper()
        )
    certain = len(whole) >= COUNTER_ROWS or known & COUNTER_WORDS or not table.above
    first = whole[0] == 0 or (whole[0] == 1 and column == 0)
    return bool(certain and first and len(whole) > 2 and (steps == 1).all())


def _run_evenly(cells: Sequence[str]) -> bool:
    """Like a clock, and unlike the price of the ticker TIME: 0.5, 1, 1.5 or 2019, 2019.019."""
    numbers = [parse_number(cell.replace(",", "."), ".") for cell in cells]
    steps = np.diff([each.value if each else np.nan for each in numbers])
    return len(steps) > 1 and bool((np.abs(steps - steps.mean()) < abs(steps.mean()) / 2).all())


def _meant_for_values(table: Table, column: int, header: list[str], numeric: list[int]) -> bool:
    heading, kind = header[column], table.kinds[column]
    if re.fullmatch(REMARKS, heading) or key(heading) in ASSET_WORDS or kind is Holds.DATE:
        return False
    if kind is Holds.NOTHING:
        return bool(heading) and column > 0 and field_of(heading) is None
    cells = [cell for cell in set(table.body.sample(column)) if holds(cell) is not Holds.NOTHING]
    cells = cells or [c for c in table.texts(column).distinct if holds(c) is not Holds.NOTHING]
    figures = sum(bool(re.search(r"\d[.,]\d|^\W*\d+\W*\w{0,3}$|^[-+]?inf", cell)) for cell in cells)
    return (bool(heading) or column < numeric[-1]) and 4 * figures > len(cells)
