"""From a file to the one table that is wanted from it."""

from dataclasses import replace
from itertools import chain

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.reading.cells import Holds, holds
from portfolio_ipm.market.reading.grid import SEPARATOR_NAMES, Grid, text_grid
from portfolio_ipm.market.reading.source import FileType, Source
from portfolio_ipm.market.reading.tables import find_tables, title_of, without_margin
from portfolio_ipm.market.request import DataRequest
from portfolio_ipm.market.series.bulk_csv import read_clean
from portfolio_ipm.market.series.table import Table, cut, parquet_table
from portfolio_ipm.market.vocabulary import field_of
from portfolio_ipm.spelling import option
from portfolio_ipm.text import listing


def read_table(source: Source, request: DataRequest) -> Table:
    if source.format is FileType.PARQUET:
        return replace(parquet_table(source), how={"format": "Parquet"})
    if source.format is FileType.WORKBOOK:
        return _from_workbook(source, request)
    return _from_text(source, request)


def _from_text(source: Source, request: DataRequest) -> Table:
    table = None if request.sheet or request.encoding else read_clean(source, request)
    code_page = None
    if table is None or request.mark not in (None, table.mark):
        grid, code_page = text_grid(source, request.encoding, request.separator)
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
    names = chain(*table.above[-1:], *map(dict.fromkeys, table.text.values()))
    foreign = (cell for cell in names if not cell.isascii() and holds(cell) is Holds.TEXT)
    return next((cell for cell in foreign if field_of(cell) is None), None)


def _from_workbook(source: Source, request: DataRequest) -> Table:
    from portfolio_ipm.market.reading.workbook import Workbook

    book, mark = Workbook(source), request.mark
    wanted, _, inner = (request.sheet or "").partition(":")
    if wanted:
        grid = book.grid(book.sheets[_pick(book.sheets, wanted, "sheet", source.name)], mark)
    else:
        # A cover sheet may have a number or a date on it, but hardly three rows of them.
        grid = book.first(lambda sheet: any(len(b.rows) > 2 for b in find_tables(sheet)), mark)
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
    chosen = _pick(titles, wanted, "table", grid.source) if wanted else 0
    table = cut(blocks[chosen], grid)
    if len(blocks) > 1 and not wanted:
        notice = (
            f"{grid.source} has {len(blocks)} tables; read the first ({titles[0]}). "
            f"{option('sheet', f'{prefix}2')} picks the next ({titles[1]})."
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
