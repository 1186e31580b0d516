"""The small files that go with a table of returns: weights, groups, rules and holdings.

They pass the same steps as market data, so any separator, encoding or workbook will do.
"""

import json
import math
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.reading.decode import decode
from portfolio_ipm.market.reading.grid import Grid, Row, find_separator, split_text, unwrapped
from portfolio_ipm.market.reading.numbers import (
    is_gap,
    is_number,
    not_a_number,
    parse_number,
    proven_mark,
)
from portfolio_ipm.market.reading.source import FileType, Source, open_source
from portfolio_ipm.text import listing

ASSET_HEADINGS = (
    *("asset", "ticker", "symbol", "security", "instrument", "stock", "fund", "isin", "code"),
    *("assets", "tickers", "name"),
)
TOTALS = {"total", "totals", "sum", "summe", "gesamt", "suma", "razem", "spolu", "totale"}
HEADER_ROWS = 3
# The headings to take, the best first; those that are in another unit; and what to do about them.
WEIGHT_COLUMNS = (
    ("weight|allocation", "value|amount", "current$"),
    r"^(no\.? of |number of )?(shares|quantity|qty|units|stück|anzahl)\b",
    "It needs weights or market values: multiply each number of shares by its price.",
)
RETURN_COLUMNS = (
    (r"return|mean|\bmu\b",),
    r"annual|yearly|per.year|\bp\.? ?a\b|cagr",
    "It needs returns per period of the data: divide by the periods per year, and rename it.",
)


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
        number = parse_number(cell, self.mark)
        if number is None:
            raise not_a_number(cell, self.mark, f"{self.place}, column '{heading}'")
        in_percent = not number.percent and re.search(r"%|\bpercent|\bpct\b", heading)
        return number.value / 100 if in_percent else number.value


def read_records(path: str | Path, what: str) -> list[NamedRow]:
    """The rows of a table with a header. `what` names the option or key that gave the file."""
    grid = _table(_open(path, what))
    if any(map(is_number, grid.rows[0])):
        raise InputError(f"{grid.place(0)}: {what} needs a first row that names the columns.")
    return _records(grid, grid.rows[0], first=1)


def read_values(
    path: str | Path, what: str, columns: tuple[tuple[str, ...], str, str]
) -> dict[str, float]:
    """A number per asset: two columns, a row of names over a row of numbers, or our own output."""
    source = _open(path, what)
    if source.format is FileType.TEXT and source.data.lstrip(b"\xef\xbb\xbf \r\n\t")[:1] == b"{":
        return _json_values(source, what)
    grid = _upright(_table(source))
    top = grid.rows[0]
    if len(top) < 2:
        raise InputError(f"{grid.source}: {what} needs two columns, an asset and its number.")
    # pandas heads an unnamed Series with an empty corner and a 0.
    headed = not top[0] or not any(is_number(cell) or re.match(r"-?\d", cell) for cell in top[1:])
    # 'AAPL, lots' is a row with a fault: a ticker is in capitals, and no heading that we know.
    if top[0].isupper() and top[0].casefold() not in ASSET_HEADINGS:
        headed = headed and len(top[0]) > 5 and top[1].isupper()
    headed = headed and not all(map(is_gap, top[1:]))
    records = _records(grid, top if headed else [""] * len(top), first=int(headed))
    if not records:
        raise InputError(f"{grid.place(0)} has no number. {what} needs rows such as AAPL,0.25")
    name = _asset_heading(records[0].cells)
    heading = _value_heading(records, name, what, grid.source, columns)
    values: dict[str, float] = {}
    for record in records:
        asset, value = record.cells[name], record.number(heading)
        if value is not None and record is records[-1] and _is_total(asset, value, values):
            break
        if not asset or value is None:
            lacking = f"{asset} has no number" if asset else "the asset has no name"
            raise InputError(f"{record.place}: {lacking}. Fill it in, or delete the row.")
        if values.setdefault(asset, value) != value:
            raise InputError(f"{record.place}: {asset} is listed again, with another number.")
    return values


def _open(path: str | Path, what: str) -> Source:
    try:
        return open_source(path)
    except InputError as error:
        raise InputError(f"{what}: {error}") from error


def _grid(source: Source) -> Grid:
    if source.format is FileType.WORKBOOK:
        from portfolio_ipm.market.reading.workbook import Workbook

        book = Workbook(source)
        grids = (grid for grid in map(book.grid, book.sheets) if any(map(any, grid.rows)))
        return next(grids, Grid(source.name, [], []))
    if source.format is FileType.PARQUET:
        raise InputError(f"{source.name} is Parquet. Save this small table as CSV or a workbook.")
    text, _ = decode(source)
    return unwrapped(split_text(text, find_separator(text, source.name), source.name))


