"""Holdings as shares, values or weights, and cash."""

import pandas as pd
import pytest

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.holdings.read import read_holdings, read_weights
from portfolio_ipm.market.holdings.request import HoldingsRequest
from tests.market.holdings.conftest import KNOWN


def test_names_stay_text_and_are_matched_despite_their_spelling(read):
    held = read("ticker,qty\naapl,1\nBRK.B,2\nNA,3\n0050,4\n'=1+1,5\nOTHER,6\nCash,7.5\n")
    assert held.amounts == {"AAPL": 1, "BRK-B": 2, "NA": 3, "0050": 4, "=1+1": 5, "OTHER": 6}
    assert (held.cash, held.in_shares, held.warnings) == (7.5, True, ())


def test_a_brokers_export(read):
    held = read(
        '"Positions for account 123 as of 2024/07/10"\n\n'
        "Symbol,Description,Qty (Quantity),Price,Mkt Val (Market Value),% of Acct\n"
        'AAPL,Apple,"1,200",$200.00,"$240,000.00",97%\n'
        'Cash & Cash Investments,--,--,--,"$7,000.50",3%\n'
        'Account Total,--,--,--,"$247,000.50",100%\n'
    )
    assert (held.amounts, held.cash, held.quoted) == ({"AAPL": 1200}, 7000.5, {"AAPL": 200})


def test_values_from_a_european_spreadsheet(read):
    held = read(
        "Asset;Value (EUR)\nAAPL;1.234,50 €\ncash;100,00 €\nTotal;1.334,50 €\n", encoding="utf-16"
    )
    assert (held.amounts, held.cash, held.in_shares) == ({"AAPL": 1234.5}, 100, False)


def test_a_workbook(tmp_path):
    path = tmp_path / "held.xlsx"
    pd.DataFrame({"Asset": ["AAPL", "cash"], "Shares": [3, 10.5]}).to_excel(path, index=False)
    held = read_holdings(path, HoldingsRequest(), dict.fromkeys(KNOWN, 120.0))
    assert (held.amounts, held.cash) == ({"AAPL": 3}, 10.5)


@pytest.mark.parametrize(
    "rows", ["AAPL,0.6\nNA,0.3", "AAPL,60%\nNA,30%\ncash,10%", "AAPL,60\nNA,30\ncash,10"]
)
def test_weights_are_shares_of_the_total(read, rows):
    held = read(f"asset,weight\n{rows}\n", total=1000)
    assert held.amounts == pytest.approx({"AAPL": 600, "NA": 300})
    assert held.cash == pytest.approx(100)


def test_several_rows_are_added_and_a_missing_cash_row_is_reported(read):
    held = read("asset,shares\nAAPL,1\nAAPL,2\n")
    assert (held.amounts, held.cash) == ({"AAPL": 3}, 0)
    assert "several rows for AAPL" in held.warnings[0]
    assert "no row called cash" in held.warnings[1]


def test_an_asset_called_cash_is_not_taken_for_money(read):
    with pytest.raises(InputError, match=r"holdings\.cash_rows"):
        read("asset,shares\nCASH,10\n", known=["CASH"])
    held = read("asset,shares\nCASH,10\n$cash,50\n", known=["CASH"])
    assert (held.amounts, held.cash) == ({"CASH": 10}, 50)


def test_the_unit_settles_an_unclear_heading(read):
    with pytest.raises(InputError, match=r"holdings\.unit"):
        read("asset,amount\nAAPL,10\n")
    assert not read("asset,amount\nAAPL,10\n", unit="values").in_shares


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        ("", {}, "empty"),
        ("asset,shares\n", {}, "no rows"),
        ("AAPL,10\ncash,5\n", {}, "names the columns"),
        ("asset,shares\nAAPL,\ncash,5\n", {}, "2.*AAPL has nothing"),
        ("asset,shares\nAAPL,ten\n", {}, "2.*shares"),
        ("asset,shares\nCash (USD),1\ncash EUR,2\n", {}, "cash in EUR and USD"),
        ("asset,shares,currency\ncash,1,USD\ncash,2,JPY\n", {}, "cash in JPY and USD"),
        ("asset,shares\nAAPL,1e300\n", {}, "too large"),
        ("asset,shares\nAAPL,10\n", {"unit": "values"}, "no column of values"),
        ("asset,shares\nAAPL,10\n", {"total": 5}, "is for weights"),
        ("asset,weight\nAAPL,1\n", {}, "holdings.total"),
        ("asset,weight\nAAPL,0.7\nNA,0.5\n", {"total": 5}, "120%"),
        ("asset,weight\nAAPL,0.7\ncash,0.1\n", {"total": 5}, "80%"),
    ],
)
def test_what_cannot_be_read_is_named(read, text, keys, words):
    with pytest.raises(InputError, match=words):
        read(text, **keys)


def test_a_model_takes_values_as_stated_and_orders_take_shares_and_add_them(read, tmp_path):
    held = read("asset,shares,value\nAAPL,2,240\nAAPL,2,240\ncash,,60\n")
    assert (held.amounts, held.cash) == ({"AAPL": 4}, 60)
    assert read_weights(tmp_path / "held.csv") == {"AAPL": 240, "cash": 60}
