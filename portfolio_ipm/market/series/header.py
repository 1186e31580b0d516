"""Which asset each column of numbers belongs to, and which of an asset's columns to take."""

import re
from collections import Counter
from dataclasses import dataclass

from portfolio_ipm.errors import InputError
from portfolio_ipm.market import vocabulary
from portfolio_ipm.market.reading.cells import Holds, holds
from portfolio_ipm.market.reading.grid import Row, unmerged
from portfolio_ipm.market.reading.numbers import is_gap
from portfolio_ipm.market.series.table import Table
from portfolio_ipm.market.vocabulary import ASSET_WORDS, PERIOD_WORDS, QuoteField, field_of, key
from portfolio_ipm.spelling import option
from portfolio_ipm.text import listing, suggestion

# Headings are tried as fields only if some of this many are; that spares a wide table the work.
PROBE = 12
PORTFOLIO_WORDS = {"value", "totalreturn"}


@dataclass(frozen=True)
class Pick:
    """The column with an asset's values, and the one with its unadjusted close. `asset` is empty
    if the header does not name it, and `field` if the table has only the one."""

    asset: str
    column: int
    close: int
    field: str = ""


def header_row(table: Table, columns: list[int]) -> Row | None:
    """The row above the data that best names the `columns`."""

    def merit(numbered: tuple[int, Row]) -> tuple[object, ...]:
        position, row = numbered
        cells = [row[column] for column in columns]
        label = "" if 0 in columns else key(row[0])
        # Units such as USD or %, marks for gaps, or the dates of the last update.
        blank = all(is_gap(c) or not key(c) or holds(c) is Holds.DATE for c in cells[:PROBE])
        named = label in PERIOD_WORDS or (label in ASSET_WORDS[:-1] and len(columns) > 1)
        usable = label in PERIOD_WORDS or not (blank or label in vocabulary.FACT_WORDS)
        distinct = len(set(cells) - {""})
        return usable, 2 * distinct > len(columns), named, distinct, position

    rows = [row for row in table.above if 2 * sum(bool(row[c]) for c in columns) >= len(columns)]
    return max(enumerate(rows), key=merit)[1] if rows and columns else None


def pick_columns(table: Table, columns: list[int], wanted: str | None, long: bool) -> list[Pick]:
    """`wanted` is the `value_column`. A `long` table names its assets in a column of its own."""
    header = header_row(table, columns)
    if header is None:
        if long or wanted:
            # A bare number counts the file's columns, and A1, A2, ... only those of values.
            bare = wanted.strip().isdecimal() if wanted else long
            called = {c: str(c + 1) if bare else f"A{n}" for n, c in enumerate(columns, 1)}
            return [choose_field("", called, wanted, table.source)]
        names = [""] if len(columns) == 1 else [f"A{n}" for n in range(1, len(columns) + 1)]
        return [Pick(name, column, column) for name, column in zip(names, columns, strict=True)]
    pairs = None if long else _levels(table, columns, wanted) or _compounds(header, columns, wanted)
    if pairs is None and (long or wanted or _is_export([header[c] for c in columns])):
        pairs = {column: (_stated_name(table, header), header[column]) for column in columns}
    if pairs is None:
        for column in (column for column in columns if not header[column]):
            raise InputError(
                f"{table.place(0, column)} has numbers but no name. Name the column or delete it; "
                "if numbers hold the separator, put them in quotation marks."
            )
        return [Pick(header[column], column, column) for column in columns]
    fields: dict[str, dict[int, str]] = {}
    for column, (asset, field) in pairs.items():
        fields.setdefault(asset, {})[column] = field
    picks = []
    for asset, own in fields.items():
        pick = choose_field(asset, own, wanted, table.source)
        # A repeated heading is taken twice, so that the two columns are compared.
        again = [c for c, field in own.items() if field == pick.field and c != pick.column]
        picks += [pick, *(Pick(asset, column, column, pick.field) for column in again)]
    return picks


def _is_export(headings: list[str]) -> bool:
    """Whether these are one asset's fields. LOW, OPEN and NAV are tickers too, and Value, Low and
    High are portfolios."""
    if len(headings) > 3 * PROBE and not any(map(_is_field, headings[:PROBE])):
        return False
    known = {key(each): field for each in headings if (field := field_of(each)) is not None}
    unknown = [each for each in headings if key(each) not in known]
    best = min(known.values(), default=None)
    if best is None or (len(known) == 1 and not unknown):
        return best not in (None, QuoteField.OTHER)
    if len(known) == 1:
        # One column that was not renamed when tables were merged, or that pandas numbered.
        beside = all(each.isupper() or key(each).startswith(tuple(known)) for each in unknown)
        return best <= QuoteField.CLOSE and not (beside and len(unknown) > 1)
    traded = bool(known.keys() & {"high", "volume"})
    if best <= QuoteField.CLOSE or (all(map(str.isupper, headings)) and not traded):
        return best <= QuoteField.CLOSE
    if best is QuoteField.OTHER or known.keys() & PORTFOLIO_WORDS:
        return bool(known.keys() & {"open", "volume", "change"})
    return True


