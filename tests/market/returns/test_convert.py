"""Gaps, spans and frequencies, against the same steps done in pandas."""

import re

import numpy as np
import pandas as pd
import pytest

from portfolio_ipm import InfeasibleError, InputError, load_returns, mad
from portfolio_ipm.market.load import load
from portfolio_ipm.market.request import DataRequest, Frequency
from portfolio_ipm.models.returns_table import make_panel
from tests.market.tables import assert_same, changes, walk, warned

# From Monday 4 January to Wednesday 15 September 2021.
PRICES = walk(183)


def blanked(rows, column="B", table=PRICES):
    table = table.copy()
    table.loc[table.index[rows], column] = np.nan
    return table


def test_gaps_cost_rows_before_prices_become_returns():
    prices = blanked([5, 6, 50])
    returns = load_returns(prices)
    assert_same(returns, changes(prices.dropna()))
    assert "3 of 183 rows for gaps in B (3: 2021-01-11 to 2021-03-15)" in warned(returns)


@pytest.mark.parametrize(("hole", "dropped"), [(20, False), (21, True)])
def test_a_return_bridges_at_most_twenty_rows(hole, dropped):
    prices = blanked(slice(10, 10 + hole))
    returns = load_returns(prices)
    assert_same(returns, changes(prices.dropna()).drop(prices.index[[10 + hole] * dropped]))
    assert ("bridge" in warned(returns)) == dropped


def test_under_half_of_the_rows_is_refused_and_each_way_out_works():
    prices = blanked(slice(92))
    with pytest.raises(InputError, match=r"Only 91 of 183 rows.*B \(92.*drop-assets.*`exclude`"):
        load_returns(prices)
    assert_same(load_returns(prices, exclude="B"), changes(PRICES[["A", "C"]]))
    assert_same(load_returns(prices, missing="drop-assets"), changes(PRICES[["A", "C"]]))
    for options in ({"start": "2021-06"}, {"lookback": 77}):
        returns = load_returns(prices, **options)
        assert_same(returns, changes(PRICES).loc["2021-06":])
        assert warned(returns) == ""


def test_drop_assets_sets_sparse_rows_aside_and_keeps_an_asset_with_few_gaps():
    prices = blanked([9], "C", blanked(slice(20, 24)))
    prices.iloc[100:110, 1:] = np.nan
    returns = load_returns(prices, missing="drop-assets")
    assert_same(returns, changes(prices[["A", "C"]].dropna()))
    assert "Dropped 1 asset for lacking over 2% of the rows: B." in warned(returns)


def test_missing_error_names_the_first_gap_but_allows_an_empty_first_row():
    with pytest.raises(InputError, match="B has no value for 2021-01-11"):
        load_returns(blanked([5]), missing="error")
    assert_same(load_returns(PRICES.pct_change(), missing="error"), changes(PRICES))


@pytest.mark.parametrize("table", [PRICES, changes(PRICES)], ids=["prices", "returns"])
def test_start_end_and_lookback_bound_the_returns(table):
    expected = changes(PRICES)
    assert_same(
        load_returns(table, start="2021-03", end="2021-04"), expected.loc["2021-03":"2021-04"]
    )
    assert_same(load_returns(table, end="2021-04-15", lookback=9), expected.loc[:"2021-04-15"][-9:])
    assert "the data has 182" in warned(load_returns(table, lookback=500))


def test_lookback_counts_returns_not_rows():
    prices = blanked([170, 175])
    assert_same(load_returns(prices, lookback=20), changes(prices.dropna())[-20:])


@pytest.mark.parametrize(
    ("frequency", "rule", "per_year"), [("weekly", "W", 52), ("monthly", "M", 12)]
)
def test_frequency_compounds_and_leaves_out_the_unfinished_period(frequency, rule, per_year):
    expected = changes(PRICES.groupby(PRICES.index.to_period(rule)).tail(1)[:-1])
    for table in (PRICES, changes(PRICES)):
        returns = load_returns(table, frequency=frequency)
        assert_same(returns, expected)
        assert returns.attrs["periods_per_year"] == per_year
    assert_same(load_returns(PRICES, frequency=frequency, lookback=3), expected[-3:])
    assert_same(
        load_returns(PRICES, frequency=frequency, start="2021-04"), expected.loc["2021-04":]
    )


