"""Lists with a number for each asset."""

import pandas as pd
import pytest

from portfolio_ipm import InputError
from portfolio_ipm.csv_text import csv_text
from portfolio_ipm.market.holdings.read import read_weights
from portfolio_ipm.market.mandate_files import read_expected_returns
from portfolio_ipm.market.reading.lists import cut_list, named_rows, open_list


@pytest.mark.parametrize(
    "text",
    [
        "asset,weight\nNA,0.4\n0050,0.6\n",
        "NA,40%\n0050,60%\n",
        "```\nWho,Values\nasset,weight\n,(share)\nNA,0.4\n0050,0.6\n```\n",
        "NA 0.4\n0050 0.6\n",
        "Aktie;Gewicht (%)\nNA;40,0\n0050;60\nSumme;100\n",
        "NA,0050\n0.4,0.6\n",
        ",NA,0050\nweight,0.4,0.6\n",
        ",0\nNA,0.4\n0050,0.6\n",
        ",Ticker,Price,Weight\n0,NA,12,0.4\n1,0050,13,0.6\n",
        "Weights\n\nasset,weight\nNA,0.4\n0050,0.6\n\nSource: my broker\n",
        '{"objective": 1, "weights": {"NA": 0.4, "0050": 0.6}}',
    ],
)
def test_values_in_their_usual_forms(write, text):
    assert read_weights(write(text)) == {"NA": 0.4, "0050": 0.6}


def test_our_own_csv_reads_back(write):
    weights = {"=1+1": 1 / 3, "-X": -1e-9, "Apple, Inc.": 2 / 3, "Total": 0.0, "@x": 0.0}
    text = csv_text(["asset", "weight", "simplex"], [[*pair, 0.5] for pair in weights.items()])
    assert read_weights(write(text)) == weights


def test_values_from_a_workbook(tmp_path):
    pd.Series({"A": 0.25, 7203: 0.75}, name="weight").to_excel(tmp_path / "w.xlsx")
    assert read_weights(tmp_path / "w.xlsx") == {"A": 0.25, "7203": 0.75}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A,lots\nB,0.5\n", "line 1.*'lots' is not a number"),
        ("asset,weight\nA,0.5\nB,\n", "line 3: B has no number"),
        ("A,0.5\nB,0.2\nA,0.3\n", "line 3: A is listed again"),
        ("asset,weight\nA,0,5\nB,0,5\n", "line 2 has more cells than the header"),
        ("asset,x,y\nA,1,2\nB,3,4\n", "columns x and y"),
        ('{"weights": {"A": "x"}}', "'A' is not given a number"),
        ("", "is empty"),
    ],
)
def test_bad_values_are_named(write, text, message):
    with pytest.raises(InputError, match=message):
        read_weights(write(text))


def test_columns_in_another_unit_are_passed_over_or_refused(write):
    holdings = "asset,shares,price,market value\nA,10,3,30\nB,5,14,70\n"
    assert read_weights(write(holdings)) == {"A": 30, "B": 70}
    with pytest.raises(InputError, match=r"'shares'.*weights or market values"):
        read_weights(write("asset,shares,price\nA,10,3\nB,5,14\n"))
    with pytest.raises(InputError, match=r"'annual_return'.*per period"):
        read_expected_returns(write("asset,annual_return\nA,8%\nB,5%\n"))


def test_records_keep_their_place(write):
    grid = cut_list(open_list(write('Asset, Shares \nA,"1,200"\n\nB,x\n'), "holdings"))
    first, second = named_rows(grid, grid.rows[0], first=1)
    assert (first.cells["asset"], first.number("shares"), first.number("value")) == (
        "A",
        1200,
        None,
    )
    with pytest.raises(InputError, match="line 4, column 'shares'"):
        second.number("shares")
