"""What each column of a table is for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.reading.cells import Holds, column_holds, holds, spread
from portfolio_ipm.market.series.header import header_row
from portfolio_ipm.market.series.table import LEADING, Table
from portfolio_ipm.market.series.timeline import headings, is_row_label
from portfolio_ipm.market.vocabulary import ASSET_WORDS, DATE_WORDS, PERIOD_WORDS, field_of, key
from portfolio_ipm.spelling import option

# A table is long if each period has this many rows on average, and a column tells them apart.
ROWS_A_PERIOD = 1.2
# Unlike Stock or Fund, these headings are never an asset's own name.
SURE_WORDS = {"asset", "ticker", "symbol", "isin", "permno"}
# Empty columns under these headings are not assets that lack their values.
REMARKS = r"(?i)notes?|comments?|remarks?|.*flags?|unnamed: \d+|bemerkung(en)?|kommentar"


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


def sort_columns(table: Table, used: Sequence[int]) -> Columns:
    """`used` are the columns that have gone into the dates."""
    kinds = {column: kind for column, kind in enumerate(_kinds(table)) if column not in used}
    dates = [column for column, kind in kinds.items() if kind is Holds.DATE]
    numeric = [column for column, kind in kinds.items() if kind is Holds.NUMBER]
    # In a wide table only the ends are searched: that is where Year or Week would be added.
    ends = dict.fromkeys(numeric[:LEADING] + numeric[-2 * LEADING :])
    counters = [column for column in ends if is_row_label(table, column)]
    texts = [column for column, kind in kinds.items() if kind is Holds.TEXT]
    texts = [c for c in texts if c < min(numeric, default=0) or headings(table, c) & PERIOD_WORDS]
    labels = [] if dates else counters + texts
    labels.sort(key=lambda c: (not headings(table, c) & PERIOD_WORDS, c in counters))
    named = [c for c in dates if headings(table, c) & DATE_WORDS]
    period = next(iter(named + dates + labels), None)
    asset = None if period is None else _asset_column(table, period, kinds, counters)
    numeric = [column for column in numeric if column not in counters and column != asset]
    if asset is not None:
        numeric = [c for c in numeric if not headings(table, c).intersection(ASSET_WORDS)]
    elif labels and headings(table, labels[0]) & SURE_WORDS:
        raise InputError(
            f"{table.source} seems to have a row for each asset, and no dates. It needs prices or "
            "returns over time: a row for each period, or dates as the headings."
        )
    if not numeric:
        raise InputError(
            f"{table.source} has no column of prices or returns. "
            f"If it has, name the mark between its cells with {option('separator')}."
        )
    if asset is not None or sum(column < numeric[-1] for column in dates) < 2:
        dates = [period] if dates and period is not None else []
    header = header_row(table, numeric) or [""] * table.width
    rest = sorted(kinds.keys() - {*numeric, *counters, *dates, period, asset})
    # A column that was meant to hold values is kept, so that its gaps or faults come to light.
    meant = [c for c in rest if _meant_for_values(table, c, kinds[c], header, numeric)]
    # Unnamed numbers that an empty column sets apart from the named ones are beside the table.
    last = max((column for column in numeric if header[column]), default=table.width)
    beside = [c for c in numeric if c > last and kinds.get(last + 1) is Holds.NOTHING]
    numbers = sorted({*numeric, *([] if asset is not None else meant)} - set(beside))
    ignored = [header[c] for c in rest if c not in numbers and header[c]]
    left_out = "left out the unnamed numbers beside the table"
    warnings = tuple(f"{table.place(0, column)}: {left_out}." for column in beside[:1])
    return Columns(numbers, dates, None if dates else period, asset, ignored, warnings)


def _kinds(table: Table) -> list[Holds]:
    kinds = [Holds.NUMBER] * table.width
    if table.numbers is not None:
        empty = np.isnan(table.numbers[0])
        empty[empty] = np.isnan(table.numbers[:, empty]).all(axis=0)
        for column in (np.flatnonzero(empty) - len(empty)).tolist():
            kinds[column] = Holds.NOTHING
    for column, cells in table.text.items():
        kinds[column] = column_holds(cells)
    return kinds


def _asset_column(
    table: Table, period: int, kinds: dict[int, Holds], counters: list[int]
) -> int | None:
    if period not in table.text:
        return None
    periods = table.text[period]
    texts = [column for column, kind in kinds.items() if kind is Holds.TEXT]
    last = max((column for column, kind in kinds.items() if kind is Holds.NUMBER), default=0)
    # Stock codes may be numbers, and NA is a ticker.
    codes = [c for c in range(min(LEADING, last)) if c in table.text and c not in counters]
    codes = [c for c in codes if kinds.get(c) is not Holds.DATE and _may_be_codes(table.text[c])]
    candidates = [column for column in dict.fromkeys(texts + codes) if column != period]
    named = {key(table.above[-1][c]): c for c in reversed(candidates)} if table.above else {}
    repeats = len(periods) >= ROWS_A_PERIOD * len(set(periods))
    for word in filter(named.__contains__, ASSET_WORDS):
        # Without repeated periods it is one asset's export, or assets that follow each other.
        few_names = len(set(table.text[named[word]])) <= max(len(periods) / 2, 1)
        if repeats or (few_names and (named[word] in texts or word in SURE_WORDS)):
            return named[word]
    if not repeats:
        return None
    candidates = [c for c in candidates if None in map(field_of, spread(table.text[c]))]
    few = [c for c in candidates if c in texts or len(set(table.text[c])) <= len(periods) / 3]
    distinct = {c: len(set(zip(periods, table.text[c], strict=True))) for c in few}
    best = max(distinct, key=distinct.__getitem__, default=None)
    return best if best is not None and distinct[best] > len(set(periods)) else None


def _may_be_codes(cells: Sequence[str]) -> bool:
    sample = spread(cells)
    return any(sample) and all(c.isdecimal() or holds(c) is not Holds.NUMBER for c in sample)


def _meant_for_values(
    table: Table, column: int, kind: Holds, header: list[str], numeric: list[int]
) -> bool:
    heading = header[column]
    if re.fullmatch(REMARKS, heading) or key(heading) in ASSET_WORDS or kind is Holds.DATE:
        return False
    if kind is Holds.NOTHING:
        return bool(heading) and column > 0 and field_of(heading) is None
    cells = [cell for cell in set(table.text[column]) if holds(cell) is not Holds.NOTHING]
    figures = sum(bool(re.search(r"\d[.,]\d|^\W*\d+\W*\w{0,3}$|^[-+]?inf", cell)) for cell in cells)
    return (bool(heading) or column < numeric[-1]) and 4 * figures > len(cells)