@pytest.mark.parametrize(
    ("freq", "end", "last"),
    [
        ("B", "2021-07-30", "2021-07-30"),
        ("B", "2021-07-29", "2021-06-30"),
        ("D", "2021-07-30", "2021-06-30"),
        ("W-FRI", "2021-06-25", "2021-06-25"),
        ("W-FRI", "2021-07-23", "2021-06-25"),
        ("MS", "2021-07-01", "2021-07-01"),
    ],
)
def test_a_month_is_finished_when_no_further_row_is_due(freq, end, last):
    returns = load_returns(walk(300, freq=freq), frequency="monthly", end=end)
    assert returns.index[-1] == pd.Timestamp(last)


def test_a_month_that_ends_in_a_holiday_is_finished_once_the_next_has_begun():
    prices = PRICES.drop(pd.Timestamp("2021-05-31"))
    assert load_returns(prices, frequency="monthly", end="2021-05").index[-1].day == 28


def test_a_month_of_returns_with_a_gap_is_left_out_not_compounded_around_it():
    whole = load_returns(PRICES, frequency="monthly")
    returns = load_returns(blanked([50], table=changes(PRICES)), frequency="monthly")
    assert_same(returns, whole.drop(pd.Timestamp("2021-03-31")))
    assert "Left out 1 of 7 periods for gaps in B" in warned(returns)


def test_months_dated_by_their_last_day_and_last_trading_day_are_matched(write):
    first, second = walk(24, "A", "ME"), walk(24, "B", "BME", seed=1)
    returns = load_returns([write(first, "a.csv"), write(second, "b.csv")])
    assert_same(returns, changes(first.assign(B=second["B"].to_numpy())))


def test_returns_of_different_frequencies_are_not_joined(write):
    daily, monthly = changes(PRICES[["A"]]), changes(walk(9, "BC", "BME"))
    with pytest.raises(InputError, match="A has 252 returns a year and B has 12"):
        load_returns([write(daily, "a.csv"), write(monthly, "b.csv")], missing="drop-assets")


def test_history_has_every_row_and_a_price_after_a_hole_brings_the_whole_move():
    prices = blanked([150], "A", blanked(slice(50, 80), "C", blanked(slice(120))))
    own = prices.apply(lambda column: column.dropna().pct_change())
    assert_same(load_returns(prices, keep_gaps=True), own.reindex(prices.index[1:]))


def on(dates):
    return walk(len(dates)).set_axis(pd.DatetimeIndex(dates))


DAYS = pd.date_range("2020-01-06", "2023-01-02")
WEEKDAYS = DAYS[DAYS.day_of_week < 5]


@pytest.mark.parametrize(
    ("dates", "expected"),
    [
        (DAYS[DAYS.day_of_week < 4], 4 * 365.25 / 7),
        (DAYS[DAYS.day_of_week < 6], 6 * 365.25 / 7),
        (DAYS[DAYS.day.isin([1, 15])], 24),
        (DAYS[DAYS.day.isin([27, 28])], 24),
        (DAYS[DAYS.day_of_week.isin([0, 3])], 2 * 365.25 / 7),
        (WEEKDAYS, 252),
        (WEEKDAYS[np.arange(len(WEEKDAYS)) % 15 != 7], 252),
        (WEEKDAYS[:5], 252),
        (WEEKDAYS[4:8], 252),
        (DAYS, 365),
        (DAYS[DAYS.is_month_end][:3], 12),
    ],
)
def test_periods_per_year_are_the_rows_per_elapsed_year(dates, expected):
    prices = on(dates)
    loaded = load_returns(prices, kind="prices")
    assert loaded.attrs["periods_per_year"] == pytest.approx(expected, rel=0.015)
    for table in (loaded, changes(prices)):
        assert make_panel(table).periods_per_year == pytest.approx(expected, rel=0.015)


def test_dropped_prices_lengthen_the_periods_and_dropped_returns_do_not():
    prices, fridays = on(WEEKDAYS), WEEKDAYS.day_of_week == 4
    assert load_returns(blanked(fridays, table=prices)).attrs["periods_per_year"] == pytest.approx(
        4 * 365.25 / 7, rel=1e-5
    )
    returns = blanked(fridays[1:], table=changes(prices))
    assert load_returns(returns).attrs["periods_per_year"] == 252


def test_time_that_no_return_covers_does_not_count():
    halted = blanked(slice(100, 300), table=on(WEEKDAYS))
    assert load_returns(halted).attrs["periods_per_year"] == 252
    months = changes(walk(61, freq="ME"))
    assert load_returns(months.drop(months.index[20:40])).attrs["periods_per_year"] == 12


