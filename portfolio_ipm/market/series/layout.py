"""Recognising a table's layout: wide, long, or one asset's export."""

import re
from dataclasses import dataclass, replace

from portfolio_ipm.market.quotes import Quotes, join
from portfolio_ipm.market.reading.cells import spread
from portfolio_ipm.market.reading.numbers import MARK_NAMES
from portfolio_ipm.market.reading.vocabulary import Field, field_of, is_probability
from portfolio_ipm.market.request import DataRequest
from portfolio_ipm.market.series.columns import Columns, sort_columns
from portfolio_ipm.market.series.extract import extract
from portfolio_ipm.market.series.header import Pick, choose_field, header_row, pick_columns
from portfolio_ipm.market.series.non_assets import (
    EQUALLY_LIKELY,
    refuse_candles,
    with_probabilities_refused,
)
from portfolio_ipm.market.series.read import MARKS
from portfolio_ipm.market.series.table import Table
from portfolio_ipm.market.series.timeline import (
    with_dates_as_text,
)
from portfolio_ipm.market.series.transpose import upright
from portfolio_ipm.market.series.values import find_mark
from portfolio_ipm.spelling import option
from portfolio_ipm.text import listing

# What Investing.com and its translations add to a file's name.
FILE_NAME_TAILS = (
    r"(?i)[ _-]+(historical[ _]data|stock price history|historische daten|données historiques"
    r"|datos históricos|dati storici|dane historyczne)( \(\d+\))?$"
)
ADJUSTED_SIGN = r"(?i)(?<!un)adj(?!.*(open|high|low|vol))"


@dataclass(frozen=True)
class Reading:
    """One file's quotes, and what is known about them.

    `percent` are the assets whose cells had percent signs, and are fractions now. `words` are the
    titles and headings that may say what the numbers are.
    """

    source: str
    quotes: Quotes
    how: dict[str, str]
    warnings: tuple[str, ...] = ()
    percent: frozenset[str] = frozenset()
    money: bool = False
    words: str = ""
    stem: str = ""


def interpret(table: Table, stem: str, request: DataRequest) -> Reading:
    """`stem` names the asset if the table has one and does not name it."""
    table = upright(replace(table, above=[]) if request.header is False else table)
    table, used = with_dates_as_text(table)
    columns = sort_columns(table, used)
    long = columns.asset is not None
    wanted, field = request.value_column, ""
    if long and (melted := _one_field(table, columns, wanted)):
        (table, field), wanted = melted, None
    picks = pick_columns(table, columns.numbers, wanted, long)
    default = re.sub(FILE_NAME_TAILS, "", stem) or stem
    picks = [pick if pick.asset else replace(pick, asset=default) for pick in picks]
    typed = MARKS[request.decimal]
    mark, doubt = (typed, None) if typed else find_mark(table, columns.numbers)

    found = extract(table, columns, picks, mark, request.day_first)
    quotes, notices = join(found.parts, table.source)
    quotes = with_probabilities_refused(quotes, table.source)
    header = header_row(table, columns.numbers)
    if header is None and not long:
        refuse_candles(quotes, table.source)

    warnings = [*table.warnings, *columns.warnings, *([doubt] if doubt else [])]
    warnings += [] if long or wanted else _passed_over(table, columns, picks)
    if header and picks[0].field:
        warnings += _unheeded(table.source, [header[c] for c in columns.numbers], picks[0], wanted)
    warnings += [*(each for timeline in found.timelines for each in timeline.warnings), *notices]
    fields = list(dict.fromkeys(field or pick.field for pick in picks if pick.field))
    facts = {
        **table.how,
        "layout": _layout(table, columns, picks),
        "column": listing(fields),
        "dates": found.timelines[0].how,
        "decimal": MARK_NAMES[mark] if table.separator else "",
        "ignored": listing(columns.ignored),
    }
    return Reading(
        table.source,
        quotes,
        {name: fact for name, fact in facts.items() if fact},
        tuple(warnings),
        frozenset(found.percent),
        found.money,
        " ".join([*_titles(table, columns), *fields, *_shared_words(picks)]),
        stem,
    )


def _passed_over(table: Table, columns: Columns, picks: list[Pick]) -> list[str]:
    """Columns beside one asset's close may be assets too, if none is a field that we know."""
    header = header_row(table, columns.numbers) if len(picks) == 1 else None
    others = [header[c] for c in columns.numbers if c != picks[0].column] if header else []
    if not others or any(field_of(each) is not None for each in others):
        return []
    return [
        f"{table.source} was read as one asset, from {picks[0].field}, without "
        f"{listing(others, 4)}. If those are assets too, rename {picks[0].field}."
    ]


def _unheeded(source: str, headings: list[str], pick: Pick, wanted: str | None) -> list[str]:
    """Columns beside the chosen field that would change the result."""
    unknown = [each for each in headings if field_of(each) is None and each != pick.field]
    warnings = [
        f"{source}: {each} was left out; {EQUALLY_LIKELY}."
        for each in filter(is_probability, unknown)
    ]
    adjusted = [each for each in unknown if re.search(ADJUSTED_SIGN, each)]
    if adjusted and not wanted and field_of(pick.field) in (Field.CLOSE, Field.PRICE):
        warnings.append(
            f"{source} was read from {pick.field}, not {listing(adjusted, 3)}. If one of those has "
            f"prices adjusted for splits and dividends, name it with {option('value_column')}."
        )
    return warnings


def _one_field(table: Table, columns: Columns, wanted: str | None) -> tuple[Table, str] | None:
    """A long table may name the field in a column too: then only that field's rows are wanted."""
    for column, cells in table.text.items():
        if column != columns.asset and all(field_of(cell) is not None for cell in spread(cells)):
            fields = dict(enumerate(dict.fromkeys(cells)))
            field = choose_field("", fields, wanted, table.source).field
            return table.take([row for row, cell in enumerate(cells) if cell == field]), field
    return None


def _titles(table: Table, columns: Columns) -> list[str]:
    lines = [row[0] for row in table.above if not any(row[1:])]
    corner = [row[0] for row in table.above[-1:] if 0 not in columns.numbers]
    return [table.title, *lines[-3:], *corner]


def _shared_words(picks: list[Pick]) -> list[str]:
    """What all the assets' headings say, such as '%' or 'log return'."""
    split = [re.findall(r"[^\W_]+|%", pick.asset) for pick in picks[:20] if not pick.field]
    return [word for word in split[0] if all(word in each for each in split)] if split else []


def _layout(table: Table, columns: Columns, picks: list[Pick]) -> str:
    if columns.asset is not None:
        return "long: a row for each date and asset"
    if len(picks) == 1:
        return "one asset"
    if table.turned:
        return "wide: a row for each asset"
    if header_row(table, columns.numbers) is None:
        return f"wide, without a header: the assets are called A1 to A{len(picks)}"
    return f"wide: {'columns' if picks[0].field else 'a column'} for each asset"
