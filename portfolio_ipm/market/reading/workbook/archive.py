"""What calamine does not tell of an xlsx, xlsb or ods file: its cells' places and formats."""

import html
import io
import re
import zipfile
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from portfolio_ipm.market.quotes import Indices
from portfolio_ipm.market.reading.batches import WORD, Cells
from portfolio_ipm.market.reading.workbook.placement import Cell, Placement, shows_percent

# The number formats 0% and 0.00%, which a file uses without defining them (ECMA-376, 18.8.30).
BUILT_IN_PERCENT = frozenset({9, 10})
# A row or a cell: its place and style, if it states them, and whether it has content.
XLSX_TAG = re.compile(
    rb"""<(?:\w+:)?(row|c)\b(?:\s+(?:r=["']([A-Z]*)(\d+)["']|s=["'](\d+)["']|[^\s/>]+))*"""
    rb"""\s*(>(?=\s*<(?!/)))?"""
)
STATED_PLACE = b'<c r="'
# Any other way to write a cell, or space after its tag.
UNSTATED_PLACE = re.compile(
    rb"""c(?<=[<:]c)(?:(?<=:c)\b|\b(?! r="[A-Z]{1,3}\d{1,9}"[^>]*>(?!\s)))"""
)
PIECE = 2**20
ODS_TAG = re.compile(rb"<table:(table-row|table-cell|covered-table-cell)((?:\s[^>]*)?)/?>")
ODS_REPEAT = re.compile(rb'-repeated="(\d+)"')
ODS_NAME = re.compile(rb'<table:table\s[^>]*?table:name="([^"]*)"')
# An ods cell that stands for more cells than this is padding, not a run of equal percentages.
LONGEST_RUN = 10_000
# Types of the records of an xlsb file ([MS-XLSB] 2.3).
XLSB_ROW, XLSB_VALUES, XLSB_FORMAT, XLSB_STYLE = 0, range(2, 12), 44, 47
XLSB_SHEET, XLSB_CELL_STYLES = 156, 617


class Scan(NamedTuple):
    """Unless a sheet is `read_alone`, opening the file may read it."""

    sheet: str | None
    read_alone: bool
    cells: Placement


def scan_sheets(data: bytes) -> list[Scan]:
    found: list[Scan] = []
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names, styles = _sheet_names(archive), _percent_styles(archive)
        for member in archive.namelist():
            # Reading each part also proves the sizes that the archive declares.
            content = archive.read(member)
            if member == "content.xml":
                for sheet in content.split(b"</table:table>"):
                    named = ODS_NAME.search(sheet)
                    name = html.unescape(named[1].decode()) if named else None
                    found.append(Scan(name, False, Placement.of(_ods(sheet))))
            elif part := re.fullmatch(r"xl/(worksheets/)?([^/]+\.(xml|bin))", member):
                name = names.get(part[2])
                if part[1] or name:
                    cells = (
                        _xlsx(content, styles)
                        if part[3] == "xml"
                        else Placement.of(_xlsb(content, styles))
                    )
                    found.append(Scan(name, name is not None, cells))
    return found


def _part(archive: zipfile.ZipFile, name: str) -> bytes:
    return archive.read(name) if name in archive.namelist() else b""


def _xml(archive: zipfile.ZipFile, name: str) -> ElementTree.Element:
    try:
        return ElementTree.fromstring(_part(archive, name))
    except ElementTree.ParseError:
        return ElementTree.Element("empty")


def _sheet_names(archive: zipfile.ZipFile) -> dict[str, str]:
    """By the names of their files."""
    by_link = {
        value: sheet.get("name", "")
        for sheet in _xml(archive, "xl/workbook.xml").iterfind(".//{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id")
    }
    for kind, body in _records(_part(archive, "xl/workbook.bin")):
        if kind == XLSB_SHEET:
            link = _wide_string(body[8:])
            by_link[link] = _wide_string(body[12 + 2 * len(link) :])
    return {
        link.get("Target", "").rpartition("/")[2]: by_link[link.get("Id", "")]
        for form in ("xml", "bin")
        for link in _xml(archive, f"xl/_rels/workbook.{form}.rels")
        if link.get("Id") in by_link
    }