def test_a_yearly_target_that_the_prices_never_reach_is_infeasible():
    prices = on(WEEKDAYS)[["A", "B"]]
    years = np.asarray((WEEKDAYS - WEEKDAYS[0]).days) / 365.25
    prices["A"], prices["B"] = 100 * np.exp(0.1 * years), 100 + np.arange(len(years)) % 2 / 100
    returns = load_returns(blanked(WEEKDAYS.day_of_week == 4, table=prices))
    with pytest.raises(InfeasibleError, match=r"or 10% per year"):
        mad(returns, annual_return=0.11)


@pytest.mark.parametrize("prices", [False, True])
@pytest.mark.parametrize("frequency", [None, "weekly"])
def test_the_warning_tells_of_a_crash_in_a_row_that_is_left_out(prices, frequency):
    returns = changes(PRICES)
    returns.iloc[50, :2] = -0.3
    returns.iloc[120] = 0.05
    table = 100 * (1 + returns).cumprod() if prices else returns

    def said(rows):
        return warned(load_returns(blanked(rows, "C", table), frequency=frequency))

    assert re.search(
        r"worst losses is in a row that was left out: [AB] -[23]\d", said(slice(48, 54))
    )
    assert "worst" not in said([120])


def test_the_warning_tells_of_a_loss_across_a_long_hole_or_before_a_listing():
    prices = blanked(slice(10, 40))
    prices.iloc[40:, 1] *= 0.4
    assert re.search(r"left out: B -[56]\d\.\d% at 2021-03-01", warned(load_returns(prices)))
    prices = blanked(slice(30))
    prices.iloc[:10, 0] *= 1.3
    assert re.search(r"left out: A -2\d\.\d% at 2021-01-18", warned(load_returns(prices)))


def test_last_prices_are_each_assets_own_unadjusted_close(write):
    closes = blanked(slice(100, None), table=2 * PRICES)
    path = write(pd.concat({"Adj Close": closes / 2, "Close": closes}, axis=1))
    request = DataRequest((path,), exclude=("B",), end="2021-08-18", frequency=Frequency.MONTHLY)
    market = load(request)
    days = {"A": pd.Timestamp("2021-08-18"), "B": PRICES.index[99], "C": pd.Timestamp("2021-08-18")}
    assert market.last_price_dates.to_dict() == days
    assert market.last_prices.to_dict() == pytest.approx(
        {a: closes.loc[d, a] for a, d in days.items()}
    )


def test_selection_keeps_the_input_order_commas_in_names_and_the_benchmark(write):
    path = write(walk(names=["Apple, Inc.", "B", "C", "Index"]))
    market = load(DataRequest((path,), assets=("C", "Apple", "Inc."), also=("Index",)))
    assert list(market.returns) == ["Apple, Inc.", "C", "Index"]


def test_a_damaged_column_can_be_left_out(read):
    assert list(read(PRICES.assign(B="1.5 or so"), exclude=["B"])) == ["A", "C"]


def test_files_without_dates_join_only_if_their_rows_match(write):
    first = write("x,A\nT1,0.01\nT2,-0.01\n", "a.csv")
    assert load_returns([first, write("x,B\nT1,0.02\nT2,-0.01\n", "b.csv")]).shape == (2, 2)
    with pytest.raises(InputError, match="cannot be matched"):
        load_returns([first, write("x,B\nT2,0.02\nT3,-0.01\n", "b.csv")])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": "soon"}, "`start`: 'soon' is not a date"),
        ({"end": "2021-02-30"}, "`end`: '2021-02-30' is not a date"),
        ({"start": "2022", "end": "2021"}, "is after `end="),
        ({"start": "2030"}, "runs from 2021-01-31 to 2022-12-31"),
        ({"lookback": 0}, "`lookback`"),
        ({"periods_per_year": float("nan")}, "`periods_per_year`"),
        ({"frequency": "weekly"}, "the dates are monthly"),
        ({"frequency": "montly"}, "Did you mean monthly"),
        ({"assets": "AA"}, "`assets`: no asset is called 'AA'. Did you mean A"),
        ({"exclude": "A,B,C"}, "leaves no asset"),
        ({"end": "2021-01"}, "There is no return"),
    ],
)
def test_options_that_cannot_be_met(options, message):
    with pytest.raises(InputError, match=message):
        load_returns(walk(24, freq="ME"), **options)