def _is_field(heading: str, wanted: str | None = None) -> bool:
    return field_of(heading) is not None or heading.casefold() == (wanted or "\0").casefold()


def _levels(
    table: Table, columns: list[int], wanted: str | None
) -> dict[int, tuple[str, str]] | None:
    """Asset and field from two rows, in either order. A merged cell reaches to the next one."""
    rows = [unmerged(row) for row in reversed(table.above[-6:]) if any(row[1:])]
    for fields in rows if len(rows) > 1 else []:
        distinct = list(dict.fromkeys(fields[column] for column in columns))
        chosen = wanted and wanted.casefold() in map(str.casefold, distinct)
        if not (chosen or _is_export(distinct)):
            continue
        others = [
            row for row in rows if row is not fields and key(row[0]) not in vocabulary.FACT_WORDS
        ]
        for names in sorted(others, key=lambda row: key(row[0]) not in ASSET_WORDS[:-1]):
            pairs = {column: (names[column], fields[column]) for column in columns}
            assets = {asset for asset, _ in pairs.values()}
            if len(distinct) == len(columns):
                labelled = key(names[0]) in ASSET_WORDS or not names[0]
                if labelled and len(assets) == 1 and _is_name(*assets):
                    return pairs
            elif len(assets) > 1 and all(assets) and len(set(pairs.values())) > len(columns) * 0.75:
                return pairs
    return None


def _is_name(cell: str) -> bool:
    return cell.isdecimal() or cell == "NA" or (holds(cell) is Holds.TEXT and bool(key(cell)))


def _compounds(
    header: Row, columns: list[int], wanted: str | None
) -> dict[int, tuple[str, str]] | None:
    """Asset and field from headings such as AAPL.Adjusted, Close_AAPL or ('Close', 'AAPL')."""
    pairs = {}
    for column in columns:
        if (pair := _split(header[column], wanted)) is None:
            return None
        pairs[column] = pair
    fields = Counter(field for _, field in pairs.values())
    closes = any(field_of(field) in (QuoteField.ADJUSTED, QuoteField.CLOSE) for field in fields)
    # 'Small Value' and 'Total Return' are names, unless each asset has several such columns.
    several = len(fields) > 1 and len({asset for asset, _ in pairs.values()}) < len(columns)
    known = closes or wanted or (several and _is_export(list(fields)) and "Value" not in fields)
    return pairs if known else None


def _split(heading: str, wanted: str | None) -> tuple[str, str] | None:
    text = re.sub(r"^\('(.*)', '(.*)'\)$", r"\1|\2", heading)
    # 'Close USD' is a field and an asset; 'Adj Close' and 'Close (USD)' are not.
    if _is_field(heading, wanted) and not re.search(r"(?<!\()\b[A-Z]{3}\b", heading):
        return None
    cuts = [(text[: m.start()], text[m.end() :]) for m in re.finditer(r"[ ._|:(-]+", text)]
    options = [(a, b.rstrip(")")) for a, b in cuts] + [(b.rstrip(")"), a) for a, b in cuts]
    options = [(a, f) for a, f in options if a and _is_field(f, wanted)]
    merits = {(a, f): (len(key(f)), not f.isupper(), -len(f)) for a, f in options}
    named = (pair for pair in options if key(pair[0]) not in ("adj", "adjusted"))
    return max(named, key=merits.__getitem__, default=None)


def _stated_name(table: Table, header: Row) -> str:
    """From a line above such as 'Security, AAPL US Equity'."""
    pairs = (row for row in table.above if row is not header and len(row) > 1 and not any(row[2:]))
    stated = {key(row[0]): row[1] for row in pairs}
    return next((stated[word] for word in ASSET_WORDS if stated.get(word)), "")


def choose_field(asset: str, fields: dict[int, str], wanted: str | None, source: str) -> Pick:
    ranks = {c: rank for c, field in fields.items() if (rank := field_of(field)) is not None}
    closes = [c for c, rank in ranks.items() if rank is QuoteField.CLOSE]
    if wanted:
        best = [c for c, field in fields.items() if field.casefold() == wanted.strip().casefold()]
        if not best:
            raise InputError(
                f"{option('value_column')}: {source} has no column of numbers called '{wanted}'. "
                f"{suggestion(wanted, fields.values())}"
            )
    else:
        top = min(ranks.values(), default=QuoteField.OTHER)
        unknown = [column for column in fields if column not in ranks]
        best = [c for c in ranks if ranks[c] is top]
        best = (unknown or list(fields)) if top is QuoteField.OTHER else best
        if len({fields[column] for column in best}) != 1:
            raise InputError(
                f"{source} has the columns {listing(list(fields.values()), 8)}, and it is not "
                f"clear which holds the prices or returns. Name it with {option('value_column')}."
            )
    column = best[0]
    close = closes[0] if closes and ranks.get(column) is QuoteField.ADJUSTED else column
    return Pick(asset, column, close, fields[column])
