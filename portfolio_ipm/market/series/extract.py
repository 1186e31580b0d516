"""The quotes in a table whose columns are understood."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from portfolio_ipm import limits
from portfolio_ipm.errors import InputError
from portfolio_ipm.market.joining import join
from portfolio_ipm.market.quotes import DAMAGED, Mask, Matrix, Origin, Quotes, rows_with, run_of
from portfolio_ipm.market.reading.texts import Codes, TextColumn
from portfolio_ipm.market.request import DataRequest
from portfolio_ipm.market.series.columns import Columns
from portfolio_ipm.market.series.fields import Pick
from portfolio_ipm.market.series.table import MOST_FAULTS, Table
from portfolio_ipm.market.series.timeline import Timeline, dated_timeline, labelled_timeline
from portfolio_ipm.market.series.values import Values, fault_of


@dataclass(frozen=True)
class Reading:
    """One file's quotes, and what is known about them.

    `percent` are the assets whose cells had percent signs, and are fractions now; in a `sheet`, the
    signs are only a format. `words` are the titles and headings that may say what the numbers are.
    `unused` head the other fields.
    """

    source: str
    quotes: Quotes
    how: dict[str, str]
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    percent: frozenset[str] = frozenset()
    sheet: bool = False
    money: bool = False
    words: str = ""
    stem: str = ""
    date_order: str = ""
    unused: Sequence[str] = ()


class Rows(NamedTuple):
    """The `names` of a long table's assets, and the rows that are `kept`, if not all are."""

    names: TextColumn | None
    kept: Mask | None


def extract(
    table: Table,
    columns: Columns,
    rows: Rows,
    picks: list[Pick],
    parsed: Values,
    request: DataRequest,
) -> Reading:
    """Quotes for each column of dates, or each asset of a long table, joined into one."""
    parts: list[Quotes] = []
    timelines, percent, money = [], set[str](), False
    for when, own in _by_calendar(picks, columns).items():
        values, signed = parsed.picked(own, rows.names)
        filled = rows_with(~np.isnan(values))
        timeline = _timeline(table, when, columns.label, filled, rows, request)
        whole = _quotes(table, own, values, parsed, timeline)
        names = rows.names and rows.names.take(timeline.rows)
        parts += _pivoted(whole, names, table.source) if names else [whole]
        timelines.append(timeline)
        percent, money = percent | signed, money or parsed.has_money(own)
    quotes, repeats = join(parts, table.source)
    for timeline in timelines:
        for row, fault in timeline.faults:
            near = _neighbours(timeline, row, rows.names, fault)
            quotes = quotes.with_fault(np.searchsorted(quotes.keys, near), slice(None), fault)
    warnings = (*(each for timeline in timelines for each in timeline.warnings), *repeats)
    first = timelines[0]
    found = Reading(
        table.source, quotes, {"dates": first.how}, warnings, date_order=first.date_order
    )
    return replace(found, percent=frozenset(percent), sheet=table.is_sheet, money=money)


def _by_calendar(picks: list[Pick], columns: Columns) -> dict[int | None, list[Pick]]:
    """Each asset goes with the nearest column of dates on its left."""
    if len(columns.dates) < 2:
        return {columns.dates[0] if columns.dates else None: picks}
    groups: dict[int | None, list[Pick]] = {}
    for pick in picks:
        left = [column for column in columns.dates if column < pick.column]
        groups.setdefault(max(left, default=columns.dates[0]), []).append(pick)
    return groups


def _timeline(
    table: Table,
    when: int | None,
    label: int | None,
    filled: Mask,
    rows: Rows,
    request: DataRequest,
) -> Timeline:
    """Without the rows that do not count, and those that have a fault."""
    names = rows.names
    counted = np.ones(table.height, bool) if rows.kept is None else rows.kept.copy()
    counted[[row for row, _ in table.faults]] = False
    filled = filled & counted
    if when is None:
        timeline = labelled_timeline(table, label, filled, names is not None)
    else:
        timeline = dated_timeline(table, when, filled, request, names.codes if names else None)
    faults = [*table.faults, *timeline.faults]
    if names is not None and "" in names.distinct:
        nameless = timeline.rows[(filled & ~names.where(bool))[timeline.rows]]
        fault = "{}: the asset has no name. Fill it in."
        faults += [
            (row, fault.format(table.place(row))) for row in nameless[: MOST_FAULTS + 1].tolist()
        ]
        counted &= names.where(bool)
    own = counted[timeline.rows]
    if faults and (
        not request.spanned or when is None or len(faults) > MOST_FAULTS or not own.any()
    ):
        raise InputError(faults[0][1])
    if not own.any():
        raise InputError(f"{table.source} has no row with a period, an asset and a value.")
    if not own.all():
        timeline = replace(timeline, rows=timeline.rows[own], keys=timeline.keys[own])
    return replace(timeline, faults=faults)


