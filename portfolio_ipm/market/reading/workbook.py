"""The sheets of a workbook as rows of cells.

The library allocates a sheet's whole rectangle, and aborts the process if it cannot. One stray cell
in a far corner is enough for that, so how far the cells reach is found before the library reads.
"""

import datetime as dt
import io
import re
import struct
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from portfolio_ipm import limits
from portfolio_ipm.errors import InputError
from portfolio_ipm.market.reading.cells import Holds, holds
from portfolio_ipm.market.reading.grid import Grid, clean, unwrapped
from portfolio_ipm.market.reading.numbers import decimal_mark
from portfolio_ipm.market.reading.source import ZIP, Source

# A cell with content, by its row and column counted from 1.
Cell = tuple[int, int]

XLSX_CELL = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Z]+)(\d+)["'][^>/]*>\s*<(?!/)""")
ODS_TAG = re.compile(rb"<table:(table-row|table-cell|covered-table-cell)((?:\s[^>]*)?)/?>")
ODS_REPEAT = re.compile(rb'-repeated="(\d+)"')
# The record that opens a worksheet of an xls file, and the types of those that hold a value:
# formula, label, shared string, number, short number and truth value ([MS-XLS] 2.3).
XLS_SHEET = re.compile(rb"\x09\x08[\x08\x10]\x00\x00[\x05\x06]\x10\x00")
XLS_VALUES, XLS_RUN, XLS_END = {0x06, 0x204, 0xFD, 0x203, 0x27E, 0x205}, 0xBD, 0x0A
# The same for xlsb, where a record of type 0 opens a row ([MS-XLSB] 2.3).
XLSB_VALUES = range(2, 12)


class Workbook:
    """`sheets` are the worksheets' names, hidden ones last."""

    def __init__(self, source: Source) -> None:
        self._source = source
        with _guarded(source):
            self._extents = _sheet_extents(source.data)
            self._check_extent(None, f"A sheet of {source.name}")
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
        sheets = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        sheets.sort(key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible)
        self.sheets = [sheet.name for sheet in sheets]

    def grid(self, sheet: str, mark: str | None = None) -> Grid:
        """Numbers are spelt with the decimal mark of the sheet's numbers stored as text."""
        name = self._source.name + (f", sheet {sheet}" if len(self.sheets) > 1 else "")
        with _guarded(self._source):
            self._check_extent(sheet, name)
            content = self._book.get_sheet_by_name(sheet)
            last_row, last_column = content.end or (0, 0)
            limits.check_shape(last_row + 1, last_column + 1, name)
            values = content.to_python(skip_empty_area=False) if content.end else []
        mark, warning = (mark, None) if mark else _mark_of_texts(values, name)
        rows = [[_text(cell, mark) for cell in row] for row in values]
        warnings = (warning,) if warning else ()
        return unwrapped(Grid(name, rows, range(1, len(rows) + 1), None, mark, sheet, warnings))

    def first(self, wanted: Callable[[Grid], bool] = bool, mark: str | None = None) -> Grid:
        """The first wanted sheet, or else the first with anything on it."""
        fallback = None
        for grid in (self.grid(sheet, mark) for sheet in self.sheets):
            if any(map(any, grid.rows)):
                if wanted(grid):
                    return grid
                fallback = fallback or grid
        if fallback is None:
            raise InputError(f"{self._source.name} is empty.")
        return fallback

    def _check_extent(self, sheet: str | None, name: str) -> None:
        for title, extent in self._extents:
            if title == sheet:
                extent.check(name)


def _mark_of_texts(values: Sequence[Sequence[object]], source: str) -> tuple[str, str | None]:
    texts = {cell: None for row in values for cell in row if isinstance(cell, str)}
    figures = [cell for cell in texts if holds(cell) is Holds.NUMBER and not cell.isdecimal()]
    # Beside true numbers, or whole ones, it matters whether 1,234 is a thousand times too large.
    others = any(
        isinstance(cell, float) or str(cell).isdecimal() for row in values[1:] for cell in row
    )
    return decimal_mark(figures + ["0"] * others, None, source)


def _text(cell: object, mark: str) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0").replace(".", mark)
    return cell.isoformat() if isinstance(cell, dt.date) else clean(str(cell))


@contextmanager
def _guarded(source: Source) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    # A panic in the library's Rust code is not an Exception.
    except BaseException as error:
        raise InputError(
            f"Cannot read the workbook {source.name}: {error}. It may be damaged, too large or "
            "locked with a password. If it opens in a spreadsheet, save the table as CSV."
        ) from error


