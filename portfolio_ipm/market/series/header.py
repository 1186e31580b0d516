"""What the rows above a table call each column: an asset, or an asset and a field."""

import re
from collections import Counter
from collections.abc import Iterator

from portfolio_ipm.market import vocabulary
from portfolio_ipm.market.reading.cells import Holds, holds
from portfolio_ipm.market.reading.numbers import is_gap
from portfolio_ipm.market.reading.texts import Row, unmerged
from portfolio_ipm.market.series.fields import PROBE, is_export
from portfolio_ipm.market.series.table import Table
from portfolio_ipm.market.vocabulary import ASSET_WORDS, PERIOD_WORDS, QuoteField, field_of, key

# The asset and the field of each column.
Pairs = dict[int, tuple[str, str]]

# A header has no more rows than this.
DEEPEST = 6
JOINT = r"[ ._|:(-]+"


def header_row(table: Table, columns: list[int]) -> Row | None:
    """The row above the data that best names the `columns`."""

    def merit(numbered: tuple[int, Row]) -> tuple[object, ...]:
        position, row = numbered
        cells = [row[column] for column in columns]
        label = "" if 0 in columns else key(row[0])
        # Units such as USD or %, marks for gaps, or the dates of the last update.
        blank = all(is_gap(c) or not key(c) or holds(c) is Holds.DATE for c in cells[:PROBE])
        named = label in PERIOD_WORDS or (label in ASSET_WORDS[:-1] and len(columns) > 1)
        facts = label in vocabulary.FACT_WORDS or label in vocabulary.SUMMARY_WORDS
        usable = label in PERIOD_WORDS or not (blank or facts)
        distinct = len(set(cells) - {""})
        return usable, 2 * distinct > len(columns), named, distinct, position

    rows = [row for row in table.above if 2 * sum(bool(row[c]) for c in columns) >= len(columns)]
    return max(enumerate(rows), key=merit)[1] if rows and columns else None


def headings_of(table: Table, columns: list[int]) -> dict[int, str] | None:
    """A heading that is blank or repeated is joined to those stacked on it: Real, Price."""
    if (header := header_row(table, columns)) is None:
        return None
    times = Counter(header[column] for column in columns)
    last = next(n for n, row in enumerate(table.above) if row is header)
    stack = [row for row in table.above[max(last + 1 - DEEPEST, 0) : last + 1] if any(row[1:])]
    stack = [row for row in stack if row is header or key(row[0]) not in vocabulary.FACT_WORDS]
    names = {column: header[column] for column in columns}
    unclear = [column for column in columns if times[names[column]] > 1 or not names[column]]
    # A merged cell reaches to the next one, if the columns cannot be told apart otherwise.
    for rows in (stack, [*map(unmerged, stack[:-1]), header]):
        joined = {c: " ".join(filter(None, (row[c] for row in rows))) for c in unclear}
        if len(apart := Counter(joined.values())) == len(joined):
            break
    return names | {column: name for column, name in joined.items() if apart[name] == 1}


def known_pairs(table: Table, columns: list[int], wanted: str | None) -> Pairs | None:
    """If the header names fields that we know, or the one that is `wanted`."""
    if (header := header_row(table, columns)) is None:
        return None
    return _levels(table, columns, wanted) or _compounds(header, columns, wanted)


def is_ragged(pairs: Pairs) -> bool:
    """Whether these are rather the pieces of long headings: few of the assets share a field, and
    some have none that we know."""
    assets, fields = ({pair[side] for pair in pairs.values()} for side in (0, 1))
    known = {asset for asset, field in pairs.values() if _is_field(field)}
    return known != assets and 2 * len(pairs) < len(assets) * len(fields)


def possible_pairs(table: Table, columns: list[int]) -> Iterator[Pairs]:
    """The ways in which the header gives each of several assets the same fields, in any words."""
    header = header_row(table, columns)
    if header is None or len(columns) < 4:
        return
    rows = [unmerged(row) for row in table.above[-DEEPEST:] if any(row[1:])]
    options = [[(a[c], b[c]) for c in columns] for n, a in enumerate(rows) for b in rows[:n]]
    for pattern in (rf"(.+?){JOINT}(.+?)\)?", rf"(.*\w){JOINT}(.+?)\)?"):
        if re.fullmatch(pattern, header[columns[0]]):
            found = [re.fullmatch(pattern, header[column]) for column in columns]
            options.append([(each[1], each[2]) for each in found if each])
    for pairs in options:
        sizes = [len({pair[side] for pair in pairs}) for side in (0, 1)]
        if min(sizes) > 1 and len(set(pairs)) == len(columns) == sizes[0] * sizes[1]:
            yield dict(zip(columns, pairs, strict=True))
            yield {column: (b, a) for column, (a, b) in zip(columns, pairs, strict=True)}


def _is_field(heading: str, wanted: str | None = None) -> bool:
    return field_of(heading) is not None or heading.casefold() == (wanted or "\0").casefold()


def _levels(table: Table, columns: list[int], wanted: str | None) -> Pairs | None:
    """Asset and field from two rows, in either order. A merged cell reaches to the next one."""
    rows = [unmerged(row) for row in reversed(table.above[-DEEPEST:]) if any(row[1:])]
    for fields in rows if len(rows) > 1 else []:
        distinct = list(dict.fromkeys(fields[column] for column in columns))
        chosen = wanted and wanted.casefold() in map(str.casefold, distinct)
        if not (chosen or is_export(distinct)):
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


def _compounds(header: Row, columns: list[int], wanted: str | None) -> Pairs | None:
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
    known = closes or wanted or (several and is_export(list(fields)) and "Value" not in fields)
    return pairs if known else None


def _split(heading: str, wanted: str | None) -> tuple[str, str] | None:
    text = re.sub(r"^\('(.*)', '(.*)'\)$", r"\1|\2", heading)
    # 'Close USD' is a field and an asset; 'Adj Close' and 'Close (USD)' are not.
    if _is_field(heading, wanted) and not re.search(r"(?<!\()\b[A-Z]{3}\b", heading):
        return None
    cuts = [(text[: m.start()], text[m.end() :]) for m in re.finditer(JOINT, text)]
    options = [(a, b.rstrip(")")) for a, b in cuts] + [(b.rstrip(")"), a) for a, b in cuts]
    options = [(a, f) for a, f in options if a and _is_field(f, wanted)]
    merits = {(a, f): (len(key(f)), not f.isupper(), -len(f)) for a, f in options}
    named = (pair for pair in options if key(pair[0]) not in ("adj", "adjusted"))
    return max(named, key=merits.__getitem__, default=None)


def stated_name(table: Table) -> str:
    """From a line above such as 'Security, AAPL US Equity'."""
    pairs = (row for row in table.above[:-1] if len(row) > 1 and not any(row[2:]))
    stated = {key(row[0]): row[1] for row in pairs}
    return next((stated[word] for word in ASSET_WORDS if stated.get(word)), "")
