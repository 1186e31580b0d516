"""Recognising a table's layout (wide, long, or one asset's export), and columns of no asset."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.quotes import Matrix, Quotes
from portfolio_ipm.market.reading.cells import spread
from portfolio_ipm.market.reading.numbers import MARK_NAMES
from portfolio_ipm.market.request import DataRequest
from portfolio_ipm.market.series.columns import Columns, sort_columns
from portfolio_ipm.market.series.extract import Reading, extract, find_mark
from portfolio_ipm.market.series.header import Pick, choose_field, header_row, pick_columns
from portfolio_ipm.market.series.table import Table
from portfolio_ipm.market.series.timeline import with_dates_as_text
from portfolio_ipm.market.series.transpose import with_periods_down
from portfolio_ipm.market.vocabulary import (
    QuoteField,
    field_of,
    is_certainty,
    is_probability,
    key,
    words,
)
from portfolio_ipm.spelling import option
from portfolio_ipm.text import listing

# What Investing.com and its translations add to a file's name.
FILE_NAME_TAILS = (
    r"(?i)[ _-]+(historical[ _]data|stock price history|historische daten|données historiques"
    r"|datos históricos|dati storici|dane historyczne)( \(\d+\))?$"
)
ADJUSTED_SIGN = r"(?i)(?<!un)adj(?!.*(open|high|low|vol))"
# These headings may be tickers, so they mean probabilities only if the column sums to 1 or 100%.
WEIGHT_WORDS = {"p", "pr", "ps", "pi", "prob", "probs", "weight", "weights", "chance", "likelihood"}
# Where exchanges put the open, high, low and close.
OHLC_ORDERS = ((0, 1, 2, 3), (2, 1, 0, 3), (0, 2, 3, 1))
# Four assets may keep their ranks too, but they do not stay this close and move this much as one.
OHLC_ROWS, OHLC_RANGE, OHLC_CORRELATION = 5, 1.5, 0.7


def interpret(table: Table, stem: str, request: DataRequest) -> Reading:
    """`stem` names the asset if the table has one and does not name it."""
    table = with_periods_down(replace(table, above=[]) if request.header is False else table)
    table, used = with_dates_as_text(table)
    columns = sort_columns(table, used)
    long = columns.asset is not None
    wanted, field = request.value_column, ""
    if long and (melted := _one_field(table, columns, wanted)):
        (table, field), wanted = melted, None
    picks = pick_columns(table, columns.numbers, wanted, long)
    default = re.sub(FILE_NAME_TAILS, "", stem) or stem
    picks = [pick if pick.asset else replace(pick, asset=default) for pick in picks]
    mark, warning = (request.mark, None) if request.mark else find_mark(table, columns.numbers)

    found = extract(table, columns, picks, mark, request.day_first)
    quotes = found.quotes
    quotes = quotes if request.weighted else _with_probabilities_refused(quotes, table.source)
    header = header_row(table, columns.numbers)
    if header is None and not long:
        _refuse_ohlc(quotes, table.source)

    warnings = [*table.warnings, *columns.warnings, *([warning] if warning else [])]
    headings = {column: header[column] for column in columns.numbers} if header else {}
    if len(picks) == 1 and not (long or wanted):
        warnings += _passed_over(table.source, headings, picks[0])
    if picks[0].field:
        unheeded = (
            each for each in headings.values() if not (request.weighted and is_probability(each))
        )
        warnings += _unheeded(table.source, unheeded, picks[0], bool(wanted))
    warnings += found.warnings
    fields = list(dict.fromkeys(field or pick.field for pick in picks if pick.field))
    facts = {
        **table.how,
        "layout": _layout(table, long, picks, header is not None),
        "column": listing(fields),
        **found.how,
        "decimal": MARK_NAMES[mark] if table.separator else "",
        "ignored": listing(columns.ignored),
    }
    how = {name: fact for name, fact in facts.items() if fact}
    said = _words(table, columns, picks, fields)
    return replace(found, quotes=quotes, how=how, warnings=tuple(warnings), words=said, stem=stem)


def _passed_over(source: str, headings: dict[int, str], pick: Pick) -> Iterator[str]:
    """Columns beside one asset's close may be assets too, if none is a field that we know."""
    others = [each for column, each in headings.items() if column != pick.column]
    if others and all(field_of(each) is None for each in others):
        yield (
            f"{source} was read as one asset, from {pick.field}, without "
            f"{listing(others, 4)}. If those are assets too, rename {pick.field}."
        )