@dataclass(frozen=True)
class Extent:
    """`filled` counts the cells that the file spells out."""

    lowest: Cell
    rightmost: Cell
    filled: int

    def check(self, source: str) -> None:
        rows, columns = self.lowest[0], self.rightmost[1]
        if rows * columns > max(limits.HARMLESS_CELLS, limits.MOST_SPREAD * self.filled):
            strays = [self.lowest] if rows > self.filled else [self.lowest, self.rightmost]
            far = " and ".join(dict.fromkeys(map(_address, strays)))
            raise InputError(
                f"{source} reaches out to {far}, so it spans {rows * columns:,} cells for "
                f"{self.filled:,} values, which is past the limit. Clear the stray cells beyond "
                "the table, or copy the table to a new workbook."
            )
        limits.check_shape(rows, columns, source)


def _sheet_extents(data: bytes) -> list[tuple[str | None, Extent]]:
    """With each sheet's name if it is read on its own, and None if opening the file may read it."""
    if not data.startswith(ZIP):
        return [(None, _extent(_xls(data, each.start()))) for each in XLS_SHEET.finditer(data)]
    found: list[tuple[str | None, Extent]] = []
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = _xlsx_names(archive)
        for member in archive.namelist():
            # Reading each part also proves the sizes that the archive declares.
            content = archive.read(member)
            if member == "content.xml":
                found += [(None, _extent(_ods(each))) for each in content.split(b"</table:table>")]
            elif part := re.fullmatch(r"xl/worksheets/([^/]+\.(xml|bin))", member):
                cells = _xlsx(content) if part[2] == "xml" else _xlsb(content)
                found.append((names.get(part[1]), _extent(cells)))
    return found


def _extent(cells: Iterable[Cell]) -> Extent:
    lowest, rightmost, filled = (0, 0), (0, 0), 0
    for cell in cells:
        filled += 1
        if cell[0] >= lowest[0]:
            lowest = cell
        if cell[1] >= rightmost[1]:
            rightmost = cell
    return Extent(lowest, rightmost, filled)


def _address(cell: Cell) -> str:
    (row, column), letters = cell, ""
    while column:
        column, rest = divmod(column - 1, 26)
        letters = chr(ord("A") + rest) + letters
    return f"{letters}{row}"


def _xlsx_names(archive: zipfile.ZipFile) -> dict[str, str]:
    """The sheets' names by the names of their files."""
    try:
        book, links = (
            ElementTree.fromstring(archive.read(each))
            for each in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
        )
    except (KeyError, ElementTree.ParseError):
        return {}
    files = {link.get("Id"): link.get("Target", "").rpartition("/")[2] for link in links}
    return {
        files[value]: sheet.get("name", "")
        for sheet in book.iterfind(".//{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id") and value in files
    }


def _xlsx(content: bytes) -> Iterator[Cell]:
    numbers: dict[bytes, int] = {}
    for cell in XLSX_CELL.finditer(content):
        if (letters := cell[1]) not in numbers:
            numbers[letters] = sum((x - 64) * 26**power for power, x in enumerate(letters[::-1]))
        yield int(cell[2]), numbers[letters]


def _ods(content: bytes) -> Iterator[Cell]:
    """A row or cell may stand for many like it. Such a cell is placed at the last of them."""
    row = column = 0
    for tag in ODS_TAG.finditer(content):
        times = int(repeat[1]) if (repeat := ODS_REPEAT.search(tag[2])) else 1
        if tag[1] == b"table-row":
            row, column = row + times, 0
        else:
            column += times
            if b"office:value" in tag[2] or b"table:formula" in tag[2]:
                yield row, column


def _xls(data: bytes, at: int) -> Iterator[Cell]:
    while at + 8 <= len(data):
        kind, size, row, column = struct.unpack_from("<4H", data, at)
        if kind in (0, XLS_END):
            return
        values = (size - 6) // 6 if kind == XLS_RUN else int(kind in XLS_VALUES)
        if column + values <= 256:
            yield from ((row + 1, column + 1 + each) for each in range(values))
        at += 4 + size


def _xlsb(content: bytes) -> Iterator[Cell]:
    stream, row = io.BytesIO(content), 0
    while stream.tell() < len(content):
        kind = _varint(stream)
        first = int.from_bytes(stream.read(_varint(stream))[:4], "little") + 1
        if kind == 0:
            row = first
        elif kind in XLSB_VALUES:
            yield row, first


def _varint(stream: io.BytesIO) -> int:
    number = 0
    for shift in range(0, 28, 7):
        byte = int.from_bytes(stream.read(1))
        number |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    return number
