"""Files as vendors, banks and programs write them. In each, A gains 1% and then 2%, and B loses
2% and then gains 4%."""

import numpy as np
import pandas as pd
import pytest

from portfolio_ipm import InputError, load_returns
from tests.market.tables import assert_same, changes, walk, warned

RETURNS = np.array([[0.01, -0.02], [0.02, 0.04]])
DAYS = list(pd.to_datetime(["2020-01-14", "2020-01-15"]))
ROWS = "2020-01-13,100,50\n2020-01-14,101,49\n2020-01-15,103.02,50.96\n"


def rows(template, dates="2020-01-{}", mark="."):
    """Three lines from a template with the fields d, a, b and n."""
    prices = {13: ("100", "50"), 14: ("101", "49"), 15: ("103.02", "50.96")}
    return "".join(
        template.format(d=dates.format(day), a=a.replace(".", mark), b=b.replace(".", mark), n=n)
        + "\n"
        for n, (day, (a, b)) in enumerate(prices.items(), 1)
    )


TWO_ASSETS = {
    "R write.table": '"A" "B"\n' + rows('"{d}" {a} {b}'),
    "R write.table with row numbers": '"Date" "A" "B"\n' + rows('"{n}" {d} {a} {b}'),
    "R write.csv2": '"";"Date";"A";"B"\n' + rows('"{n}";{d};{a};{b}', mark=","),
    "quantmod": "Index,A.Close,A.Adjusted,B.Close,B.Adjusted\n" + rows("{d},7,{a},7,{b}"),
    "flattened pandas": "Date,Close_A,Close_B,Volume_A,Volume_B\n" + rows("{d},{a},{b},5,6"),
    "pandas tuples": "Date,\"('Close', 'A')\",\"('Close', 'B')\"\n" + ROWS,
    "tidyquant": "symbol,date,close,volume,adjusted\n"
    + rows("A,{d},7,5,{a}")
    + rows("B,{d},7,5,{b}"),
    "long without a header": rows("{d},A,{a}\n{d},B,{b}"),
    "long with merged dates": "Date,Ticker,Close\n" + rows("{d},A,{a}\n,B,{b}"),
    "long with a field column": "Date,Ticker,Field,Value\n"
    + rows("{d},A,Close,{a}\n{d},A,Volume,5\n{d},B,Close,{b}\n{d},B,Volume,6"),
    "Bloomberg's builder": "Start Date,1/13/2020,\nEnd Date,,\n,,\n,A,B\n,Last Price,Last Price\n"
    "Dates,PX_LAST,PX_LAST\n" + rows("{d},{a},{b}", "1/{}/2020"),
    "Bloomberg side by side": "A,,,B,\nDate,PX_LAST,,Date,PX_LAST\n" + rows("{d},{a},,{d},{b}"),
    "Datastream": "Start,13/01/2020\nFrequency,D\nName,ALPHA,BETA\nCode,A,B\nCURRENCY,U$,U$\n"
    + rows("{d},{a},{b}", "{}/01/2020"),
    "merged header cells": "Price,Close,,Volume,\nTicker,A,B,A,B\nDate,,,,\n"
    + rows("{d},{a},{b},5,6"),
    "French's text files": "This file was made from the 2020 database.\n\n     A   B\n"
    + rows("{d}  {a}  {b}", "202001{}"),
    "helper columns": "Date,A,B,Year,Week\n" + rows("{d},{a},{b},2020,3"),
    "a row of units": "Date,A,B\n,USD,EUR\n" + ROWS,
    "a row of groups": ",Shares,Bonds\nDate,A,B\n" + ROWS,
    "currency columns": "Date,A,Ccy,B,Ccy\n" + rows("{d},{a},USD,{b},EUR"),
    "dates last": "A,B,Date\n" + rows("{a},{b},{d}"),
    "year, month and day": "Year,Month,Day,A,B\n" + rows("{d},{a},{b}", "2020,1,{}"),
    "Markdown": "| Date | A | B |\n|---|---|---|\n" + rows("| {d} | {a} | {b} |"),
    "aligned with spaces": "Date          A     B\n" + rows("{d}   {a}   {b}", mark=","),
    "lines saved as single cells": '"Date,A,B"\n' + rows('"{d},{a},{b}"'),
    "Excel's separator line": "sep=;\nDate;A;B\n" + rows("{d};{a};{b}"),
    "comments": "# made by a script, 2020\nDate,A,B\n" + rows("{d},{a},{b}\n# checked"),
    "a header on each page": rows("Date,A,B\n{d},{a},{b}"),
    "statistics below": "Date,A,B\n" + ROWS + "Mean,101.3,50\nStd,1.5,1\n",
    "a second table below": "Date,A,B\n" + ROWS + "\nVolumes\nDate,A,B\n" + rows("{d},5,6"),
    "assets in rows": "Ticker,Sector,2020-01-13,2020-01-14,2020-01-15\n"
    "A,Tech,100,101,103.02\nB,Oil,50,49,50.96\n",
}