def _percent_styles(archive: zipfile.ZipFile) -> set[int]:
    """The numbers of the cell styles that show a percentage."""
    styles = _xml(archive, "xl/styles.xml")
    formats = {
        int(each.get("numFmtId", 0)): each.get("formatCode", "")
        for each in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    used = [int(each.get("numFmtId", 0)) for each in styles.iterfind("{*}cellXfs/{*}xf")]
    for kind, body in _records(_part(archive, "xl/styles.bin")):
        if kind == XLSB_FORMAT:
            formats[_integer(body[:2])] = _wide_string(body[2:])
        elif kind == XLSB_CELL_STYLES:
            used.clear()  # Those before were named styles.
        elif kind == XLSB_STYLE:
            used.append(_integer(body[2:4]))
    percent = BUILT_IN_PERCENT - formats.keys() | {n for n in formats if shows_percent(formats[n])}
    return {style for style, number in enumerate(used) if number in percent}


def _xlsx(content: bytes, percent: set[int]) -> Placement:
    if STATED_PLACE not in content or UNSTATED_PLACE.search(content):
        return Placement.of(_xlsx_tags(content, percent))
    cuts = [content.find(STATED_PLACE, at) for at in range(0, len(content), PIECE)]
    cuts = sorted({*cuts, len(content)} - {-1})
    pieces = (content[a:b] + b" " * 2 * WORD for a, b in pairwise(cuts))
    return Placement(np.concatenate([_stated_cells(piece, percent) for piece in pieces]))


def _stated_cells(piece: bytes, percent: set[int]) -> NDArray[np.int32]:
    """Most programs begin each cell with its place, so that numpy can take them all at once."""
    signs = np.frombuffer(piece, np.uint8)
    starts = np.flatnonzero(signs == ord("<"))
    for offset, sign in enumerate(STATED_PLACE):
        starts = starts[signs[starts + offset] == sign]
    starts += len(STATED_PLACE)
    digits = starts + (signs[starts[:, None] + np.arange(3)] >= ord("A")).cumprod(axis=1).sum(
        axis=1
    )
    quotes, ends = (np.flatnonzero(signs == ord(sign)) for sign in '">')
    quotes, ends = (each[np.searchsorted(each, starts)] for each in (quotes, ends))

    def each(first: Indices, last: Indices, read: Callable[[bytes], int]) -> NDArray[np.int32]:
        examples, codes = Cells(piece, first, last, raw=False).distinct()
        return np.array([*map(read, examples)], np.int32)[codes]

    def sort(rest: bytes) -> int:
        """Empty, plain or in percent."""
        return sum(1 + cell[2] for cell in _xlsx_tags(STATED_PLACE + b"A1" + rest, percent))

    sorts = each(quotes, ends + WORD // 2, sort)
    found = [each(digits, quotes, int), each(starts, digits, _column), sorts > 1]
    return np.column_stack(found).compress(sorts > 0, axis=0)


def _xlsx_tags(content: bytes, percent: set[int]) -> Iterator[Cell]:
    """A row or cell that does not state its place follows the one before."""
    row = column = 0
    styles = {b"%d" % style for style in percent}
    for tag, letters, digits, style, filled in map(re.Match.groups, XLSX_TAG.finditer(content)):
        if tag == b"row":
            row, column = int(digits) if digits else row + 1, 0
            continue
        row, column = (int(digits), _column(letters)) if letters else (row, column + 1)
        if filled:
            yield row, column, (style or b"0") in styles


@lru_cache(maxsize=2**14)
def _column(letters: bytes) -> int:
    return sum((letter - 64) * int(26**power) for power, letter in enumerate(letters[::-1]))


def _ods(content: bytes) -> Iterator[Cell]:
    """A row or cell may stand for many like it. Of those, only percentages are all placed."""
    row = column = 0
    height = 1
    for tag in ODS_TAG.finditer(content):
        times = int(repeat[1]) if (repeat := ODS_REPEAT.search(tag[2])) else 1
        if tag[1] == b"table-row":
            row, column, height = row + times, 0, times
            continue
        column += times
        if b'value-type="percentage"' in tag[2] and height * times <= LONGEST_RUN:
            yield from ((row - a, column - b, True) for a in range(height) for b in range(times))
        elif b"office:value" in tag[2] or b"table:formula" in tag[2]:
            yield row, column, False


def _xlsb(content: bytes, percent: set[int]) -> Iterator[Cell]:
    row = 0
    for kind, body in _records(content):
        if kind == XLSB_ROW:
            row = _integer(body[:4]) + 1
        elif kind in XLSB_VALUES:
            yield row, _integer(body[:4]) + 1, _integer(body[4:7]) in percent


def _records(content: bytes) -> Iterator[tuple[int, bytes]]:
    stream = io.BytesIO(content)
    while stream.tell() < len(content):
        yield _varint(stream), stream.read(_varint(stream))


def _varint(stream: io.BytesIO) -> int:
    number = 0
    for shift in range(0, 28, 7):
        byte = _integer(stream.read(1))
        number |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    return number


def _integer(data: bytes) -> int:
    return int.from_bytes(data, "little")


def _wide_string(data: bytes) -> str:
    return data[4 : 4 + 2 * _integer(data[:4])].decode("utf-16-le", "replace")