def _neighbours(timeline: Timeline, row: int, names: TextColumn | None, fault: str) -> Matrix:
    """The periods on either side of a faulty row, which has its own between them if the rows are in
    order. Whoever asks for neither does not need the row."""
    rows, keys = timeline.rows, timeline.keys
    if names is not None:
        named = (
            row if names[row] else int(rows[min(int(np.searchsorted(rows, row)), len(rows) - 1)])
        )
        own = names.codes[rows] == names.codes[named]
        rows, keys = rows[own], keys[own]
    if not len(rows) or ((keys[1:] < keys[:-1]).any() and (keys[1:] > keys[:-1]).any()):
        raise InputError(fault)
    after = int(np.searchsorted(rows, row))
    return keys[max(after - 1, 0) : after + 1]


def _quotes(
    table: Table, picks: list[Pick], values: Matrix, parsed: Values, when: Timeline
) -> Quotes:
    rows, at, mark = when.rows, run_of(when.rows), parsed.mark
    values, closes = values[at], parsed.closes(picks)
    damaged = np.fmax.reduce(values, axis=None) == DAMAGED
    # The cells stay in memory only if one of them may have to be quoted.
    body, flawed = (table.body, values == DAMAGED) if damaged else (None, None)
    place, headed = table.place, bool(table.above)

    def origin(row: int, position: int) -> Origin:
        pick = picks[position]
        several = pick.field and len(picks) > 1
        heading = f"{pick.asset} {pick.field}" if several else pick.field or pick.asset
        named = headed and [each.asset for each in picks].count(pick.asset) == 1
        where = place(int(rows[row]), pick.column, heading if named else "")
        if body is None or flawed is None or not flawed[row, position]:
            return Origin(where)
        return Origin(where, fault_of(body.cell(int(rows[row]), pick.column), mark, where))

    assets, closes = [pick.asset for pick in picks], None if closes is None else closes[at]
    return Quotes(when.keys, assets, values, origin, closes, when.labels, bool(damaged))


def _pivoted(rows: Quotes, names: TextColumn, source: str) -> Iterator[Quotes]:
    """A long table's `rows` with a column for each name. An asset that has a period twice comes
    apart from the others, for `join` to compare its values."""
    periods, keys = pd.factorize(rows.keys, sort=True)
    shape = (len(keys), len(names.distinct))
    limits.check_shape(*shape, f"With its dates aligned, {source}")
    found = np.full(shape, -1, np.int32)
    found[periods, names.codes] = np.arange(len(periods))
    twice = np.count_nonzero(found >= 0, axis=0) < np.bincount(names.codes)
    found[:, twice] = -1
    for position in range(len(rows.assets)):
        yield _spread(rows.columns([position]), keys, names.distinct, found)
    if twice.any():
        groups = np.split(np.argsort(names.codes, kind="stable"), np.bincount(names.codes).cumsum())
        for code in np.flatnonzero(twice):
            yield replace(rows.rows(groups[code]), assets=[names.distinct[code]] * len(rows.assets))


def _spread(rows: Quotes, keys: Matrix, assets: list[str], found: Codes) -> Quotes:
    """`found` has the row of each period and asset, or -1."""
    origin = rows.origin
    values, closes = (
        None if each is None else np.append(each, np.nan)[found]
        for each in (rows.values, rows.closes)
    )
    assert values is not None
    return Quotes(
        keys,
        assets,
        values,
        lambda r, c: origin(int(found[r, c]), 0),
        closes,
        rows.labels,
        rows.damaged,
    )