ONE_ASSET = {
    "Nasdaq": "Date,Close/Last,Volume,Open\n" + rows("{d},${a},5,$1", "01/{}/2020"),
    "Alpha Vantage": "date,1. open,4. close,5. adjusted close\n" + rows("{d},1,7,{a}"),
    "a German bank": '"Muster AG (WKN: 123456)"\n\n"Datum";"Eröffnung";"Schluss";"Volumen"\n'
    + rows('"{d}";"1,00";"{a}";"1.234.567"', "{}.01.2020", ","),
    "a German fund": "Datum;Ausgabepreis;Rücknahmepreis;Währung\n"
    + rows("{d};7;{a};EUR", "{}.01.20", ","),
    "French": "date\touv\thaut\tbas\tclot\tvol\tdevise\t\n"
    + rows("{d} 00:00\t1\t1\t1\t{a}\t5\tEUR\t", "{}/01/2020"),
    "Polish": "Data;Otwarcie;Zamknięcie\n" + rows("{d};1;{a} zł", "{} stycznia 2020", ","),
    "Spanish": "Fecha;Último;Apertura;% var.\n"
    + rows("{d};{a};1;0,5%", "{} de enero de 2020", ","),
    "Italian": "Data;Apertura;Chiusura\n" + rows("{d};1;{a}", "{}-gen-2020", ","),
    "an ETF's page": 'Core Fund\nInception,"May 15, 2000"\nShares,"650,000"\n\n'
    "As Of,NAV per Share,Ex-Dividends,Shares Outstanding\n"
    + rows('"{d}",{a},--,"650,000"', "Jan {}, 2020")
    + '\n"Past performance, 2020."\n',
    "Unix time": "time,open,close\n1578925800,1,100\n1579012200,1,101\n1579098600,1,103.02\n",
    "no header": rows("{d},{a}"),
}

NAMED_WITHIN = {
    "Bloomberg": "Security,A\nStart Date,1/13/2020 0:00\nPeriod,D\n\nDate,PX_LAST,PX_VOLUME\n"
    + rows("{d},{a},5000", "1/{}/2020"),
    "MetaStock": "<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<CLOSE>\n"
    + rows("A,D,{d},000000,1,{a}", "202001{}"),
    "yfinance": "Price,Close,Volume\nTicker,A,A\nDate,,\n" + rows("{d},{a},5"),
    "FRED": "observation_date,A\n" + rows("{d},{a}"),
}


def check(returns, names):
    assert list(returns.columns) == names
    assert list(returns.index) == DAYS
    np.testing.assert_allclose(returns, RETURNS[:, : len(names)], atol=1e-12)


@pytest.mark.parametrize("form", TWO_ASSETS)
def test_tables_of_several_assets(read, form):
    check(read(TWO_ASSETS[form]), ["A", "B"])


@pytest.mark.parametrize("form", ONE_ASSET)
def test_an_export_is_named_after_its_file(write, form):
    check(load_returns(write(ONE_ASSET[form], "A Historical Data.csv")), ["A"])


@pytest.mark.parametrize("form", NAMED_WITHIN)
def test_an_export_is_named_after_its_ticker(read, form):
    check(read(NAMED_WITHIN[form]), ["A"])


@pytest.mark.parametrize(
    "names",
    ["LOW,OPEN", "NAV,LOW", "7203,0050", "NA,NULL", "Value,Low", "Price 1,Price 2", "DAY,MAR"],
)
def test_names_that_resemble_something_else_stay_assets(read, names):
    check(read(f"Date,{names}\n{ROWS}"), names.split(","))