def _unheeded(source: str, headings: Iterable[str], pick: Pick, named: bool) -> Iterator[str]:
    """Columns beside the chosen field that would change the result."""
    unknown = [each for each in headings if field_of(each) is None and each != pick.field]
    for each in filter(is_probability, unknown):
        yield (
            f"{source}: {each} was left out, so scenarios are equally likely. To weight them, name "
            f"the file in {option('probabilities')} too."
        )
    adjusted = [each for each in unknown if re.search(ADJUSTED_SIGN, each)]
    if adjusted and not named and field_of(pick.field) in (QuoteField.CLOSE, QuoteField.PRICE):
        yield (
            f"{source} was read from {pick.field}, not {listing(adjusted, 3)}. If one of those has "
            f"prices adjusted for splits and dividends, name it with {option('value_column')}."
        )


def _one_field(table: Table, columns: Columns, wanted: str | None) -> tuple[Table, str] | None:
    """A long table may name the field in a column too: then only that field's rows are wanted."""
    for column, cells in table.text.items():
        if column != columns.asset and all(field_of(cell) is not None for cell in spread(cells)):
            fields = dict(enumerate(dict.fromkeys(cells)))
            field = choose_field("", fields, wanted, table.source).field
            return table.take([row for row, cell in enumerate(cells) if cell == field]), field
    return None


def _words(table: Table, columns: Columns, picks: list[Pick], fields: list[str]) -> str:
    """Titles, fields, and what all the assets' headings say, such as '%' or 'log return'."""
    titles = [row[0] for row in table.above if not any(row[1:])]
    corner = [row[0] for row in table.above[-1:] if 0 not in columns.numbers]
    split = [re.findall(r"[^\W_]+|%", pick.asset) for pick in picks[:20] if not pick.field]
    shared = [word for word in split[0] if all(word in each for each in split)] if split else []
    return " ".join([table.title, *titles[-3:], *corner, *fields, *shared])


def _layout(table: Table, long: bool, picks: list[Pick], headed: bool) -> str:
    if long:
        return "long: a row for each date and asset"
    if len(picks) == 1:
        return "one asset"
    if table.transposed:
        return "wide: a row for each asset"
    if not headed:
        return f"wide, without a header: the assets are called A1 to A{len(picks)}"
    return f"wide: {'columns' if picks[0].field else 'a column'} for each asset"


def _with_probabilities_refused(quotes: Quotes, source: str) -> Quotes:
    """As a fault of the column, so that it can be left out."""
    faults = {
        name: InputError(
            f"{source}: {name} holds probabilities, not an asset. Weight the scenarios by it with "
            f"{option('probabilities')} (the same file will do), or leave it out with "
            f"{option('exclude')} '{name}'."
        )
        for name in probability_columns(quotes)
    }
    return replace(quotes, faults=quotes.faults | faults) if faults else quotes


def probability_columns(quotes: Quotes) -> list[str]:
    """Those that stand beside others."""
    columns = enumerate(quotes.assets if len(quotes.assets) > 1 else ())
    return [
        name for column, name in columns if _holds_probabilities(name, quotes.values[:, column])
    ]


def _holds_probabilities(name: str, values: Matrix) -> bool:
    if not (is_probability(name) or key(name) in WEIGHT_WORDS) or (values < 0).any():
        return False
    return is_certainty(float(np.nansum(values))) or (
        is_probability(name) and len(words(name)) == 1
    )


def _refuse_ohlc(quotes: Quotes, source: str) -> None:
    """For a table without a header."""
    if len(quotes.assets) < 4:
        return
    prices = quotes.values[:, :4]
    prices = prices[(prices > 0).all(axis=1)]
    if len(prices) < max(OHLC_ROWS, len(quotes.values) / 2):
        return
    for order in OHLC_ORDERS:
        opening, high, low, close = np.log(prices[:, order]).T
        within = (high >= np.maximum(opening, close)) & (low <= np.minimum(opening, close))
        if not within.all() or np.median(high - low) > np.log(OHLC_RANGE):
            continue
        with np.errstate(all="ignore"):
            together = np.corrcoef(np.diff(high + low), np.diff(opening + close))[0, 1]
        if together > OHLC_CORRELATION:
            names = [quotes.assets[column] for column in order]
            raise InputError(
                f"{source} has no header, and {', '.join(names)} look like one asset's open, high, "
                f"low and close. Give {option('value_column', names[3])} if that is the close; if "
                "they are different assets, add a row with their names."
            )
