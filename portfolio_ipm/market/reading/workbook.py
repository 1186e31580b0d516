"""The sheets of a workbook as rows of cells."""

import datetime as dt
import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from portfolio_ipm import limits
from portfolio_ipm.errors import InputError
from portfolio_ipm.market.reading.cells import Holds, holds
from portfolio_ipm.market.reading.grid import Grid, clean, unwrapped
from portfolio_ipm.market.reading.numbers import decimal_mark
from portfolio_ipm.market.reading.sheet_extent import sheet_extents
from portfolio_ipm.market.reading.source import Source


class Workbook:
    """`sheets` are the worksheets' names, hidden ones last."""

    def __init__(self, source: Source) -> None:
        self._source = source
        with _guarded(source):
            self._extents = sheet_extents(source.data)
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
        mark, doubt = (mark, None) if mark else _mark_of_texts(values, name)
        rows = [[_text(cell, mark) for cell in row] for row in values]
        warnings = (doubt,) if doubt else ()
        return unwrapped(Grid(name, rows, range(1, len(rows) + 1), None, mark, sheet, warnings))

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