@pytest.mark.parametrize(
    ("top", "label", "names", "index"),
    [
        ("", "", ["A1", "A2"], [1, 2]),
        ("# A,B\n", "", ["A", "B"], [1, 2]),
        ("0,1\n", "", ["0", "1"], [1, 2]),
        ("7203,0050\n", "", ["7203", "0050"], [1, 2]),
        ("Asset 1,Asset 2\n", "", ["Asset 1", "Asset 2"], [1, 2]),
        ("DAY,TIME\n", "", ["DAY", "TIME"], [1, 2]),
        ("x,A,B\n", "T{},", ["A", "B"], ["T1", "T2"]),
        (",A,B\n", "{},", ["A", "B"], ["1", "2"]),
    ],
)
def test_tables_without_dates(read, top, label, names, index):
    returns = read(f"{top}{label.format(1)}0.01,-0.02\n{label.format(2)}0.02,0.04\n")
    assert (list(returns.columns), list(returns.index)) == (names, index)
    np.testing.assert_array_equal(returns, RETURNS)


def test_whole_prices_without_a_header_are_not_taken_for_one(read):
    assert read("1000,5000\n1010,4900\n1020,5000\n").shape == (2, 2)


def test_header_options_override_the_guess(read):
    assert list(read("100,50\n101,49\n102,50\n", header=True)) == ["100", "50"]
    assert len(read("0,1\n0.01,-0.02\n-0.02,0.04\n", header=False, kind="returns")) == 3


def test_assets_side_by_side_keep_their_own_dates(read):
    lines = ["2020-01-10,99,2020-01-13,50", "2020-01-13,100,2020-01-14,49"]
    lines += ["2020-01-14,101,2020-01-15,50.96", "2020-01-15,103.02,,"]
    check(read("\n".join(["Date,A,Date,B", *lines])), ["A", "B"])


def test_labels_that_count_down_are_put_in_order(read):
    returns = read("Month,A\nMar,103.02\nFeb,101\nJan,100\n")
    assert returns["A"].to_dict() == pytest.approx({"Feb": 0.01, "Mar": 0.02})


def test_the_value_column_is_asked_for_and_can_be_named(read):
    text = "Date,Ticker,Bid,Ask\n" + rows("{d},A,7,{a}\n{d},B,7,{b}")
    with pytest.raises(InputError, match=r"Bid and Ask.*`value_column`"):
        read(text)
    check(read(text, value_column="ask"), ["A", "B"])
    with pytest.raises(InputError, match="Did you mean Ask"):
        read(text, value_column="Asc")


def test_columns_passed_over_for_a_close_are_named(read):
    assert "without Siemens" in warned(read(f"Date,Close,Siemens\n{ROWS}"))


def test_sheet_picks_a_table_by_number_or_title(read):
    text = "First\nDate,X,Y\n" + rows("{d},7,8") + "\nSecond one\nDate,A,B\n" + ROWS
    assert "2 tables" in warned(read(text))
    for sheet in (2, "second"):
        check(read(text, sheet=sheet), ["A", "B"])
    with pytest.raises(InputError, match=r"1 \(First\) and 2 \(Second one\)"):
        read(text, sheet=3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("Date,A,B\n", "no rows of numbers"),
        ("Date,A,B\n" + ROWS.replace("101", "1,001.5"), "line 3 has 4 cells"),
        ("Date,A,B\n" + rows("{d},{a},5,{b},5"), "column 4 has numbers but no name"),
        ("Date,A,B\n" + ROWS + "Crash,90,40\n", "line 5, column 1: 'Crash' is not a date"),
        ("Date,A,B\n" + ROWS.replace("2020-01-13", "??"), "line 2, column 1"),
        ("Date,A,B\n" + ROWS.replace("2020-01-14", ""), "line 3, column 1: the date is missing"),
        ("Date,A,B\n" + ROWS.replace(",101", ',"101'), "line 3: a quotation mark"),
        ("Date,A,B\n" + rows("{d},{a},{b} Taler"), "line 2, column B: '50 Taler'"),
        ("Date,A,B\n" + ROWS.replace("2020-01-14,101,49", "x,shut,shut"), "line 3, column 1"),
        ("x,A\nT1,0.01\nT2,-0.01\nT3,oops\n", "line 4, column A: 'oops'"),
        ("Symbol,Shares,Price\nA,10,150\nB,5,160\n", "a row for each asset"),
        ("Year,Jan,Feb,Mar\n2019,1,2,-1\n2020,1,-2,1\n", "years down and months across"),
        ("<html><table></table></html>", "web page"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_headings_that_are_dates_with_a_time_are_not_cut_to_their_month(read):
    prices = walk(40)
    turned = prices.set_axis(prices.index.strftime("%Y-%m-%dT00:00:00Z")).T.rename_axis("Ticker")
    assert_same(read(turned.to_csv()), changes(prices))
