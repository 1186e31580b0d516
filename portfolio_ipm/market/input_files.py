"""The files that give a model its inputs, as plain numbers by name: a plan's record keeps them."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.dataset import Market
from portfolio_ipm.market.mandate_files import read_expected_returns, read_risk_budgets
from portfolio_ipm.market.probability_file import read_probabilities
from portfolio_ipm.market.reading import lists
from portfolio_ipm.market.reading.grid import Grid
from portfolio_ipm.market.reading.numbers import is_gap, is_number
from portfolio_ipm.market.request import DataRequest
from portfolio_ipm.market.vocabulary import ASSET_HEADINGS
from portfolio_ipm.spelling import option
from portfolio_ipm.text import count, listing

Numbers = dict[str, dict[str, float]]
FLAGS = {"true": "1", "false": "0"}


def read_input(key: str, path: Path, data: DataRequest, market: Market | None) -> dict[str, Any]:
    """The value of the option `key`. The `market`, if there is one, was read by `data`."""
    if key == "probabilities":
        return read_probabilities(path, data, market)
    readers: dict[str, Callable[[Path], dict[str, Any]]] = {
        "expected_returns": read_expected_returns,
        "risk_budgets": read_risk_budgets,
        "exposures": read_exposures,
        "covariance": read_covariance,
    }
    return readers[key](path)


def read_exposures(path: Path) -> Numbers:
    """Each column of numbers, by asset. A gap is left out, and so is a column of words."""
    what = option("exposures")
    grid = _headed(path, what, "asset,beta,esg")
    top, *body = grid.rows
    body = [[row[0], *(FLAGS.get(cell.casefold(), cell) for cell in row[1:])] for row in body]
    rows = lists.named_rows(replace(grid, rows=[top, *body]), top, first=1)
    headings = list(rows[0].cells)
    worded = [each for each in headings if not any(is_number(row.cells[each]) for row in rows)]
    key = lists.asset_heading(headings)
    first = [row.cells[key] for row in rows]
    counts = _are_row_numbers(first) or not all(map(_may_be_name, first))
    if worded and key not in (*worded, *ASSET_HEADINGS) and counts:
        key = worded[0]
    titles = zip(headings, top, strict=True)
    scores = {title: each for each, title in titles if title and each not in (key, *worded)}
    if not scores:
        raise InputError(f"{grid.source}: {what} needs a column of numbers, as in asset,beta,esg")
    return _by_column(rows, key, scores)


def read_covariance(path: Path) -> Numbers:
    """The assets head the columns, and may name the rows too. One triangle will do."""
    what = option("covariance")
    grid = _headed(path, what, ",AAPL,MSFT")
    top, *body = grid.rows
    if len(top) == len(body) and all(is_number(row[0]) or is_gap(row[0]) for row in body):
        top, body = ["", *top], [[name, *row] for name, row in zip(top, body, strict=True)]
    names, down = top[1:], [row[0] for row in body]
    if len(names) != len(body) or is_number(top[0]):
        raise InputError(
            f"{grid.source} has {count(len(body), 'row')} and {count(len(names), 'column')} of "
            f"numbers. {what} needs a square table, with the assets' names in its first row."
        )
    if set(down) != set(names) and _are_row_numbers(down):
        down = names
    if not all(names) or len(set(names)) < len(names):
        raise InputError(
            f"{grid.place(0)}: an asset is named twice, or not at all. Name each once."
        )
    if odd := sorted(set(down) ^ set(names)):
        raise InputError(
            f"{grid.source}: the rows and the columns must name the same assets, and differ in "
            f"{listing(odd)}."
        )
    # Headings are matched without their case, which names need.
    keys = [str(place) for place in range(len(top))]
    numbered = lists.named_rows(replace(grid, rows=[keys, *body]), keys, first=1)
    rows = [
        replace(row, cells=dict(zip(["", *names], [asset, *cells[1:]], strict=True)))
        for row, asset, cells in zip(numbered, down, body, strict=True)
    ]
    matrix = _by_column(rows, "", dict(zip(names, names, strict=True)))
    for row, asset in zip(rows, down, strict=True):
        for name, column in matrix.items():
            if asset not in column:
                if name not in matrix[asset]:
                    raise InputError(f"{row.place}, column '{name}' has no number. Fill it in.")
                column[asset] = matrix[asset][name]
    return matrix


def _headed(path: Path, what: str, example: str) -> Grid:
    grid = lists.cut_list(lists.open_list(path, what))
    top, *body = grid.rows
    if not body or not all(map(_may_be_name, top)):
        raise InputError(
            f"{grid.source}: {what} needs a row of names above its numbers, such as {example}"
        )
    # R writes no cell above the names of the rows.
    shifted = top[0] and not top[-1] and top[0].casefold() not in ASSET_HEADINGS
    if shifted and all(row[-1] for row in body):
        return replace(grid, rows=[["", *top[:-1]], *body])
    return grid


def _may_be_name(cell: str) -> bool:
    """Stock codes are whole numbers."""
    return cell.isdecimal() or not is_number(cell)


def _are_row_numbers(cells: list[str]) -> bool:
    return any(cells == [str(k + first) for k in range(len(cells))] for first in (0, 1))


def _by_column(rows: list[lists.NamedRow], key: str, headings: dict[str, str]) -> Numbers:
    """`key` heads the assets' names, and `headings` has the heading of each column by its title."""
    columns: Numbers = {title: {} for title in headings}
    for row in rows:
        if not (asset := row.cells[key]):
            raise InputError(f"{row.place}: the asset has no name. Fill it in, or delete the row.")
        for title, heading in headings.items():
            value = row.number(heading)
            if value is not None and columns[title].setdefault(asset, value) != value:
                raise InputError(f"{row.place}: {asset} is listed again, with another number.")
    return columns
