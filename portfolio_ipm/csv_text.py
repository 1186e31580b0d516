"""CSV output in which users' text stays text."""

import csv
import io
from collections.abc import Iterable, Sequence

# A spreadsheet runs a cell that starts with one of these as a formula.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Numbers at full precision; text that looks like a formula gets a leading apostrophe."""
    page = io.StringIO()
    writer = csv.writer(page, lineterminator="\n")
    for row in (header, *rows):
        writer.writerow(_inert(cell) for cell in row)
    return page.getvalue()


def _inert(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell
