"""Tables that have an asset in each row and a period in each column."""

import re
from collections import Counter

import numpy as np

from portfolio_ipm.errors import InputError
from portfolio_ipm.market import vocabulary
from portfolio_ipm.market.reading.cells import Holds, holds
from portfolio_ipm.market.reading.dates import looks_like_date
from portfolio_ipm.market.reading.figures import Figures
from portfolio_ipm.market.reading.texts import TextColumn, shape
from portfolio_ipm.market.series.body import ParsedBody
from portfolio_ipm.market.series.table import LEADING, Places, Table
from portfolio_ipm.market.vocabulary import ASSET_WORDS, PERIOD_WORDS, key, month_label

# What may be a date within a heading, the longest form first.
DATE_WITHIN = (
    r"(?<![^\W_])(\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d{4}[-/ ]?Q\d|Q\d[-/ ]\d{4}|\d{4}[-/]\d\d?"
    r"|\d\d?/\d{4}|(?:\d\d?[- ])?(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
    r"[- ](?:\d\d?, )?\d{2,4}|(?:19|20)\d\d)(?![^\W_])"
)


def with_periods_down(table: Table) -> Table:
    """`table` transposed, unless its periods run down already, as most do."""
    if not table.above or table.width < 3 or table.kinds[0] is Holds.DATE:
        return table
    header = table.above[-1]
    by_asset = key(header[0]) in ASSET_WORDS
    # Beside the names of assets, a column of dates may say when each was launched.
    if Holds.DATE in table.kinds[:LEADING] and not (
        by_asset and len(table.texts(0).distinct) == table.height
    ):
        return table
    if table.kinds[0] is Holds.NUMBER and not by_asset:
        return table
    header, said = _bare_dates(header)
    periods = [column for column, cell in enumerate(header) if column and _is_period(cell, header)]
    if len(periods) < max(2, sum(map(bool, header[1:])) / 2):
        return table
    if table.faults:
        raise InputError(table.faults[0][1])
    named = {key(header[column]): column for column in range(periods[0])}
    names = table.texts(next((named[word] for word in ASSET_WORDS if word in named), 0))
    span = range(periods[0], periods[-1] + 1)
    mark, warning = table.find_mark(span)
    values, percent, money = table.body.figures(span, mark)
    former, locate = table.body, table.place.locate

    def place(row: int, column: int) -> tuple[int, int]:
        line, position = locate(max(column - 1, 0), span[row])
        return line - (not column), position

    body = ParsedBody(
        {0: TextColumn.of(header[span.start : span.stop])},
        Figures(np.ascontiguousarray(values.T), percent.T, np.full(len(names), money.any())),
        1,
        lambda row, column: former.cell(column - 1, span[row]),
    )
    return Table(
        body,
        len(span),
        len(names) + 1,
        [["period", *names]],
        Places(table.source, table.place.unit, place, rearranged=True),
        table.separator,
        mark,
        f"{table.title} {said}".strip(),
        how=table.how | {"layout": "wide: a row for each asset"},
        warnings=(*table.warnings, *filter(None, [warning])),
    )


def _bare_dates(header: list[str]) -> tuple[list[str], str]:
    """'Return 2019-01-01 to 2019-01-31 USD' as its last date, and the words that such headings
    share. Bonds and funds have dates in their names too, so those words must name a field, or the
    rows be called assets."""
    if key(header[0]) in PERIOD_WORDS:
        return header, ""
    pieces = [[cell] if looks_like_date(cell) else re.split(DATE_WITHIN, cell) for cell in header]
    rests = [" ".join(each[::2]).strip() if len(each) > 1 else "" for each in pieces]
    said, times = Counter(rests[1:]).most_common(1)[0]
    field = any(vocabulary.field_of(word) is not None for word in vocabulary.words(said))
    if not said or times < 2 or not (field or key(header[0]) in ASSET_WORDS):
        return header, ""
    bare = list(header)
    for column in (column for column, rest in enumerate(rests) if column and rest == said):
        date = pieces[column][-2]
        bare[column] = f"{date}-12" if date.isdecimal() else date
    return bare, said


def _is_period(cell: str, header: list[str]) -> bool:
    """MAR and NOV are tickers too, and so may be 2020 or T1, unless the rows are called assets."""
    if holds(cell) is Holds.DATE or (month_label(cell) and (len(header) > 6 or not cell.isupper())):
        return True
    numbered = "1" in shape(cell) and shape(cell).rstrip("1") == shape(header[-1]).rstrip("1")
    return numbered and key(header[0]) in ASSET_WORDS[:-1]
