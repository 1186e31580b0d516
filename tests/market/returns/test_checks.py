"""Faults in the values: refused by cell, or warned of by asset and date."""

import pandas as pd
import pytest

from portfolio_ipm import InputError, load_returns
from portfolio_ipm.market.load import load
from portfolio_ipm.market.request import DataRequest
from tests.market.tables import assert_same, changes, walk, warned
from tests.support import DATA

PRICES = walk()
RETURNS = changes(PRICES)


def with_cell(table, cell, row=25):
    table = table.astype(object)
    table.iloc[row, 1] = cell
    return table


@pytest.mark.parametrize("rows", [12, 59], ids=["general steps", "fast path"])
@pytest.mark.parametrize(
    ("table", "cell"),
    [
        (PRICES, 0),
        (PRICES, -1),
        (PRICES, "inf"),
        (PRICES, "oops"),
        (RETURNS, -1.5),
        (RETURNS, "-inf"),
    ],
)
def test_an_impossible_cell_is_named(read, table, cell, rows):
    with pytest.raises(InputError, match=rf"data\.csv, line {rows}, column B: "):
        read(with_cell(table[:rows], cell, rows - 2))


def test_an_impossible_cell_outside_the_span_does_no_harm(read):
    assert_same(read(with_cell(PRICES, 0), lookback=10), RETURNS[-10:])


@pytest.mark.parametrize(
    "mark", ["#N/A", "#N/A Invalid Security", "null", ".", "-", "-99.99", "n.a."]
)
def test_marks_for_missing_are_gaps(read, mark):
    returns = read(with_cell(PRICES, mark))
    assert_same(returns, changes(PRICES.drop(PRICES.index[25])))
    assert "B (1: 2021-02-08)" in warned(returns)


def test_an_asset_blank_at_first_is_named_with_the_rows_it_costs(read):
    returns = read(with_cell(RETURNS[:12], None, slice(5)))
    assert "Left out 5 of 12 rows for gaps in B" in warned(returns)


@pytest.mark.parametrize(
    ("rows", "factor"), [(slice(25, None), 0.5), (slice(25, None), 0.01), ([25], 100), ([25], 1.5)]
)
def test_a_split_or_a_change_of_unit_is_serious(write, rows, factor):
    prices = PRICES.copy()
    prices.iloc[rows, 1] *= factor
    market = load(DataRequest((write(prices),)))
    (finding,) = market.serious
    assert market.warnings == (finding,)
    assert all(words in finding for words in ("split or unit change", "B ", "2021-02-08"))
    assert "2021-02-08" in warned(load_returns(prices, frequency="monthly"))
    assert warned(load_returns(prices, lookback=20)) == ""


def test_many_jumps_take_one_line_but_each_is_serious(write):
    prices = walk(names="ABCDEFGH")
    prices.iloc[30:] /= 4
    market = load(DataRequest((write(prices),)))
    assert (len(market.warnings), len(market.serious)) == (1, 8)
    assert "6 more" in market.warnings[0]


def test_thirty_years_of_real_crashes_draw_no_warning():
    assert warned(load_returns(DATA / "us20_monthly.csv")) == ""


def test_a_price_that_has_stopped_is_serious_but_cash_is_not(write):
    prices = PRICES.assign(Cash=1.0)
    prices.iloc[50:, 1] = prices.iloc[49, 1]
    (finding,) = load(DataRequest((write(prices),))).serious
    assert "B is unchanged from 2021-03-15 to the end" in finding


def test_duplicate_series_at_another_scale():
    assert "A and D have the same returns" in warned(load_returns(PRICES.assign(D=3 * PRICES["A"])))


def test_an_all_zero_row():
    returns = RETURNS.copy()
    returns.iloc[24] = 0
    assert "caps MAXiMIN at 0: 2021-02-08" in warned(load_returns(returns))
    assert warned(load_returns(returns[["A"]])) == ""


def test_dates_that_are_absent_altogether():
    assert "29 days up to 2021-02-16" in warned(load_returns(PRICES.drop(PRICES.index[11:31])))


@pytest.mark.parametrize(
    ("axis", "repeat", "named"), [(0, PRICES[25:26], "2021-02-08"), (1, PRICES[["B"]], "B")]
)
def test_exact_repeats_are_dropped_and_conflicting_ones_refused(read, axis, repeat, named):
    returns = read(pd.concat([PRICES, repeat], axis=axis))
    assert_same(returns, RETURNS)
    assert "exact repeats" in warned(returns)
    assert named in warned(returns)
    with pytest.raises(InputError, match=rf"(?=.*{named}).*two values.*line.*line"):
        read(pd.concat([PRICES, repeat + 1], axis=axis))


def test_a_row_that_is_cut_short_is_named(read):
    assert "line 61 has too few cells" in warned(read(PRICES.to_csv()[:-25]))
