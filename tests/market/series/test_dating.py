"""Which cells date a row, and which table of a file is the series over time."""

import calendar
from itertools import permutations

import numpy as np
import pandas as pd
import pytest

from portfolio_ipm import InputError, load_returns
from tests.market.tables import assert_one_asset, assert_same, candles, changes, walk, warned

DAILY = walk(70).round(2)
MONTHLY = walk(36, freq="ME", start="2019-01-31").round(2)
PERCENT = (300 * changes(walk(37, "A", "ME", "2018-12-31"))["A"]).round(2)
FINNISH = [
    "tammi",
    "helmi",
    "maalis",
    "huhti",
    "touko",
    "kesä",
    "heinä",
    "elo",
    "syys",
    "loka",
    "marras",
    "joulu",
]
MONTH_NAMES = {
    "English": list(calendar.month_abbr)[1:],
    "Japanese": [f"{month}月" for month in range(1, 13)],
    "Russian": ["янв", "фев", "мар", "апр", "май", "июн", "июл", "авг", "сен", "окт", "ноя", "дек"],
}


def beside(columns, table):
    return pd.DataFrame(columns, table.index).join(table).to_csv(index=False)


@pytest.mark.parametrize("order", list(permutations(["year", "month", "day"])))
@pytest.mark.parametrize("known", [True, False])
def test_dates_come_in_parts_in_any_order(read, order, known):
    names = order if known else ["Zork", "Plugh", "Frob"]
    parts = {name: getattr(DAILY.index, part) for name, part in zip(names, order, strict=True)}
    assert_same(read(beside(parts, DAILY)), changes(DAILY))


@pytest.mark.parametrize("names", [*MONTH_NAMES.values(), FINNISH, range(1, 13)])
def test_months_and_years_come_in_any_language(read, names):
    prices = MONTHLY[2:]
    parts = {"Kuukausi": [names[m - 1] for m in prices.index.month], "Vuosi": prices.index.year}
    assert_same(read(beside(parts, prices)), changes(prices))


@pytest.mark.parametrize("spell", [str, float], ids=["2019.10", "2019.1"])
def test_a_month_after_the_point_is_no_fraction_of_the_year(read, spell):
    dates = {"Date": [spell(f"{day:%Y.%m}") for day in MONTHLY.index]}
    assert_same(read(beside(dates, MONTHLY)), changes(MONTHLY))


@pytest.mark.parametrize("form", ["%H%M%S", "%H:%M", "%H%M"])
@pytest.mark.parametrize("headings", [["<DATE>", "<TIME>"], ["Zork", "Plugh"]])
def test_a_time_of_day_is_no_ticker(read, form, headings):
    days = pd.bdate_range("2021-01-04", periods=10)
    times = pd.DatetimeIndex([day + pd.Timedelta(hours=h) for day in days for h in range(10, 18)])
    bars = candles().set_axis(times)
    parts = dict(zip(headings, [times.strftime("%Y%m%d"), times.strftime(form)], strict=True))
    assert_one_asset(read(beside(parts, bars)), bars["close"])


def test_a_series_code_is_no_ticker_and_a_block_deal_is_no_close(write):
    bars = {"A": candles(seed=1), "B": candles(seed=2)}
    tables = {name: each.assign(Series="EQ") for name, each in bars.items()}
    tables["A"] = pd.concat([tables["A"], (0.9 * bars["A"][5:6]).assign(Series="BL")])
    returns = load_returns([write(table, f"{name}.csv") for name, table in tables.items()])
    assert_same(returns, changes(pd.DataFrame({k: v["close"] for k, v in bars.items()})))
    assert "Left out 1 row marked BL" in warned(returns)


@pytest.mark.parametrize("first", [True, False])
def test_a_second_date_is_neither_the_period_nor_a_time(read, first):
    rows = DAILY.rename_axis(columns="Ticker").stack().rename("Close").reset_index()
    listed = rows["Ticker"].map({"A": "1986-03-13", "B": "1980-12-12", "C": ""})
    rows.insert(0 if first else 1, "Zork", listed)
    assert_same(read(rows.to_csv(index=False)), changes(DAILY))


