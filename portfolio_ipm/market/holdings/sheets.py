"""The cells of an export: a grid for a text file, or one for each sheet."""

import re
from pathlib import Path

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.holdings import terms
from portfolio_ipm.market.reading import lists
from portfolio_ipm.market.reading.decode import CODE_PAGES, SAMPLE, decode
from portfolio_ipm.market.reading.grid import Grid
from portfolio_ipm.market.reading.numbers import is_number
from portfolio_ipm.market.reading.source import FileType, Source


def open_sheets(path: Path) -> list[Grid]:
    source = lists.open_list(path, "holdings.file")
    if source.format is not FileType.WORKBOOK:
        return list(lists.list_grids(source, encoding=_code_page(source)))
    try:
        return list(lists.list_grids(source))
    except InputError:
        # Any other fault is raised again here.
        list(lists.list_grids(source, mark="."))
        raise InputError(
            f"{path} has numbers stored as text, in which 1,200 or 1.200 can be read two ways. "
            "Export the positions as CSV."
        ) from None


def _code_page(source: Source) -> str | None:
    """A few accents tell little, so the page that spells the most known words beats the guess."""
    if source.format is not FileType.TEXT or not (guess := decode(source)[1]):
        return None

    def known(page: str) -> int:
        try:
            text = source.data.decode(page)[:SAMPLE]
        except UnicodeDecodeError:
            return -1
        cells = {cell.strip() for cell in re.split(r'[,;\t|"\n]', text) if not cell.isascii()}
        named = terms.matching(cells, f"{terms.HEADING}|{terms.MONEY}|{terms.TOTAL}")
        return len(named) + sum(map(is_number, cells))

    return max((guess, *CODE_PAGES), key=known)
