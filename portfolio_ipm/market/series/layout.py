"""From a table to its quotes: the steps by which its layout is understood."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.reading.numbers import MARK_NAMES
from portfolio_ipm.market.request import DataRequest
from portfolio_ipm.market.series.columns import Columns, sort_columns
from portfolio_ipm.market.series.date_columns import with_dates_as_text
from portfolio_ipm.market.series.extract import Reading, Rows, extract
from portfolio_ipm.market.series.fields import Pick
from portfolio_ipm.market.series.long_table import Kept, rows_kept, with_keys_unmerged
from portfolio_ipm.market.series.lookalikes import refuse_matrix, with_probabilities_refused
from portfolio_ipm.market.series.picks import pick_columns
from portfolio_ipm.market.series.table import Table
from portfolio_ipm.market.series.transpose import with_periods_down
from portfolio_ipm.market.series.values import Values
from portfolio_ipm.market.series.year_grid import unfolded
from portfolio_ipm.text import listing

# What Investing.com and its translations add to a file's name.
FILE_NAME_TAILS = (
    r"(?i)[ _-]+(historical[ _]data|stock price history|historische daten|données historiques"
    r"|datos históricos|dati storici|dane historyczne)( \(\d+\))?$"
)


def interpret(table: Table, stem: str, request: DataRequest) -> Reading:
    """`stem` names the asset if the table has one and does not name it."""
    table = replace(table, above=[]) if request.header is False else table
    refuse_matrix(table)
    if table.faults and not request.spanned:
        raise InputError(table.faults[0][1])
    table, used = with_dates_as_text(with_periods_down(unfolded(table)))
    columns = sort_columns(table, used)
    names, kept = None, Kept()
    if columns.period is not None:
        if columns.asset is not None:
            table, names = with_keys_unmerged(table, columns.period, columns.asset)
        kept = rows_kept(table, columns.period, columns.asset, request.value_column)
    if kept.field:
        request = replace(request, value_column=None)

    mark, doubt = table.find_mark(columns.numbers)
    values = Values(table, mark)
    judge = partial(values.judge, dates=next(iter(columns.dates), None), names=names)
    default = re.sub(FILE_NAME_TAILS, "", stem) or stem
    choice = pick_columns(table, columns.numbers, names is not None, judge, request, default)
    picks = [pick if pick.asset else replace(pick, asset=default) for pick in choice.picks]

    found = extract(table, columns, Rows(names, kept.rows), picks, values, request)
    quotes = found.quotes
    for pick in (pick for pick in picks if pick.column in choice.refused):
        column = np.array([quotes.assets.index(pick.asset)])
        quotes = quotes.with_fault(slice(None), column, choice.refused[pick.column])
    fields = list(dict.fromkeys(kept.field or pick.field for pick in picks if pick.field))
    facts = {
        **table.how,
        "layout": table.how.get("layout") or _layout(names is not None, picks, choice.headed),
        "column": listing(fields),
        **found.how,
        "decimal": MARK_NAMES[mark] if table.separator else "",
        "ignored": listing(columns.ignored),
    }
    warnings = (*table.warnings, *columns.warnings, doubt, *kept.warnings, *choice.warnings)
    return replace(
        found,
        quotes=quotes if request.weighted else with_probabilities_refused(quotes, table.source),
        how={name: fact for name, fact in facts.items() if fact},
        warnings=(*filter(None, warnings), *found.warnings),
        notes=(*choice.notes, *values.notes(picks[0])),
        words=_words(table, columns, picks, fields),
        stem=stem,
        unused=choice.unused,
    )


def _words(table: Table, columns: Columns, picks: list[Pick], fields: list[str]) -> str:
    """Titles, fields, and what all the assets' headings say, such as '%' or 'log return'."""
    titles = [row[0] for row in table.above if not any(row[1:])]
    corner = [row[0] for row in table.above[-1:] if 0 not in columns.numbers]
    split = [re.findall(r"[^\W_]+|%", pick.asset) for pick in picks[:20] if not pick.field]
    shared = [word for word in split[0] if all(word in each for each in split)] if split else []
    return " ".join([table.title, *titles[-3:], *corner, *fields, *shared])


def _layout(long: bool, picks: list[Pick], headed: bool) -> str:
    if long:
        return "long: a row for each date and asset"
    if len(picks) == 1:
        return "one asset"
    if not headed:
        return f"wide, without a header: the assets are called A1 to A{len(picks)}"
    return f"wide: {'columns' if picks[0].field else 'a column'} for each asset"
