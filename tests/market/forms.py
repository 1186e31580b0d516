"""A random table, and a writer that saves it in a random mix of the forms that people use."""

import bz2
import csv
import datetime as dt
import gzip
import io
import lzma
import zipfile
from dataclasses import dataclass

import numpy as np
import pandas as pd
from hypothesis import strategies as st

from tests.market.tables import candles

NAMES = (
    *("AAPL", "NA", "BRK-B", "7203.T", "^GSPC", "M&M.NS", "0050", "[red]", "=1+1", "<b>", "LOW"),
    *("Société Générale", "Apple, Inc.", "Asset 1", "Asset 2", "MAR", "US 10Y", "EUR-USD", "6758"),
)
CALENDARS = {"B": 252, "D": 365, "W-FRI": 52, "ME": 12, "MS": 12, "QE": 4}
GERMAN = ("Jan", "Feb", "Mär", "Apr", "Mai", "Jun", "Jul", "Aug", "Sep", "Okt", "Nov", "Dez")
RUSSIAN = ("янв", "фев", "мар", "апр", "мая", "июн", "июл", "авг", "сен", "окт", "ноя", "дек")
DATES = {
    **{
        form: lambda day, form=form: day.strftime(form)
        for form in (
            *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d.%m.%y"),
            *("%m/%d/%y", "%d-%b-%y", "%d %B %Y", "%b %d, %Y", "%A, %B %d, %Y"),
            *("%Y-%m-%d 00:00:00-05:00", "%Y-%m-%dT00:00:00Z", "%m/%d/%Y 04:00:00 PM"),
        )
    },
    "unpadded": lambda day: f"{day.month}/{day.day}/{day.year}",
    "german": lambda day: f"{day.day}. {GERMAN[day.month - 1]} {day.year}",
    "russian": lambda day: f"{day.day} {RUSSIAN[day.month - 1]} {day.year}",
    "japanese": lambda day: f"{day.year}年{day.month}月{day.day}日",
    "serial": lambda day: str((day - dt.datetime(1899, 12, 30)).days),
}
HABITS = (
    *("title", "footer", "newest first", "quoted", "padded", "margin", "blank row", "index"),
    *("summary first", "second date", "dates in parts"),
)
PACKERS = {"": bytes, ".gz": gzip.compress, ".bz2": bz2.compress, ".xz": lzma.compress}


@dataclass(frozen=True)
class Case:
    """The `table` as saved, and the `returns` that it stands for."""

    table: pd.DataFrame
    kind: str
    returns: pd.DataFrame
    per_year: int


@dataclass(frozen=True)
class Form:
    layout: str
    separator: str
    mark: str
    thousands: str
    dress: str
    dates: str
    gap: str
    encoding: str
    line_end: str
    packing: str
    habits: frozenset[str]


@st.composite
def cases(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**16)))
    names = draw(st.lists(st.sampled_from(NAMES), min_size=2, max_size=5, unique=True))
    calendar = draw(st.sampled_from(list(CALENDARS)))
    first = draw(st.dates(dt.date(1995, 1, 1), dt.date(2015, 1, 1)))
    days = pd.date_range(first, periods=draw(st.integers(12, 40) | st.just(90)), freq=calendar)
    moves = rng.normal(0, 0.25 / CALENDARS[calendar] ** 0.5, (len(days), len(names))).clip(-0.3)
    kind = draw(st.sampled_from(["prices", "returns", "percent"]))
    levels = draw(st.sampled_from([5.0, 950.0, 25000.0])) * (1 + moves).cumprod(axis=0)
    values = {
        "prices": levels.round(2),
        "returns": moves.round(5),
        "percent": (100 * moves).round(2),
    }
    table = pd.DataFrame(values[kind], days, names)
    for row in draw(st.lists(st.integers(0, len(days) - 1), max_size=2)):
        table.iloc[row, row % len(names)] = np.nan
    common = table.dropna()
    returns = common.pct_change().iloc[1:] if kind == "prices" else common
    # Blank rows lengthen the periods of so short a table; test_periods.py has those cases.
    per_year = CALENDARS[calendar] if len(common) == len(table) else None
    return Case(table, kind, returns / 100 if kind == "percent" else returns, per_year)


