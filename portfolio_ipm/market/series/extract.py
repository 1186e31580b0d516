"""The quotes in a table whose columns are understood."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.quotes import Indices, Mask, Matrix, Quotes, factorize, join
from portfolio_ipm.market.reading import numbers
from portfolio_ipm.market.reading.cells import spread
from portfolio_ipm.market.reading.grid import unmerged
from portfolio_ipm.market.series.columns import Columns
from portfolio_ipm.market.series.header import Pick
from portfolio_ipm.market.series.table import Table
from portfolio_ipm.market.series.timeline import Timeline, dated_timeline, labelled_timeline

# Where this share of a long table's dates or names is blank, they are merged cells.
MERGED_SHARE = 1 / 3


@dataclass(frozen=True)
class Reading:
    """One file's quotes, and what is known about them.

    `percent` are the assets whose cells had percent signs, and are fractions now. `words` are the
    titles and headings that may say what the numbers are.
    """

    source: str
    quotes: Quotes
    how: dict[str, str]
    warnings: tuple[str, ...] = ()
    percent: frozenset[str] = frozenset()
    money: bool = False
    words: str = ""
    stem: str = ""
    date_order: str = ""


def extract(
    table: Table, columns: Columns, picks: list[Pick], mark: str, day_first: bool | None
) -> Reading:
    """Quotes for each column of dates, or each asset of a long table, joined into one."""
    parts, timelines, percent, money = [], [], set[str](), False
    for when, own in _by_calendar(picks, columns).items():
        values = _parse_columns(table, [pick.column for pick in own], mark)
        timeline, series = _series(table, columns, when, values, day_first)
        whole = _quotes(table, own, values, timeline, mark)
        for name, chosen in series.items():
            part = whole.rows(chosen)
            part = replace(part, assets=[name] * len(own)) if name else part
            faults, signed = _faults(table, own, part, values, timeline.rows[chosen], mark)
            parts.append(replace(part, faults=faults))
            percent |= signed
        timelines.append(timeline)
        money |= values.money
    quotes, repeats = join(parts, table.source)
    how = {"dates": timelines[0].how}
    warnings = (*(each for timeline in timelines for each in timeline.warnings), *repeats)
    order = timelines[0].date_order
    return Reading(table.source, quotes, how, warnings, frozenset(percent), money, date_order=order)


@dataclass(frozen=True)
class Values:
    """Rows × chosen columns. `percent` marks the cells that had a percent sign, and `bad` those
    that are no number; each is None if no cell is."""

    numbers: Matrix
    percent: Mask | None = None
    bad: Mask | None = None
    money: bool = False


def find_mark(table: Table, columns: list[int]) -> tuple[str, str | None]:
    """The decimal mark of the columns of numbers, and a warning if it is in doubt."""
    texts = [table.text[column] for column in columns if column in table.text]
    if table.mark or not texts:
        return table.mark or ".", None
    proven, _ = numbers.proven_mark(cell for cells in texts for cell in spread(cells))
    if proven:
        return proven, None
    distinct = dict.fromkeys(cell for cells in texts for cell in cells)
    return numbers.decimal_mark(list(distinct), table.separator, table.source)


def _parse_columns(table: Table, columns: list[int], mark: str) -> Values:
    shape = (len(table.lines), len(columns))
    ready = [position for position, column in enumerate(columns) if column not in table.text]
    if len(ready) == len(columns):
        return Values(_without_marks(table.parsed(columns)))
    values = np.empty(shape)
    if ready:
        values[:, ready] = table.parsed([columns[position] for position in ready])
    percent, bad, money = np.zeros(shape, bool), np.zeros(shape, bool), False
    for position, column in enumerate(columns):
        if (cells := table.text.get(column)) is None:
            continue
        if (plain := _plain(cells, mark)) is not None:
            values[:, position] = plain
            continue
        parsed = {cell: numbers.parse_number(cell, mark) for cell in set(cells)}
        found = [parsed[cell] for cell in cells]
        values[:, position] = [each.value if each else math.nan for each in found]
        percent[:, position] = [bool(each and each.percent) for each in found]
        wrong = {cell for cell, each in parsed.items() if not each and not numbers.is_gap(cell)}
        bad[:, position] = [cell in wrong for cell in cells]
        money = money or any(each and each.money for each in parsed.values())
    signs, faults = (each if each.any() else None for each in (percent, bad))
    return Values(_without_marks(values), signs, faults, money)


def _without_marks(values: Matrix) -> Matrix:
    if not np.fmin.reduce(values, axis=None) <= max(numbers.GAP_NUMBERS):
        return values
    return np.where(np.isin(values, numbers.GAP_NUMBERS), np.nan, values)


def _plain(cells: Sequence[str], mark: str) -> Matrix | None:
    """The whole column at once, if every cell is empty or a number as Python writes them."""
    joined = "\t".join(cells)
    if numbers.OTHER_MARK[mark] in joined or "_" in joined:
        return None
    texts = cells if mark == "." else joined.replace(mark, ".").split("\t")
    with suppress(ValueError):
        values = np.array([float(cell or "nan") for cell in texts])
        if len(values) == len(cells) and not np.isinf(values).any():
            return values
    return None


def _by_calendar(picks: list[Pick], columns: Columns) -> dict[int | None, list[Pick]]:
    """Each asset goes with the nearest column of dates on its left."""
    if len(columns.dates) < 2:
        return {columns.dates[0] if columns.dates else None: picks}
    groups: dict[int | None, list[Pick]] = {}
    for pick in picks:
        left = [column for column in columns.dates if column < pick.column]
        groups.setdefault(max(left, default=columns.dates[0]), []).append(pick)
    return groups


def _series(
    table: Table, columns: Columns, when: int | None, values: Values, day_first: bool | None
) -> tuple[Timeline, dict[str, Indices | slice]]:
    """The periods, and which of them belong to each asset of a long table."""
    empty = np.isnan(values.numbers)
    filled = np.flatnonzero(~(empty if values.bad is None else empty & ~values.bad).all(axis=1))
    codes = None
    if columns.asset is not None:
        text = dict(table.text)
        for column, cells in table.text.items():
            keyed = column in (columns.asset, when, columns.label)
            if keyed and cells.count("") >= MERGED_SHARE * len(cells):
                text[column] = unmerged(cells)
        table, (names, codes) = replace(table, text=text), factorize(text[columns.asset])
    if when is None:
        timeline = labelled_timeline(table, columns.label, filled, codes is not None)
    else:
        timeline = dated_timeline(table, when, filled, day_first, codes)
    if codes is None:
        return timeline, {"": slice(None)}
    codes = codes[timeline.rows]
    ends = np.bincount(codes, minlength=len(names)).cumsum()
    groups = dict(zip(names, np.split(np.argsort(codes, kind="stable"), ends[:-1]), strict=True))
    if "" in groups and len(nameless := np.intersect1d(timeline.rows[groups.pop("")], filled)):
        raise InputError(
            f"{table.place(int(nameless[0]), columns.asset)}: the asset has no name. "
            "Fill it in or delete the row."
        )
    return timeline, {name: rows for name, rows in groups.items() if len(rows)}


def _quotes(table: Table, picks: list[Pick], values: Values, when: Timeline, mark: str) -> Quotes:
    rows = slice(None) if len(when.rows) == len(table.lines) else when.rows
    closes = None
    if any(pick.close != pick.column for pick in picks):
        closes = _parse_columns(table, [pick.close for pick in picks], mark).numbers[rows]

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
    for position, (pick, asset) in enumerate(zip(picks, part.assets, strict=True)):
        if values.bad is not None and (bad := values.bad[rows, position]).any():
            row = int(bad.argmax())
            cell = table.text[pick.column][rows[row]]
            faults[asset] = numbers.not_a_number(cell, mark, part.place(row, position))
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
