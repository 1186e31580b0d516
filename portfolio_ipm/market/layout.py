"""Recognising a table's layout: wide, long, or one asset's export."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.cells import spread
from portfolio_ipm.market.columns import Columns, sort_columns
from portfolio_ipm.market.grid import unmerged
from portfolio_ipm.market.header import Pick, choose_field, header_row, passed_over, pick_columns
from portfolio_ipm.market.numbers import MARK_NAMES, not_a_number
from portfolio_ipm.market.quotes import Quotes, join
from portfolio_ipm.market.read import MARKS
from portfolio_ipm.market.request import DataRequest
from portfolio_ipm.market.table import Indices, Table
from portfolio_ipm.market.timeline import (
    Timeline,
    dated_timeline,
    labelled_timeline,
    with_dates_as_text,
)
from portfolio_ipm.market.turn import upright
from portfolio_ipm.market.values import Values, find_mark, parse_columns
from portfolio_ipm.market.vocabulary import field_of
from portfolio_ipm.text import listing

# What Investing.com and its translations add to a file's name.
FILE_NAME_TAILS = (
    r"(?i)[ _-]+(historical[ _]data|stock price history|historische daten|données historiques"
    r"|datos históricos|dati storici|dane historyczne)( \(\d+\))?$"
)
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


def interpret(table: Table, stem: str, request: DataRequest) -> Reading:
    """`stem` names the asset if the table has one and does not name it."""
    table = upright(replace(table, above=[]) if request.header is False else table)
    table, used = with_dates_as_text(table)
    columns = sort_columns(table, used)
    long = columns.asset is not None
    wanted, field = request.value_column, ""
    if long and (melted := _one_field(table, columns, wanted)):
        (table, field), wanted = melted, None
    picks = pick_columns(table, columns.numbers, wanted, long)
    default = re.sub(FILE_NAME_TAILS, "", stem) or stem
    picks = [pick if pick.asset else replace(pick, asset=default) for pick in picks]
    typed = MARKS[request.decimal]
    mark, doubt = (typed, None) if typed else find_mark(table, columns.numbers)

    parts: list[Quotes] = []
    percent: set[str] = set()
    warnings = [*table.warnings, *columns.warnings, *([doubt] if doubt else [])]
    if not (long or request.value_column) and (
        others := passed_over(table, columns.numbers, picks)
    ):
        warnings.append(
            f"{table.source} was read as one asset, from {picks[0].field}, without "
            f"{listing(others, 4)}. If those are assets too, rename {picks[0].field}."
        )
    money, dates = False, ""
    for when, own in _by_calendar(picks, columns):
        values = parse_columns(table, [pick.column for pick in own], mark)
        timeline, series = _series(table, columns, when, values, request.day_first)
        whole = _quotes(table, own, values, timeline, mark)
        for name, chosen in series.items():
            part = whole.rows(chosen)
            part = replace(part, assets=[name] * len(own)) if long else part
            faults, signed = _faults(table, own, part, values, timeline.rows[chosen], mark)
            parts.append(replace(part, faults=faults))
            percent |= signed
        warnings += timeline.warnings
        money, dates = money or values.money, timeline.how
    quotes, notices = join(parts, table.source)

    fields = list(dict.fromkeys(field or pick.field for pick in picks if pick.field))
    how = {
        **table.how,
        "layout": _layout(table, columns, picks),
        "column": listing(fields),
        "dates": dates,
        "decimal": MARK_NAMES[mark] if table.separator else "",
        "ignored": listing(columns.ignored),
    }
    titles = [row[0] for row in table.above if not any(row[1:])]
    corner = [row[0] for row in table.above[-1:] if 0 not in columns.numbers]
    shared = _shared_words([pick.asset for pick in picks if not pick.field])
    words = " ".join([table.title, *titles[-3:], *corner, *fields, shared])
    how = {name: fact for name, fact in how.items() if fact}
    return Reading(
        table.source, quotes, how, (*warnings, *notices), frozenset(percent), money, words, stem
    )


def _one_field(table: Table, columns: Columns, wanted: str | None) -> tuple[Table, str] | None:
    """A long table may name the field in a column too: then only that field's rows are wanted."""
    for column, cells in table.text.items():
        if column != columns.asset and all(field_of(cell) is not None for cell in spread(cells)):
            fields = dict(enumerate(dict.fromkeys(cells)))
            field = choose_field("", fields, wanted, table.source).field
            return table.take([row for row, cell in enumerate(cells) if cell == field]), field
    return None


def _shared_words(names: list[str]) -> str:
    """What all the headings say, such as '%' or 'log return'."""
    split = [re.findall(r"[^\W_]+|%", name) for name in names[:20]]
    return " ".join(w for w in split[0] if all(w in each for each in split)) if split else ""


def _layout(table: Table, columns: Columns, picks: list[Pick]) -> str:
    if columns.asset is not None:
        return "long: a row for each date and asset"
    if len(picks) == 1:
        return "one asset"
    if table.turned:
        return "wide: a row for each asset"
    if header_row(table, columns.numbers) is None:
        return f"wide, without a header: the assets are called A1 to A{len(picks)}"
    return f"wide: {'columns' if picks[0].field else 'a column'} for each asset"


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