def _table(source: Source) -> Grid:
    """The rows between titles and footers, at one width, without empty rows and columns."""
    grid = _grid(source)
    kept = [n for n, row in enumerate(grid.rows) if any(row) and not _is_comment(row)]
    if not kept:
        raise InputError(f"{grid.source} is empty.")
    filled = {n: sum(map(bool, grid.rows[n])) for n in kept}
    usual = max(Counter(filled.values()).items(), key=lambda pair: (pair[0] > 1, pair[::-1]))[0]
    while len(kept) > 1 and filled[kept[0]] <= usual / 2 and _is_remark(grid.rows[kept[0]], True):
        kept.pop(0)
    while len(kept) > 1 and filled[kept[-1]] == 1 < usual and _is_remark(grid.rows[kept[-1]]):
        kept.pop()
    kept = _under_header(grid, kept)
    used = sorted({column for n in kept for column, cell in enumerate(grid.rows[n]) if cell})
    rows = [[row[c] if c < len(row) else "" for c in used] for row in (grid.rows[n] for n in kept)]
    return replace(grid, rows=rows, lines=[grid.lines[n] for n in kept])


def _under_header(grid: Grid, kept: list[int]) -> list[int]:
    """Without rows above a header that names the assets' column, or a row of units below it."""
    for position, index in enumerate(kept[:HEADER_ROWS]):
        row = grid.rows[index]
        if any(map(is_number, row)):
            break
        if named := [n for n, cell in enumerate(row) if cell.casefold() in ASSET_HEADINGS]:
            below = kept[position + 1 :]
            first = grid.rows[below[0]] if below[1:] else row
            units = not any(first[named[0] : named[0] + 1]) and not any(map(is_number, first))
            return [index, *below[units:]]
    return kept


def _is_comment(row: Row) -> bool:
    return row[0].startswith(("# ", "```"))


def _is_remark(row: Row, title: bool = False) -> bool:
    """Prose, not an asset that lacks its number, nor a header with an empty corner."""
    if title and row[0] and not any(map(is_number, row)):
        return len(row) == 1 or " " in row[0] or ":" in row[0] or len(row[0]) > 5
    text = next(cell for cell in row if cell)
    return text.startswith("#") or ":" in text or text.count(" ") >= 2


def _upright(grid: Grid) -> Grid:
    """Turn a row of names over a row of numbers into two columns."""
    if len(grid.rows) != 2 or not all(map(is_number, grid.rows[1][1:])):
        return grid
    names, numbers = grid.rows
    labelled = not names[0] or not is_number(numbers[0])
    if names[0].casefold() in ASSET_HEADINGS or (labelled and len(names) < 3):
        return grid
    if len(names) == 2 and is_number(names[1]) and not names[1].isdecimal():
        return grid
    rows = [list(pair) for pair in zip(names, numbers, strict=True)][labelled:]
    return replace(grid, rows=rows, lines=[grid.lines[1]] * len(rows))


def _records(grid: Grid, names: Row, first: int) -> list[NamedRow]:
    headings = [" ".join(name.casefold().split()) or f"#{n}" for n, name in enumerate(names, 1)]
    if repeated := [name for name, times in Counter(headings).items() if times > 1]:
        raise InputError(f"{grid.place(0)}: two columns are called '{repeated[0]}'. Rename one.")
    for index, row in enumerate(grid.rows[first:], first):
        if first and not names[-1] and row[-1].isdecimal() and grid.separator == ",":
            raise InputError(
                f"{grid.place(index)} has more cells than the header. "
                "Put numbers that hold a comma in quotation marks."
            )
    proven, _ = proven_mark(cell for row in grid.rows[first:] for cell in row)
    mark = grid.mark or proven or ("," if grid.separator == ";" else ".")
    return [
        NamedRow(grid.place(index), dict(zip(headings, row, strict=True)), mark)
        for index, row in enumerate(grid.rows[first:], first)
    ]


def _asset_heading(headings: Collection[str]) -> str:
    return next((each for each in ASSET_HEADINGS if each in headings), next(iter(headings)))


def _value_heading(
    records: list[NamedRow],
    name: str,
    what: str,
    source: str,
    columns: tuple[tuple[str, ...], str, str],
) -> str:
    others = [heading for heading in records[0].cells if heading != name]
    numeric = [each for each in others if any(is_number(row.cells[each]) for row in records)]
    wanted, unfit, way_out = columns
    wrong = [each for each in numeric if re.search(unfit, each)]
    fit = [each for each in numeric if each not in wrong]
    named = [each for sign in wanted for each in fit if re.search(sign, each)]
    if wrong and not named:
        raise InputError(f"{source}: {what} cannot use the column '{wrong[0]}'. {way_out}")
    if not named and "#1" in numeric:
        numeric.remove("#1")  # row numbers
    if not named and len(numeric) > 1:
        raise InputError(
            f"{source} has numbers in the columns {listing(numeric)}. "
            f"For {what}, keep one beside the assets' names."
        )
    return (named or numeric or others)[0]


def _is_total(name: str, value: float, others: dict[str, float]) -> bool:
    """A company may be called Total, so the number must be the sum too."""
    adds_up = math.isclose(value, sum(others.values()), rel_tol=0.01)
    return adds_up and (not name or name.casefold().rstrip(":") in TOTALS)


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