def grid(percent, names):
    table = percent.groupby([percent.index.year.rename("Year"), percent.index.month]).first()
    return table.unstack().set_axis(names, axis=1)


def assert_unfolded(found, percent):
    assert list(found.index) == list(percent.index)
    np.testing.assert_allclose(found, percent.to_frame() / 100)


@pytest.mark.parametrize("names", MONTH_NAMES.values(), ids=list(MONTH_NAMES))
@pytest.mark.parametrize("shape", [lambda t: t, lambda t: t[::-1], lambda t: t.T])
def test_a_fact_sheet_has_years_by_months(read, names, shape):
    percent = PERCENT[3:-2]
    table = grid(percent, names)
    assert_unfolded(read(shape(table.assign(YTD=table.sum(axis=1).round(2)))), percent)


def test_a_fact_sheet_may_run_from_right_to_left(read):
    table = grid(PERCENT, MONTH_NAMES["English"]).reset_index().iloc[:, ::-1]
    assert_unfolded(read(table.to_csv(index=False)), PERCENT)


def test_unknown_months_show_in_their_total_or_in_a_year_cut_short(read):
    table = grid(PERCENT, FINNISH)
    total = (100 * (1 + table / 100).prod(axis=1) - 100).round(2)
    assert_unfolded(read(table.assign(Vuosi=total)), PERCENT)
    returns = read(grid(PERCENT[:-4], FINNISH))
    assert_unfolded(returns, PERCENT[:-4])
    assert "from tammi on were read as the months" in warned(returns)


def test_twelve_assets_over_years_are_no_grid(read):
    returns = 10 * changes(walk(8, [f"S{n}" for n in range(12)], "YE"))
    assert_same(read(returns.set_axis(returns.index.year.rename("Year"))), returns)


def test_a_grid_that_lacks_months_is_refused(read):
    with pytest.raises(InputError, match="not all of the months"):
        read(grid(PERCENT, MONTH_NAMES["English"]).iloc[:, :6])


@pytest.mark.parametrize(
    "above",
    [
        "Statistic,A,B,C\nMean,0.01,0.02,0.01\nVolatility,0.2,0.3,0.1\nSharpe,0.4,0.5,0.6\n",
        "Inputs,Value\nRisk-free rate,0.02\nCapital,100000\nTarget,0.05\n",
        "Fund,Inception,Fee\nA,2001-05-02,0.2\nB,2010-01-04,0.3\nC,1999-12-01,0.4\n",
    ],
    ids=["summary", "inputs", "funds"],
)
def test_the_series_over_time_is_taken_from_below_other_tables(read, above):
    returns = read(f"{above}\n{DAILY.to_csv()}")
    assert_same(returns, changes(DAILY))
    assert above.startswith("Inputs") or "read the first series over time" in warned(returns)


def test_stacked_headings_are_joined_where_they_are_needed(read):
    text = ",,Real,Total\nDate,P,Price,Price\n" + DAILY.to_csv(header=False)
    expected = changes(DAILY).set_axis(["P", "Real Price", "Total Price"], axis=1)
    assert_same(read(text, assets=list(expected)), expected)


def test_pieces_of_long_headings_are_not_assets_and_their_fields(read):
    table = walk(30, "ABCDE")
    text = ",Index,Paid,Real,Gross,Real\nDate,P,D,Price,Price,Returns\n" + table.to_csv(
        header=False
    )
    with pytest.raises(InputError, match=r"P, D, Real Price, Gross Price and Returns.*`assets`"):
        read(text)
    assert_one_asset(read(text, value_column="P"), table["A"])
    assert read(text, assets=["P", "Real Price"]).equals(
        read(table[["A", "C"]]).set_axis(["P", "Real Price"], axis=1)
    )


def test_a_list_of_holdings_is_no_series(read):
    rows = "Apple,US0378331005,80,125.67\nKO,US1912161007,150,62.6\nXOM,US30231G1022,9,106.6\n"
    with pytest.raises(InputError, match="a row for each asset, and no dates"):
        read("Product,Symbol/ISIN,Amount,Closing\n" + rows)


