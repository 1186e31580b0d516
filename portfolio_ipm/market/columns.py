"""What each column of a table is for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.cells import Holds, column_holds, holds, spread
from portfolio_ipm.market.header import header_row
from portfolio_ipm.market.table import LEADING, Table
from portfolio_ipm.market.timeline import headings, is_row_label
from portfolio_ipm.market.vocabulary import ASSET_WORDS, DATE_WORDS, PERIOD_WORDS, field_of, key

# A table is long if each period has this many rows on average, and a column tells them apart.
ROWS_A_PERIOD = 1.2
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
    kinds = {
        column: column_holds(table.text[column]) if column in table.text else Holds.NUMBER
        for column in range(table.width)
        if column not in used
    }
    dates = [column for column, kind in kinds.items() if kind is Holds.DATE]
    numeric = [column for column, kind in kinds.items() if kind is Holds.NUMBER]
    counters = [column for column in numeric[:LEADING] if is_row_label(table, column)]
    texts = [column for column, kind in kinds.items() if kind is Holds.TEXT]
    labels = [] if dates else sorted(counters + [c for c in texts if c < min(numeric, default=0)])
    labels.sort(key=lambda c: (not headings(table, c) & PERIOD_WORDS, c in counters))
    named = [c for c in dates if headings(table, c) & DATE_WORDS]
    period = next(iter(named + dates + labels), None)
    asset = None if period is None else _asset_column(table, period, texts, numeric, counters)
    numeric = [column for column in numeric if column not in counters and column != asset]
    if asset is not None:
        numeric = [c for c in numeric if not headings(table, c).intersection(ASSET_WORDS)]
    if not numeric:
        raise InputError(
            f"{table.source} has no column of prices or returns. "
            "If it has, name the mark between its cells with --separator."
        )
    if asset is not None or sum(column < numeric[-1] for column in dates) < 2:
        dates = [period] if dates and period is not None else []
    header = header_row(table, numeric) or [""] * table.width
    rest = sorted(kinds.keys() - {*numeric, *counters, *dates, period, asset})
    # A column that was meant to hold values is kept, so that its gaps or faults come to light.
    meant = [c for c in rest if _meant_for_values(table, c, kinds[c], header, numeric)]
    beside = _beside_table(table, header, numeric, kinds)
    numbers = sorted({*numeric, *([] if asset is not None else meant)} - set(beside))
    ignored = [header[c] for c in rest if c not in numbers and header[c]]
    warnings = tuple(
        f"{table.place(0, column)}: left out the unnamed numbers beside the table."
        for column in beside[:1]
    )
    return Columns(numbers, dates, None if dates else period, asset, ignored, warnings)


def _asset_column(
    table: Table, period: int, texts: list[int], numeric: list[int], counters: list[int]
) -> int | None:
    if period not in table.text:
        return None
    periods = table.text[period]
    # Stock codes may be numbers.
    codes = [c for c in numeric[:LEADING] if c in table.text and c not in counters]
    codes = [c for c in codes if all(map(str.isdecimal, spread(table.text[c]))) and numeric[1:]]
    candidates = [column for column in texts + codes if column != period]
    named = {key(table.above[-1][c]): c for c in reversed(candidates)} if table.above else {}
    repeats = len(periods) >= ROWS_A_PERIOD * len(set(periods))
    for column in (named[word] for word in ASSET_WORDS if word in named):
        names = set(table.text[column])
        if repeats or len(names) < len(periods) / 2 or len(names) == 1:
            return column
    if not repeats:
        # One asset's export may repeat its ticker in a column whose heading we do not know.
        return None
    few = [c for c in candidates if c in texts or len(set(table.text[c])) <= len(periods) / 3]
    distinct = {c: len(set(zip(periods, table.text[c], strict=True))) for c in few}
    best = max(distinct, key=distinct.__getitem__, default=None)
    return best if best is not None and distinct[best] > len(set(periods)) else None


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


def _beside_table(
    table: Table, header: list[str], numeric: list[int], kinds: dict[int, Holds]
) -> list[int]:
    """Columns of unnamed numbers that an empty column sets apart from the named ones."""
    last = max((column for column in numeric if header[column]), default=table.width)
    apart = kinds.get(last + 1) is Holds.NOTHING
    return [column for column in numeric if column > last] if apart else []