forms = st.builds(
    Form,
    layout=st.sampled_from(["wide", "long", "fields", "tickers", "turned", "files"]),
    separator=st.sampled_from(",;\t|"),
    mark=st.sampled_from(".,"),
    thousands=st.sampled_from(["", "other", "\u00a0", "'"]),
    dress=st.sampled_from(["", "sign", "parentheses", "minus"]),
    dates=st.sampled_from(list(DATES)),
    gap=st.sampled_from(["", "NA", "#N/A", "null", "-", ".", "n/a", "-99.99"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    packing=st.sampled_from([*PACKERS, ".zip"]),
    habits=st.frozensets(st.sampled_from(HABITS)),
).filter(lambda form: form.encoding != "cp1252" or form.dates not in ("russian", "japanese"))


def number(value, kind, form):
    if np.isnan(value):
        return form.gap.replace("-99.99", f"-99{form.mark}99")
    group = {"other": "," if form.mark == "." else "."}.get(form.thousands, form.thousands)
    text = f"{abs(value):,.{5 if kind == 'returns' else 2}f}"
    text = text.translate(str.maketrans({",": group, ".": form.mark}))
    if form.dress == "sign":
        text = {
            "prices": f"{text} €" if form.mark == "," else f"${text}",
            "percent": f"{text}%",
        }.get(kind, text)
    if value >= 0:
        return text
    minus = "−" if form.dress == "minus" and form.encoding != "cp1252" else "-"
    return f"({text})" if form.dress == "parentheses" else minus + text


def tables(case, form):
    """By file name, the header rows and the data rows."""
    table = case.table[::-1] if "newest first" in form.habits else case.table
    names = list(table)
    rows = [
        [DATES[form.dates](day), *(number(value, case.kind, form) for value in values)]
        for day, values in zip(table.index, table.to_numpy(), strict=True)
    ]
    field = "Close" if case.kind == "prices" else "Return"
    levels = [
        ["Price", *[field] * len(names), *["Volume"] * len(names)],
        ["Ticker", *names, *names],
    ]
    volumes = [[*row, *["1200"] * len(names)] for row in rows]
    if form.layout == "files":
        header = ["Date", "Open", field, "Volume"]
        return {
            name: ([header], [[row[0], row[column], row[column], "1200"] for row in rows])
            for column, name in enumerate(names, 1)
        }
    long = [[row[0], *pair] for row in rows for pair in zip(names, row[1:], strict=True)]
    turned = [list(each) for each in zip(["Ticker", *names], *rows, strict=True)]
    layouts = {
        "wide": ([["Date", *names]], rows),
        "long": ([["Date", "Ticker", field]], long),
        "fields": ([*levels, ["Date"] + [""] * 2 * len(names)], volumes),
        "tickers": ([*levels[::-1], ["Date"] + [""] * 2 * len(names)], volumes),
        "turned": (turned[:1], turned[1:]),
    }
    return {"table": layouts[form.layout]}


@st.composite
def exports(draw):
    """One asset's fields, in any order, under meaningless words or none; and its close."""
    seed, level = draw(st.integers(0, 2**16)), draw(st.sampled_from([40, 950, 25000]))
    bars = candles(draw(st.integers(60, 130)), seed, level, draw(st.sampled_from(["B", "D"])))
    bars["change"] = (100 * bars["close"].pct_change()).round(2)
    others = draw(st.sampled_from([["open", "high", "low"], ["high", "low"], ["open"], []]))
    extras = draw(st.sets(st.sampled_from(["volume", "change"]), min_size=not others))
    order = draw(st.permutations(["close", *others, *sorted(extras)]))
    word = st.text("bfgjkqwxz", min_size=4, max_size=8).map(str.title)
    words = draw(st.none() | st.lists(word, min_size=7, max_size=7, unique=True))
    return bars[order], words


def export_table(bars, words, form):
    table = bars[::-1] if "newest first" in form.habits else bars
    kinds = ["percent" if name == "change" else "prices" for name in table]
    rows = [
        [DATES[form.dates](day), *(number(*each, form) for each in zip(row, kinds, strict=True))]
        for day, row in zip(table.index, table.to_numpy(), strict=True)
    ]
    return {"export": ([words[: len(rows[0])]] if words else [], rows)}


def decorated(heads, rows, form):
    habits, plain = form.habits, heads and form.layout in ("wide", "long", "files")
    if "second date" in habits and plain:
        heads, rows = [[*heads[0], "Exported"]], [[*row, "2021-03-03"] for row in rows]
    if "dates in parts" in habits and plain and form.dates == "%Y-%m-%d":
        heads = [["Jour", "Mois", "Année", *heads[0][1:]]]
        rows = [[*row[0].split("-")[::-1], *row[1:]] for row in rows]
    if "index" in habits and plain:
        heads, rows = [["", *heads[0]]], [[str(n), *row] for n, row in enumerate(rows)]
    rows = [*heads, *rows]
    if "padded" in habits:
        rows = [[f" {cell} " for cell in row] for row in rows]
    if "blank row" in habits:
        rows.insert(len(rows) - 1, [""] * len(rows[0]))
    if "summary first" in habits and plain:
        figures = [[name, "12", "7"] for name in ("Mean", "Highest", "Lowest")]
        rows = [["Statistic", "Fund", "Index"], *figures, [], *rows]
    if "title" in habits:
        rows = [["Market data"], ["Exported on 3 March 2021, all rights reserved"], [], *rows]
    if "footer" in habits:
        rows += [[], ["Source: a bank, 2021"]]
    return [["", *row, ""] for row in rows] if "margin" in habits else rows


def save(content, form, folder):
    """The `content` is as `tables` gives it."""
    paths = []
    for name, (heads, rows) in content.items():
        page = io.StringIO()
        quoting = csv.QUOTE_ALL if "quoted" in form.habits else csv.QUOTE_MINIMAL
        writer = csv.writer(
            page, delimiter=form.separator, lineterminator=form.line_end, quoting=quoting
        )
        writer.writerows(decorated(heads, rows, form))
        data = page.getvalue().encode(form.encoding)
        paths.append(folder / f"{name}.csv{form.packing}")
        if form.packing == ".zip":
            with zipfile.ZipFile(paths[-1], "w") as archive:
                archive.writestr(f"{name}.csv", data)
        else:
            paths[-1].write_bytes(PACKERS[form.packing](data))
    return paths
