"""Three libraries that read workbooks, behind one interface. Each is imported when it is tried."""

import io
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from portfolio_ipm import limits
from portfolio_ipm.market.reading.source import ZIP, Source
from portfolio_ipm.market.reading.workbook.archive import scan_sheets
from portfolio_ipm.market.reading.workbook.placement import Placement, shows_percent

SheetCells = list[list[Any]]


class Percent(float):
    """A fraction that is shown as a percentage."""

    __slots__ = ()


class Book(NamedTuple):
    """`sheets` has hidden ones last. `rows` takes a sheet, and what to call it in a message."""

    sheets: list[str]
    rows: Callable[[str, str], SheetCells]


def with_calamine(source: Source) -> Book:
    """Calamine allocates a sheet's whole rectangle, and aborts the process if it cannot. One stray
    cell in a far corner is enough for that, so how far the cells reach is found before it reads."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    # An xls sheet has room for 17 million cells only.
    scans = scan_sheets(source.data) if source.data.startswith(ZIP) else []
    for scan in (each for each in scans if not each.read_alone):
        scan.cells.check_spread(f"A sheet of {source.name}")
    placed = {scan.sheet: scan.cells for scan in scans}
    book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
    sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    sheets.sort(key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible)

    def rows(sheet: str, name: str) -> SheetCells:
        cells = placed.get(sheet) or Placement.of([])
        cells.check_spread(name)
        content = book.get_sheet_by_name(sheet, load_merged_cells=False)
        last_row, last_column = content.end or (0, 0)
        limits.check_shape(last_row + 1, last_column + 1, name)
        values: SheetCells = content.to_python(skip_empty_area=False) if content.end else []
        for row, column in cells.in_percent(last_row + 1, last_column + 1):
            values[row][column] = _as_shown(values[row][column], True)
        return values

    return Book([sheet.name for sheet in sheets], rows)


def with_openpyxl(source: Source) -> Book:
    import openpyxl

    # It warns of what vendors leave out, such as a default style, and the library never prints.
    with warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
    sheets = sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible")

    def rows(sheet: str, name: str) -> SheetCells:
        book[sheet].reset_dimensions()  # The size that a sheet declares is often wrong.
        with warnings.catch_warnings(action="ignore"):
            values = [[_openpyxl_value(cell) for cell in row] for row in book[sheet].iter_rows()]
        return _rectangle(values, name)

    return Book([sheet.title for sheet in sheets], rows)


def _openpyxl_value(cell: Any) -> object:
    with suppress(IndexError):  # a style that the file does not define
        return _as_shown(cell.value, shows_percent(cell.number_format or ""))
    return cell.value


def with_xlrd(source: Source) -> Book:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=source.data,
        logfile=io.StringIO(),
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
        ignore_workbook_corruption=True,
    )
    formats = {key: each.format_str or "" for key, each in book.format_map.items()}
    percent = {xf.xf_index for xf in book.xf_list if shows_percent(formats.get(xf.format_key, ""))}

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return None
        return _as_shown(cell.value, cell.xf_index in percent)

    def rows(sheet: str, name: str) -> SheetCells:
        content = book.sheet_by_name(sheet)
        return _rectangle([[*map(value, row)] for row in content.get_rows()], name)

    return Book([each.name for each in sorted(book, key=lambda each: each.visibility != 0)], rows)


def _as_shown(value: object, percent: bool) -> object:
    number = isinstance(value, int | float) and not isinstance(value, bool)
    return Percent(value) if percent and number else value  # type: ignore[arg-type]


def _rectangle(rows: SheetCells, name: str) -> SheetCells:
    """Rows of any length at one width, without the empty cells beyond the last value."""
    cells = Placement.of(
        (row, column, False)
        for row, values in enumerate(rows, 1)
        for column, value in enumerate(values, 1)
        if value is not None and value != ""
    )
    cells.check_spread(name)
    height, width = cells.reach
    return [(row + [None] * width)[:width] for row in rows[:height]]
