"""Lists with a row for each asset: holdings, weights, expected returns and groups.

They pass the same steps as market data, so any separator, encoding or workbook will do.
"""

import json
import math
import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.reading import numbers
from portfolio_ipm.market.reading.decode import decode
from portfolio_ipm.market.reading.grid import Grid, text_grid
from portfolio_ipm.market.reading.numbers import is_gap, is_number
from portfolio_ipm.market.reading.source import FileType, Source, open_source
from portfolio_ipm.market.reading.tables import find_tables
from portfolio_ipm.market.reading.texts import Row
from portfolio_ipm.market.vocabulary import ASSET_HEADINGS, TOTALS
from portfolio_ipm.text import listing


class WantedColumn(NamedTuple):
    """Patterns of the `headings` to take, the best first, and of those in an `unfit` unit."""

    headings: tuple[str, ...]
    unfit: str
    way_out: str


@dataclass(frozen=True)
class NamedRow:
    """One row under a header. `cells` is keyed by the headings in lower case, in file order."""

    place: str
    cells: dict[str, str]
    mark: str = "."

    def number(self, heading: str) -> float | None:
        """The number under `heading`, 5% as 0.05; None for a gap or a heading that is not there."""
        cell = self.cells.get(heading, "")
        if is_gap(cell):
            return None
        number = numbers.parse_number(cell, self.mark)
        if number is None:
            raise numbers.not_a_number(cell, self.mark, f"{self.place}, column '{heading}'")
        in_percent = not number.percent and re.search(r"%|\bpercent|\bpct\b", heading)
        return number.value / 100 if in_percent else number.value


def open_list(path: str | Path, what: str) -> Source:
    """`what` names the option or key that gave the file."""
    try:
        return open_source(path)
    except InputError as error:
        raise InputError(f"{what}: {error}") from error


def list_grids(
    source: Source, encoding: str | None = None, mark: str | None = None
) -> Iterator[Grid]:
    """A text file's cells, or those of each sheet of a workbook."""
    if source.format is FileType.PARQUET:
        raise InputError(f"{source.name} is Parquet. Save this small table as CSV or a workbook.")
    if source.format is FileType.WORKBOOK:
        from portfolio_ipm.market.reading.workbook.book import Workbook

        yield from Workbook(source).grids(mark)
    else:
        yield text_grid(source, encoding)[0]


def cut_list(source: Source) -> Grid:
    """The rows of the file's list, at one width and without empty columns."""
    grid = next(list_grids(source))
    if not (blocks := find_tables(grid, lists=True)):
        raise InputError(f"{grid.source} is empty.")
    kept = [n for block in blocks for n in block.rows]
    columns = filter(any, zip_longest(*(grid.rows[n] for n in kept), fillvalue=""))
    rows = [list(row) for row in zip(*columns, strict=True)]
    return replace(grid, rows=rows, lines=[grid.lines[n] for n in kept])


def read_values(path: str | Path, what: str, wanted: WantedColumn) -> dict[str, float]:
    """A number per asset: two columns, a row of names over a row of numbers, or our own output."""
    source = open_list(path, what)
    if source.format is FileType.TEXT and source.data.lstrip(b"\xef\xbb\xbf \r\n\t")[:1] == b"{":
        return _json_values(source, what)
    grid = _transposed(cut_list(source))
    top = grid.rows[0]
    if len(top) < 2:
        raise InputError(f"{grid.source}: {what} needs two columns, an asset and its number.")
    # pandas heads an unnamed Series with an empty corner and a 0.
    headed = not top[0] or not any(is_number(cell) or re.match(r"-?\d", cell) for cell in top[1:])
    # 'AAPL, lots' is a row with a fault: a ticker is in capitals, and no heading that we know.
    if top[0].isupper() and top[0].casefold() not in ASSET_HEADINGS:
        headed = headed and len(top[0]) > 5 and top[1].isupper()
    headed = headed and not all(map(is_gap, top[1:]))
    records = named_rows(grid, top if headed else [""] * len(top), first=int(headed))
    if not records:
        raise InputError(f"{grid.place(0)} has no number. {what} needs rows such as AAPL,0.25")
    name = asset_heading(records[0].cells)
    heading = _value_heading(records, name, what, grid.source, wanted)
    values: dict[str, float] = {}
    for record in records:
        asset, value = record.cells[name], record.number(heading)
        total = record is records[-1] and (not asset or asset.casefold().rstrip(":") in TOTALS)
        # A company may be called Total, so the number must be the sum too.
        if total and value is not None and math.isclose(value, sum(values.values()), rel_tol=0.01):
            break
        if not asset or value is None:
            lacking = f"{asset} has no number" if asset else "the asset has no name"
            raise InputError(f"{record.place}: {lacking}. Fill it in, or delete the row.")
        if values.setdefault(asset, value) != value:
            raise InputError(f"{record.place}: {asset} is listed again, with another number.")
    return values


