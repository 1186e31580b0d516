"""Telling prices, fractions and percent apart."""

import numpy as np
import pandas as pd
import pytest

from portfolio_ipm import InputError, load_returns
from tests.market.tables import assert_same, changes, walk, warned

PRICES = walk()
RETURNS = changes(PRICES)


@pytest.mark.parametrize(
    "table",
    [PRICES, PRICES / 150, PRICES * 1e6, RETURNS, RETURNS * 100, RETURNS.map("{:.14%}".format)],
    ids=["prices", "exchange rates", "large prices", "fractions", "percent", "percent signs"],
)
def test_the_kind_is_told_from_the_values(read, table):
    assert_same(read(table), RETURNS)


@pytest.mark.parametrize("scale", [1, 100])
def test_cash_beside_returns_is_a_return(read, scale):
    table = RETURNS.assign(Cash=0.0001)
    returns = read(table * scale)
    assert_same(returns, table)
    assert warned(returns) == ""


def test_log_returns_need_the_option_or_a_header(read, write):
    logs = np.log1p(RETURNS)
    assert_same(read(logs, kind="log-returns"), RETURNS)
    assert_same(read("Daily log returns\n" + logs.to_csv()), RETURNS)
    assert '`kind="log-returns"`' in warned(load_returns(write(logs, "log_returns.csv")))


def test_percent_signs_are_not_divided_twice(read):
    assert_same(read(RETURNS.map("{:.14%}".format), kind="percent"), RETURNS)


def test_a_header_settles_small_percentages(read):
    assert_same(read("Returns in %\n" + (RETURNS * 8).to_csv()), RETURNS * 0.08)


@pytest.mark.parametrize(
    ("table", "kind", "expected"),
    [
        (PRICES / 5000, "prices", RETURNS),
        (RETURNS * 14, "percent", RETURNS * 0.14),
        (RETURNS + 1, "prices", changes(RETURNS + 1)),
    ],
    ids=["penny stocks or interest", "wild fractions or calm percent", "growth factors"],
)
def test_what_is_ambiguous_is_refused_until_kind_says(read, table, kind, expected):
    with pytest.raises(InputError, match="`kind="):
        read(table)
    assert_same(read(table, kind=kind), expected)


@pytest.mark.parametrize(
    ("table", "kind", "message"),
    [
        (PRICES, "returns", "looks like prices"),
        (PRICES, "percent", "looks like prices"),
        (PRICES / 150, "log-returns", "looks like prices"),
        (RETURNS, "prices", "looks like returns"),
        (RETURNS * 100, "returns", '`kind="percent"`'),
        (RETURNS.assign(P=PRICES["A"]), "auto", r"mix prices \(P\) with returns"),
    ],
)
def test_a_wrong_kind_is_caught(read, table, kind, message):
    with pytest.raises(InputError, match=message):
        read(table, kind=kind)


def test_doubtful_readings_draw_a_warning(read):
    assert '`kind="percent"`' in warned(read(RETURNS * 8))
    assert "cumulative" in warned(read(PRICES / PRICES.iloc[0] - 1))


def test_one_column_in_another_unit_is_named(read):
    assert "returns of C are far from the others" in warned(read(RETURNS * [100, 100, 1]))


def test_files_of_prices_and_of_returns_do_not_mix(write):
    with pytest.raises(InputError, match=r"p\.csv holds prices and .*r\.csv returns"):
        load_returns([write(PRICES[["A"]], "p.csv"), write(RETURNS[["B"]], "r.csv")])


def test_files_of_fractions_and_of_percent_do(write):
    files = [write(RETURNS[["A"]], "a.csv"), write(100 * RETURNS[["B", "C"]], "b.csv")]
    assert_same(load_returns(files), RETURNS)


def test_weekends_without_values_do_not_hide_the_prices(read):
    prices = walk(660)
    days = pd.date_range("2021-01-03", prices.index[-1])
    assert_same(read(prices.reindex(days)), changes(prices))
