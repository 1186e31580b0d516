"""From a file to the one table that is wanted from it."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import chain, islice

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.reading.cells import Holds, holds, spread
from portfolio_ipm.market.reading.dates import spell_decimal_years, spell_number
from portfolio_ipm.market.reading.grid import SEPARATOR_NAMES, Grid, text_grid
from portfolio_ipm.market.reading.source import FileType, Source
from portfolio_ipm.market.reading.tables import (
    TableRows,
    date_column,
    find_tables,
    title_of,
    without_margin,
)
from portfolio_ipm.market.request import DataRequest
from portfolio_ipm.market.series.frames import parquet_table
from portfolio_ipm.market.series.table import LEADING, Table, cut
from portfolio_ipm.market.vocabulary import PERIOD_WORDS, field_of, key, month_label
from portfolio_ipm.spelling import option
from portfolio_ipm.text import listing

# A cover sheet or a summary may have a date or two on it, but hardly this many rows of them.
FEWEST_PERIODS = 3


def read_table(source: Source, request: DataRequest) -> Table:
    if source.format is FileType.PARQUET:
        return replace(parquet_table(source), how={"format": "Parquet"}, mark=request.mark)
    if source.format is FileType.WORKBOOK:
        return _from_workbook(source, request)
    return _from_text(source, request)


def _from_text(source: Source, request: DataRequest) -> Table:
    grid, code_page = text_grid(source, request.encoding, request.separator, whole=False)
    table = _choose(grid, request, request.sheet)
    between = SEPARATOR_NAMES.get(table.separator or "", table.separator)
    form = f"{between}-separated text" + (f" in {code_page}" if code_page else "")
    warnings = table.warnings
    if code_page and (foreign := _foreign_name(table)):
        warnings += (
            f"{source.name} is not UTF-8 and was read as {code_page}. "
            f"If '{foreign}' is misspelt, give {option('encoding')}.",
        )
    return replace(table, how={"format": form, **table.how}, warnings=warnings)


def _foreign_name(table: Table) -> str | None:
    """A name that the wrong code page would garble. A heading that we know proves it right."""
    columns = (table.texts(column).distinct for column in table.holding(Holds.TEXT))
    names = chain(*table.above[-1:], chain.from_iterable(columns))
    foreign = (cell for cell in names if not cell.isascii() and holds(cell) is Holds.TEXT)
    return next((c for c in foreign if field_of(c) is None and key(c) not in PERIOD_WORDS), None)


def _from_workbook(source: Source, request: DataRequest) -> Table:
    from portfolio_ipm.market.reading.workbook.book import Workbook

    book, mark = Workbook(source), request.mark
    wanted, _, inner = (request.sheet or "").partition(":")
    if wanted:
        grid = book.grid(book.sheets[_pick(book.sheets, wanted, "sheet", source.name)], mark)
    else:
        grid = _likeliest(book.grids(mark))
    table = _choose(grid, request, inner, f"{grid.title}:")
    others = [sheet for sheet in book.sheets if sheet != grid.title]
    warnings = table.warnings
    if others and not wanted:
        warnings += (
            f"{source.name}: read the sheet {grid.title}, and not {listing(others, 4)}. "
            f"{option('sheet')} picks another.",
        )
    how = {"format": f"workbook, sheet {grid.title}", **table.how}
    return replace(table, how=how, warnings=warnings, title=f"{grid.title} {table.title}")


def _likeliest(sheets: Iterable[Grid]) -> Grid:
    """The first with a series over time; else the first with a table, else the first."""
    others: dict[bool, Grid] = {}
    for sheet in sheets:
        blocks = find_tables(grid := without_margin(sheet))
        if any(_is_series(block, grid) for block in blocks):
            return sheet
        others.setdefault(any(len(block.rows) >= FEWEST_PERIODS for block in blocks), sheet)
    return others.get(True) or others[False]


def _is_series(block: TableRows, grid: Grid) -> bool:
    """Whether periods run down the table or across it."""
    rows = [grid.rows[n] for n in spread(block.rows)]
    header = grid.rows[block.above[-1]] if block.above else [""]
    if sum(holds(c) is Holds.DATE or bool(month_label(c)) for c in header) > max(
        len(header) / 2, 2
    ):
        return True
    if len(rows) < FEWEST_PERIODS:
        return False
    labels = list(dict.fromkeys(row[0] for row in rows))
    label = labels[len(labels) // 2]
    # In a list of funds or of statistics, each row has a name of its own before any date.
    if len(labels) == len(rows) and holds(label) is Holds.TEXT and not month_label(label):
        return key(header[0]) in PERIOD_WORDS
    if 2 * sum(date_column(row) is not None for row in rows) > len(rows):
        return True
    columns = ([*dict.fromkeys(cells)] for cells in islice(zip(*rows, strict=False), LEADING + 1))
    return key(header[0]) in PERIOD_WORDS or any(map(_are_periods, columns))


def _are_periods(cells: list[str]) -> bool:
    """Whether these numbers are years or dates."""
    whole = all(each.isdecimal() and spell_number(each) for each in cells)
    return whole or bool(spell_decimal_years(cells))


def _choose(grid: Grid, request: DataRequest, wanted: str | None, prefix: str = "") -> Table:
    grid = without_margin(grid)
    blocks = find_tables(grid, request.header)
    if not blocks:
        raise InputError(
            f"{grid.source} has no rows of numbers. It needs prices or returns, with a row for "
            "each period"
            + (f"; if it has them, try {option('separator')}." if grid.separator else ".")
        )
    titles = [title_of(block, grid) or f"from line {grid.lines[block.rows[0]]}" for block in blocks]
    series = (n for n, block in enumerate(blocks) if len(blocks) == 1 or _is_series(block, grid))
    chosen = _pick(titles, wanted, "table", grid.source) if wanted else next(series, 0)
    table = replace(cut(blocks[chosen], grid), mark=request.mark or grid.mark)
    if len(blocks) > 1 and not wanted:
        which, other = ("first series over time", 1) if chosen else ("first", 2)
        notice = (
            f"{grid.source} has {len(blocks)} tables; read the {which} ({titles[chosen]}). "
            f"{option('sheet', f'{prefix}{other}')} picks the {'first' if chosen else 'next'} "
            f"({titles[other - 1]})."
        )
        return replace(table, warnings=(*table.warnings, notice))
    below = (n for n in range(blocks[-1].rows[-1] + 1, len(grid.rows)) if any(grid.rows[n]))
    if len(blocks) == 1 and (footer := next(below, None)):
        return replace(table, how={"footer": f"left out, from line {grid.lines[footer]}"})
    return table


def _pick(names: list[str], wanted: str, what: str, source: str) -> int:
    """By name, else by number, else by a part of the name that only one has."""
    typed, folded = " ".join(wanted.casefold().split()), [name.casefold() for name in names]
    if typed in folded:
        return folded.index(typed)
    if typed.isdecimal() and 1 <= int(typed) <= len(names):
        return int(typed) - 1
    partly = [index for index, name in enumerate(folded) if typed in name]
    if len(partly) == 1 and not typed.isdecimal():
        return partly[0]
    choices = listing([f"{number} ({name})" for number, name in enumerate(names, 1)], 12)
    raise InputError(
        f"{option('sheet')}: '{wanted}' picks no one {what} of {source}, which has {choices}."
    )
