"""The sheets of a workbook as rows of cells."""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.reading.cells import Holds, holds
from portfolio_ipm.market.reading.grid import Grid, unwrapped
from portfolio_ipm.market.reading.numbers import decimal_mark
from portfolio_ipm.market.reading.source import ZIP, Source
from portfolio_ipm.market.reading.texts import clean
from portfolio_ipm.market.reading.workbook.libraries import (
    Book,
    Percent,
    with_calamine,
    with_openpyxl,
    with_xlrd,
)

# In the order in which they are tried. Calamine is the fastest, but it rejects flaws that vendors'
# files have and spreadsheets forgive, and it does not tell an xls file's number formats.
ZIPPED_LIBRARIES, XLS_LIBRARIES = (with_calamine, with_openpyxl), (with_xlrd, with_calamine)

T = TypeVar("T")


class Workbook:
    """`sheets` are the worksheets' names, hidden ones last."""

    def __init__(self, source: Source) -> None:
        self._source = source
        libraries = ZIPPED_LIBRARIES if source.data.startswith(ZIP) else XLS_LIBRARIES
        self._libraries: list[Callable[[Source], Book]] = list(libraries)
        self._book: Book | None = None
        self.sheets = self._ask(lambda book: book.sheets)

    def grid(self, sheet: str, mark: str | None = None) -> Grid:
        """Numbers are spelt with the decimal mark of the sheet's numbers stored as text."""
        name = self._source.name + (f", sheet {sheet}" if len(self.sheets) > 1 else "")
        values = self._ask(lambda book: book.rows(sheet, name))
        mark, warning = (mark, None) if mark else _mark_of_texts(values, name)
        # Each row of values is let go once it is spelt.
        values.reverse()
        rows = [_texts(values.pop(), mark) for _ in range(len(values))]
        warnings = (warning,) if warning else ()
        return unwrapped(Grid(name, rows, range(1, len(rows) + 1), None, mark, sheet, warnings))

    def grids(self, mark: str | None = None) -> Iterator[Grid]:
        """The sheets that have anything on them; there is one at least."""
        empty = True
        for grid in (self.grid(sheet, mark) for sheet in self.sheets):
            if any(map(any, grid.rows)):
                empty = False
                yield grid
        if empty:
            raise InputError(f"{self._source.name} is empty.")

    def _ask(self, question: Callable[[Book], list[T]]) -> list[T]:
        """The answer of the first library that has one."""
        failures: list[BaseException] = []
        while self._book or self._libraries:
            try:
                self._book = self._book or self._libraries.pop(0)(self._source)
                return question(self._book)
            except (InputError, KeyboardInterrupt, SystemExit):
                raise
            # A panic in calamine's Rust code is not an Exception.
            except BaseException as error:
                failures.append(error)
                self._book = None
        raise InputError(
            f"Cannot read the workbook {self._source.name}: {failures[0]}. It may be damaged, too "
            "large or locked with a password. If it opens in a spreadsheet, save the table as CSV."
        ) from failures[0]


def _mark_of_texts(values: Sequence[Sequence[object]], source: str) -> tuple[str, str | None]:
    texts = {cell: None for row in values for cell in row if isinstance(cell, str)}
    figures = [cell for cell in texts if holds(cell) is Holds.NUMBER and not cell.isdecimal()]
    # Beside true numbers, or whole ones, it matters whether 1,234 is a thousand times too large.
    others = any(
        isinstance(cell, float) or str(cell).isdecimal() for row in values[1:] for cell in row
    )
    return decimal_mark(figures + ["0"] * others, None, source)


def _texts(row: Sequence[object], mark: str) -> list[str]:
    """As the spreadsheet shows them, but with all of the 15 digits that it keeps."""
    if mark != ".":
        return [_text(c).replace(".", mark) if isinstance(c, float) else _text(c) for c in row]
    # Most cells are spared a call.
    return [repr(cell) if type(cell) is float and cell % 1 else _text(cell) for cell in row]


def _text(cell: object) -> str:
    if isinstance(cell, Percent):
        return f"{100 * cell:.15g}%"
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, dt.date):
        return cell.isoformat().removesuffix("T00:00:00")
    return "" if cell is None else clean(str(cell))
