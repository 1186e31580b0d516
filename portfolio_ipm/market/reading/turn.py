"""Tables that have an asset in each row and a period in each column."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.reading.cells import Holds, column_holds, holds, shape
from portfolio_ipm.market.reading.dates import spell_number
from portfolio_ipm.market.reading.table import Table
from portfolio_ipm.market.reading.vocabulary import ASSET_WORDS, key, month_label


def upright(table: Table) -> Table:
    """`table` with its periods running down, as most have already."""
    if not table.above or 0 not in table.text or table.width < 3:
        return table
    header, labels = table.above[-1], table.text[0]
    leading = [table.text[column] for column in range(3) if column in table.text]
    if Holds.DATE in map(column_holds, leading):
        return table
    periods = [column for column, cell in enumerate(header) if column and _is_period(cell, header)]
    if len(periods) < max(2, sum(map(bool, header[1:])) / 2):
        return table
    if month_label(header[periods[0]]) and spell_number(labels[0]):
        raise InputError(
            f"{table.source} has years down and months across. Rearrange it to one row a month."
        )
    if column_holds(labels) is Holds.NUMBER and key(header[0]) not in ASSET_WORDS:
        return table
    named = {key(header[column]): column for column in range(periods[0]) if column in table.text}
    names = table.text[next((named[word] for word in ASSET_WORDS if word in named), 0)]
    span = range(periods[0], periods[-1] + 1)
    columns = [table.spelt(column) for column in span]
    text: dict[int, Sequence[str]] = dict(enumerate(zip(*columns, strict=True), 1))
    return replace(
        table,
        width=len(names) + 1,
        above=[["period", *names]],
        text={0: header[span.start : span.stop]} | text,
        numbers=None,
        lines=np.array(span) + 1 + table.margin,
        turned=[int(table.lines[0]) - 1, *table.lines.tolist()],
    )


def _is_period(cell: str, header: list[str]) -> bool:
    """MAR and NOV are tickers too, and so may be 2020 or T1, unless the rows are called assets."""
    if holds(cell) is Holds.DATE or (month_label(cell) and (len(header) > 6 or not cell.isupper())):
        return True
    numbered = "1" in shape(cell) and shape(cell).rstrip("1") == shape(header[-1]).rstrip("1")
    return numbered and key(header[0]) in ASSET_WORDS[:-1]
