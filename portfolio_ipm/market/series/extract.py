"""The quotes in a table whose columns are understood."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.arrays import Indices
from portfolio_ipm.market.quotes import Quotes
from portfolio_ipm.market.reading.grid import unmerged
from portfolio_ipm.market.reading.numbers import not_a_number
from portfolio_ipm.market.series.columns import Columns
from portfolio_ipm.market.series.header import Pick
from portfolio_ipm.market.series.table import Table
from portfolio_ipm.market.series.timeline import Timeline, dated_timeline, labelled_timeline
from portfolio_ipm.market.series.values import Values, parse_columns

# Where this share of a long table's dates or names is blank, they are merged cells.
MERGED_SHARE = 1 / 3


@dataclass
class Extract:
    """`parts` has quotes for each column of dates, or each asset of a long table, not yet joined.
    `percent` are the assets that had percent signs, and `money` says if any had a currency."""

    parts: list[Quotes] = field(default_factory=list)
    timelines: list[Timeline] = field(default_factory=list)
    percent: set[str] = field(default_factory=set)
    money: bool = False


def extract(
    table: Table, columns: Columns, picks: list[Pick], mark: str, day_first: bool | None
) -> Extract:
    found = Extract()
    for when, own in _by_calendar(picks, columns):
        values = parse_columns(table, [pick.column for pick in own], mark)
        timeline, series = _series(table, columns, when, values, day_first)
        whole = _quotes(table, own, values, timeline, mark)
        for name, chosen in series.items():
            part = whole.rows(chosen)
            part = replace(part, assets=[name] * len(own)) if name else part
            faults, signed = _faults(table, own, part, values, timeline.rows[chosen], mark)
            found.parts.append(replace(part, faults=faults))
            found.percent |= signed
        found.timelines.append(timeline)
        found.money |= values.money
    return found


def _by_calendar(picks: list[Pick], columns: Columns) -> list[tuple[int | None, list[Pick]]]:
    """Each asset goes with the nearest column of dates on its left."""
    if len(columns.dates) < 2:
        return [(columns.dates[0] if columns.dates else None, picks)]
    groups: dict[int | None, list[Pick]] = {}
    for pick in picks:
        left = [column for column in columns.dates if column < pick.column]
        groups.setdefault(max(left, default=columns.dates[0]), []).append(pick)
    return list(groups.items())


def _series(
    table: Table, columns: Columns, when: int | None, values: Values, day_first: bool | None
) -> tuple[Timeline, dict[str, Indices | slice]]:
    """The periods, and which of them belong to each asset of a long table."""
    empty = np.isnan(values.numbers)
    filled = np.flatnonzero(~(empty if values.bad is None else empty & ~values.bad).all(axis=1))
    if columns.asset is None:
        if when is None:
            return labelled_timeline(table, columns.label, filled, False), {"": slice(None)}
        return dated_timeline(table, when, filled, day_first), {"": slice(None)}

    keyed = [column for column in (columns.asset, when, columns.label) if column in table.text]
    table = replace(
        table, text={c: _filled_down(v) if c in keyed else v for c, v in table.text.items()}
    )
    cells = table.text[columns.asset]
    numbers = {name: number for number, name in enumerate(dict.fromkeys(cells))}
    codes = np.fromiter(map(numbers.__getitem__, cells), np.intp, len(cells))
    if when is None:
        timeline = labelled_timeline(table, columns.label, filled, True)
    else:
        timeline = dated_timeline(table, when, filled, day_first, codes)
    codes = codes[timeline.rows]
    ends = np.bincount(codes, minlength=len(numbers)).cumsum()
    groups = dict(zip(numbers, np.split(np.argsort(codes, kind="stable"), ends[:-1]), strict=True))
    if "" in groups and len(nameless := np.intersect1d(timeline.rows[groups.pop("")], filled)):
        raise InputError(
            f"{table.place(int(nameless[0]), columns.asset)}: the asset has no name. "
            "Fill it in or delete the row."
        )
    return timeline, {name: rows for name, rows in groups.items() if len(rows)}


def _filled_down(cells: Sequence[str]) -> Sequence[str]:
    return cells if cells.count("") < MERGED_SHARE * len(cells) else unmerged(cells)


def _quotes(table: Table, picks: list[Pick], values: Values, when: Timeline, mark: str) -> Quotes:
    rows = slice(None) if len(when.rows) == len(table.lines) else when.rows
    closes = None
    if any(pick.close != pick.column for pick in picks):
        closes = parse_columns(table, [pick.close for pick in picks], mark).numbers[rows]

    def place(row: int, position: int) -> str:
        pick = picks[position]
        several = pick.field and len(picks) > 1
        heading = f"{pick.asset} {pick.field}" if several else pick.field or pick.asset
        named = table.above and [each.asset for each in picks].count(pick.asset) == 1
        return table.place(int(when.rows[row]), pick.column, heading if named else "")

    assets = [pick.asset for pick in picks]
    return Quotes(when.keys, assets, values.numbers[rows], place, closes, when.labels)


def _faults(
    table: Table, picks: list[Pick], part: Quotes, values: Values, rows: Indices, mark: str
) -> tuple[dict[str, InputError], set[str]]:
    """Each asset's first cell that cannot be used, and the assets that have percent signs."""
    faults: dict[str, InputError] = {}
    signed: set[str] = set()
    if values.bad is None and values.percent is None:
        return faults, signed
    for position, (pick, asset) in enumerate(zip(picks, part.assets, strict=True)):
        if values.bad is not None and (bad := values.bad[rows, position]).any():
            row = int(bad.argmax())
            cell = table.text[pick.column][rows[row]]
            faults[asset] = not_a_number(cell, mark, part.place(row, position))
        elif values.percent is not None and (signs := values.percent[rows, position]).any():
            signed.add(asset)
            bare = ~signs & (np.abs(part.values[:, position]) > 0)
            if bare.any():
                row = int((bare if bare.sum() <= signs.sum() else signs).argmax())
                faults[asset] = InputError(
                    f"{part.place(row, position)}: '{table.text[pick.column][rows[row]]}' differs "
                    "from other cells in its percent sign. Give all of them one, or none."
                )
    return faults, signed