def _transposed(grid: Grid) -> Grid:
    """A row of names over a row of numbers as two columns; any other list as it is."""
    if len(grid.rows) != 2 or not all(map(is_number, grid.rows[1][1:])):
        return grid
    names, figures = grid.rows
    labelled = not names[0] or not is_number(figures[0])
    if names[0].casefold() in ASSET_HEADINGS or (labelled and len(names) < 3):
        return grid
    if len(names) == 2 and is_number(names[1]) and not names[1].isdecimal():
        return grid
    rows = [list(pair) for pair in zip(names, figures, strict=True)][labelled:]
    return replace(grid, rows=rows, lines=[grid.lines[1]] * len(rows))


def named_rows(grid: Grid, names: Row, first: int) -> list[NamedRow]:
    headings = [" ".join(name.casefold().split()) or f"#{n}" for n, name in enumerate(names, 1)]
    if repeated := [name for name, times in Counter(headings).items() if times > 1]:
        raise InputError(f"{grid.place(0)}: two columns are called '{repeated[0]}'. Rename one.")
    for index, row in enumerate(grid.rows[first:], first):
        if first and not names[-1] and row[-1].isdecimal() and grid.separator == ",":
            raise InputError(
                f"{grid.place(index)} has more cells than the header. "
                "Put numbers that hold a comma in quotation marks."
            )
    proven, _ = numbers.proven_mark(cell for row in grid.rows[first:] for cell in row)
    mark = grid.mark or proven or ("," if grid.separator == ";" else ".")
    return [
        NamedRow(grid.place(index), dict(zip(headings, row, strict=True)), mark)
        for index, row in enumerate(grid.rows[first:], first)
    ]


def asset_heading(headings: Collection[str]) -> str:
    return next((each for each in ASSET_HEADINGS if each in headings), next(iter(headings)))


def _value_heading(
    records: list[NamedRow], name: str, what: str, source: str, wanted: WantedColumn
) -> str:
    others = [heading for heading in records[0].cells if heading != name]
    numeric = [each for each in others if any(is_number(row.cells[each]) for row in records)]
    wrong = [each for each in numeric if re.search(wanted.unfit, each)]
    fit = [each for each in numeric if each not in wrong]
    named = [each for sign in wanted.headings for each in fit if re.search(sign, each)]
    if wrong and not named:
        raise InputError(f"{source}: {what} cannot use the column '{wrong[0]}'. {wanted.way_out}")
    if not named and "#1" in numeric:
        numeric.remove("#1")  # row numbers
    if not named and len(numeric) > 1:
        raise InputError(
            f"{source} has numbers in the columns {listing(numeric)}. "
            f"For {what}, keep one beside the assets' names."
        )
    return (named or numeric or others)[0]


def _json_values(source: Source, what: str) -> dict[str, float]:
    try:
        whole = json.loads(decode(source)[0], parse_int=float)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{what}: {source.name} is not valid JSON: {error}.") from error
    values = whole.get("weights", whole)
    if not isinstance(values, dict) or not values:
        raise InputError(f'{what}: {source.name} needs the form {{"weights": {{"A": 0.4, ...}}}}.')
    for asset, value in values.items():
        if not isinstance(value, float) or not math.isfinite(value):
            raise InputError(f"{what}: in {source.name}, '{asset}' is not given a number.")
    return values