DAMAGE = {
    "word": lambda line: line.replace(",", ",x", 1),
    "date": lambda line: "2021-13-45" + line[10:],
    "cell too many": lambda line: line + ",1.5",
    "two values": lambda line: f"{line}\n{line}9",
    "negative": lambda line: line.replace(",", ",-", 1),
}


@pytest.mark.parametrize("damage", DAMAGE.values(), ids=list(DAMAGE))
def test_damage_counts_only_within_the_span(read, damage):
    lines = DAILY.to_csv().splitlines()
    lines[30] = damage(lines[30])  # 12 February
    text = "\n".join(lines)
    assert_same(read(text, start="2021-03"), changes(DAILY).loc["2021-03":])
    assert_same(read(text, end="2021-01"), changes(DAILY).loc[:"2021-01"])
    for span in ({}, {"start": "2021-02"}, {"end": "2021-02"}, {"start": "2021-02-15"}):
        with pytest.raises(InputError, match=r"line 31|2021-02-12"):
            read(text, **span)


def fiscal(label):
    """Years from April to March."""
    percent = PERCENT[3:-9]
    names = np.roll(MONTH_NAMES["English"], -3)
    years = pd.Index([label(2019), label(2020)], name="Year")
    return pd.DataFrame(percent.to_numpy().reshape(2, 12), years, names), percent


@pytest.mark.parametrize("shape", [lambda t: t, lambda t: t.T, lambda t: t.iloc[:, ::-1]])
def test_a_fiscal_year_runs_on_past_december_once_it_says_where_it_starts(read, shape):
    with pytest.raises(InputError, match=r"fiscal years.*like 2019/2020"):
        read(shape(fiscal(str)[0]))
    for label in (lambda y: f"{y}/{y + 1}", lambda y: f"{y}-{y + 1}"):
        table, percent = fiscal(label)
        assert_unfolded(read(shape(table)), percent)


def test_the_quarters_of_a_fiscal_year_have_no_dates(read):
    with pytest.raises(InputError, match="in which month the year 2019/2020 starts"):
        read("Year,Q1,Q2,Q3,Q4\n2019/2020,1.2,-2.1,3.3,0.4\n2020/2021,2.2,1.1,-4.3,5.1\n")


def test_a_grid_may_have_units_sorted_headings_or_years_as_floats(read):
    table = grid(PERCENT, MONTH_NAMES["English"])
    assert_unfolded(read(table.sort_index(axis=1)), PERCENT)
    assert_unfolded(read(table.set_axis(table.index.astype(float))), PERCENT)
    assert_unfolded(read(table.to_csv().replace("Dec\n", "Dec\n" + ",%" * 12 + "\n")), PERCENT)


def test_the_total_of_unknown_months_may_come_first(read):
    table = grid(PERCENT, FINNISH)
    table.insert(0, "Vuosi", (100 * (1 + table / 100).prod(axis=1) - 100).round(2))
    assert_unfolded(read(table), PERCENT)


@pytest.mark.parametrize("names", [[f"Q{n}" for n in range(1, 6)], range(1, 15), range(1, 21)])
def test_numbered_portfolios_are_no_parts_of_a_year(read, names):
    returns = 10 * changes(walk(9, [str(n) for n in names], "YE"))
    assert_same(read(returns.set_axis(returns.index.year.rename("Year"))), returns)


def test_quarters_may_be_quartiles_so_they_are_mentioned(read):
    returns = read("Year,Q1,Q2,Q3,Q4\n2019,1.2,-2.1,3.3,0.4\n2020,2.2,1.1,-4.3,5.1\n")
    assert returns.shape == (8, 1)
    assert "from Q1 on were read as the quarters" in warned(returns)


def test_twelve_yearly_prices_that_start_alike_or_end_early_are_assets(read):
    prices = walk(8, [f"Fund {n}" for n in "ABCDEFGHIJKL"], "YE")
    prices = prices.mul(1.08 ** np.arange(8), axis=0)
    prices.iloc[-1, -2:] = np.nan
    found = read(prices.set_axis(prices.index.year.rename("Year")), end="2027")
    assert_same(found, changes(prices[:-1]))


