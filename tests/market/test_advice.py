"""Whoever follows a message's advice gets the right result, or another true refusal."""

import re

import numpy as np
import pandas as pd
import pytest

from portfolio_ipm import InputError, load_returns
from tests.market.tables import candles, changes, walk

BARS = candles()
BARS["change"] = (100 * BARS["close"].pct_change()).round(2).fillna(0)
WORDS = ["Zork", "Plugh", "Xyzzy", "Frob", "Quux", "Blorb"]
PRICES = walk(80).round(2)
CLOSE = changes(BARS[["close"]])


def export(fields, rows=None, words=WORDS):
    table = BARS[fields.split()][:rows]
    return table.set_axis(words[: table.shape[1]], axis=1)


def hints(message, close):
    """The options that a message names, with its values. Where it asks for the close, that."""
    yield from ({name: value} for name, value in re.findall(r'`(\w+)="([^"]*)"`', message))
    if "`exclude`" in message:
        for names in re.findall(r"with returns \((.*?)\)", message):
            yield {"exclude": re.split(", | and ", names)}
    if "`value_column`" in message:
        yield {"value_column": close}
    if "`assets`" in message:
        yield {"assets": [close]}


def outcomes(path, close, options, depth=3):
    """Every table that some chain of hints leads to, from these options."""
    try:
        yield options, load_returns(path, **options)
    except InputError as error:
        for hint in hints(str(error), close) if depth else ():
            if not hint.keys() & options.keys():
                yield from outcomes(path, close, options | hint, depth - 1)


@pytest.mark.parametrize("rows", [4, 7, 10, 16, 30, 80])
@pytest.mark.parametrize(
    "fields",
    [
        "close open high low volume change",
        "open high low close volume",
        "close volume change",
        "close volume",
        "close change",
    ],
)
def test_no_hint_makes_a_portfolio_of_one_assets_fields(write, fields, rows):
    close = WORDS[fields.split().index("close")]
    found = list(outcomes(write(export(fields, rows)), close, {}))
    assert found
    for options, returns in found:
        assert list(returns) in (["data"], [close]), options
        np.testing.assert_allclose(returns, CLOSE[: rows - 1], atol=1e-12, err_msg=str(options))


@pytest.mark.parametrize("left_out", ["Blorb", "Quux", "Blorb,Quux", "Xyzzy"])
def test_leaving_out_a_field_does_not_make_assets_of_the_others(read, left_out):
    returns = read(export("close open high low volume change"), exclude=left_out.split(","))
    np.testing.assert_allclose(returns, CLOSE, atol=1e-12)


@pytest.mark.parametrize("what", ["assets", "hours"])
def test_sound_rows_that_share_a_date_are_not_to_be_deleted(read, what):
    rows = PRICES.rename_axis(columns="Ticker").stack().rename("Close").reset_index()
    with pytest.raises(InputError, match=r"headed Ticker; or .* headed Time") as refusal:
        read(rows.drop(columns="Ticker").to_csv(index=False))
    assert "delete" not in str(refusal.value).lower()
    if what == "assets":
        np.testing.assert_allclose(read(rows.to_csv(index=False)), changes(PRICES), atol=1e-12)
    else:
        rows["Time"] = rows.pop("Ticker").map({"A": "10:00", "B": "12:00", "C": "14:00"})
        expected = changes(rows[["Close"]])
        np.testing.assert_allclose(read(rows.to_csv(index=False)), expected, atol=1e-12)


def test_twelve_assets_taken_for_months_are_assets_once_years_are_dates(read):
    returns = (10 * changes(walk(6, [f"S{n}" for n in range(12)], "YE"))).round(4)
    table = returns.set_axis(range(1, 13), axis=1)
    taken = read(table.set_axis(pd.Index(returns.index.year, name="Year")))
    assert "write the years as dates" in taken.attrs["warnings"][0]
    np.testing.assert_allclose(read(table), returns)