def test_a_merged_heading_reaches_over_the_columns_that_need_it(read):
    table = walk(30, ["US Equity", "US Bond", "EU Equity", "EU Bond"])
    text = ",US,,EU,\nDate,Equity,Bond,Equity,Bond\n" + table.to_csv(header=False)
    assert_same(read(text), changes(table))


@pytest.mark.parametrize("corner", ["Date", ""])
def test_a_summary_between_header_and_data_is_left_out(read, corner):
    text = f"{corner},A,B,C\nMean,0.01,0.02,0.03\nStdev,0.2,0.3,0.1\n" + DAILY.to_csv(header=False)
    assert_same(read(text), changes(DAILY))


QUARTERLY = walk(20, freq="QE", start="2019-03-31").round(2)


@pytest.mark.parametrize("heading", ["Quarter", "Zork"])
def test_a_quarter_beside_the_year_is_no_time_of_day(read, heading):
    prices = QUARTERLY.mul(1.03 ** np.arange(20), axis=0)
    parts = {"Year": prices.index.year, heading: prices.index.quarter}
    assert_same(read(beside(parts, prices)), changes(prices))


def test_a_week_beside_the_year_is_no_time_of_day(read):
    prices = walk(120, freq="W")
    year, week, _ = prices.index.isocalendar().to_numpy().T
    assert_same(read(beside({"Year": year, "Week": week}, prices)), changes(prices))


def test_a_year_may_be_written_once_for_its_months(read):
    months = MONTHLY.index
    years = [str(day.year) * (day.month == 1) for day in months]
    for names in (months.strftime("%b"), months.month):
        assert_same(read(beside({"Year": years, "Month": names}, MONTHLY)), changes(MONTHLY))


@pytest.mark.parametrize(
    "again",
    [
        lambda days: (days.year + (days.month - 0.5) / 12).to_numpy().round(2),
        lambda days: days.strftime("%Y%m%d"),
        lambda days: days.strftime("%Y%m"),
    ],
    ids=["fraction", "day", "month"],
)
def test_the_date_in_another_form_is_no_asset(read, again):
    assert_same(read(MONTHLY.assign(Zork=again(MONTHLY.index))), changes(MONTHLY))


def test_a_year_that_is_written_below_its_months_dates_none_of_them(read):
    prices = MONTHLY[:25][::-1]
    years = [str(day.year) * (day.month == 1) for day in prices.index]
    with pytest.raises(InputError):
        read(beside({"Year": years, "Month": prices.index.month}, prices))


@pytest.mark.parametrize("part", ["Quarter", "Week"])
def test_a_whole_date_comes_before_its_parts(read, part):
    days = DAILY.index
    counts = days.quarter if part == "Quarter" else days.isocalendar().week
    parts = {"Datum": days.strftime("%Y%m%d"), "Year": days.year, part: counts}
    assert_same(read(beside(parts, DAILY)), changes(DAILY))


def test_a_quarter_beside_the_month_is_no_day(read):
    days = MONTHLY.index
    parts = {"Year": days.year, "Quarter": days.quarter, "Month": days.month}
    assert_same(read(beside(parts, MONTHLY)), changes(MONTHLY))


def test_months_may_be_named_among_other_words(read):
    assert_unfolded(read(grid(PERCENT, MONTH_NAMES["English"]).add_prefix("ret_")), PERCENT)


def test_fiscal_quarters_are_dated_by_their_last_months(read):
    text = "Year,Jun,Sep,Dec,Mar\n2019/2020,1.2,-2.1,3.3,0.4\n2020/2021,2.2,1.1,-4.3,5.1\n"
    assert list(read(text).index) == list(pd.date_range("2019-06-30", periods=8, freq="QE"))
    with pytest.raises(InputError, match="fiscal years"):
        read(text.replace("/2020", "").replace("/2021", ""))
