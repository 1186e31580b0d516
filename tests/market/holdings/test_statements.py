"""Holdings files in the layouts that brokers use. The figures are made up."""

import pytest

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.holdings.read import read_holdings
from portfolio_ipm.market.holdings.request import HoldingsRequest

ACCOUNTS = "Account,Symbol,Quantity/X1,AAPL,10/X1,cash,5/X2,AAPL,7/X2,cash,5/,Total,"


@pytest.fixture
def read(tmp_path):
    def read(text, **keys):
        """A slash between rows stands for a new line, and a bar for a slash."""
        path = tmp_path / "held.csv"
        path.write_text(text.replace("/", "\n").replace("|", "/") + "\n")
        prices = {"AAPL": 125.0, "KO": 60.0, "BND": 70.0}
        return read_holdings(path, HoldingsRequest(**keys), prices)

    return read


@pytest.mark.parametrize("heading", ["Side", "Long|Short", "Direction", "Position"])
@pytest.mark.parametrize("short", ["Short,50", "SHORT,-50", "S,50"])
def test_a_short_side_is_a_negative_position(read, heading, short):
    held = read(f"Symbol,{heading},Quantity/AAPL,Long,100/KO,{short}/cash,,50000")
    assert (held.amounts, held.cash) == ({"AAPL": 100, "KO": -50}, 50_000)


@pytest.mark.parametrize(
    "text",
    [
        "Symbol,Date Acquired,Quantity,Term/AAPL,2020-01-02,60,Long/AAPL,2022-11-01,40,Short",
        "Symbol,Date,Quantity,Cost Basis/AAPL,2020-01-02,60,4500/AAPL,2022-11-01,40,6000",
        "Symbol,Date,Trade Date,Quantity/AAPL,2022-12-28,20200102,60/AAPL,2022-12-28,20221101,40",
        "Symbol,Quantity,LevelOfDetail/AAPL,100,SUMMARY/AAPL,60,LOT/AAPL,40,LOT",
        "Symbol,Quantity,Type,Rating/AAPL,60,Cash,Buy/AAPL,40,Margin,Sell",
        "Security,Ticker Symbol,Shares/Apple Inc,AAPL,100",
        "Acct,Symbol,Shares,/1,AAPL,100,//Acct,Trade Date,Symbol,Shares,Action/1,2022,AAPL,9,Buy",
    ],
)
def test_lots_add_up_and_nothing_counts_twice(read, text):
    assert read(text).amounts == {"AAPL": 100}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Date,Action,Symbol,Quantity/2022-01-03,Buy,AAPL,100/2022-02-01,Sell,AAPL,40", "trades"),
        ("Symbol,Side,Quantity/AAPL,B,100/AAPL,S,40", "list of trades"),
        ("Action,Symbol,Quantity/YOU BOUGHT APPLE,AAPL,100", "list of trades"),
        ("Trade Date,Symbol,Quantity/2022-01-03,AAPL,100/2022-02-01,AAPL,-40", "list of trades"),
        ("Date,Symbol,Quantity/2022-11-30,AAPL,100/2022-12-28,AAPL,100", "snapshots.*2022-11-30"),
        ("As of,Symbol,Quantity/2022-11-30,KO,100/2022-12-28,AAPL,100", "snapshots"),
        ("Date,Symbol,Shares,Cost/Nov,AAPL,1,9/Nov,KO,1,5/Dec,AAPL,2,19/Dec,KO,2,11", "snapshots"),
        ("Symbol,Quantity/AAPL,100/Symbol,Quantity/AAPL,100", "line 3: a second table"),
        ("Symbol,Trade Date,Shares/KO,2020,1/Symbol,Trade Date,Shares/AAPL,2021,1", "second table"),
        ("Symbol,Acquired,Shares/AAPL,,100/AAPL,2020,60/AAPL,2021,40", "sum of its lots"),
        ("Symbol,Status,Quantity/AAPL,Closed,60/AAPL,Open,40", "line 2.*closed position"),
        ("Symbol,Date Sold,Quantity/AAPL,2021-01-04,60/AAPL,,40", "closed position"),
        ("Symbol,Quantity,Side/KO,-50,Long", "unclear"),
        ("Symbol,Quantity,Side/KO,50,Flat", "unclear"),
        ("Symbol,Quantity,Type/KO,50,Short", "short position or a holding period"),
        ("Symbol,Quantity,Asset Type/AAPL,10000,Bond", "bond issued by AAPL"),
        ("Symbol,Value/Cash and equivalents,70/Cash,70", "second time"),
        ("Symbol,Quantity,Value/AAPL,1,125/Savings,,500", "If the row is cash, list it"),
        ("Symbol,Value/AAPL,$125/AAPL,€100", "values AAPL in"),
        (ACCOUNTS, 'several accounts: X1 and X2.*\naccount = "X1"'),
    ],
)
def test_what_is_not_plainly_one_accounts_positions_is_refused(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_accounts_are_chosen_by_name(read):
    one, both = read(ACCOUNTS, account=["X2"]), read(ACCOUNTS, account=["X1", "X2"])
    assert (one.amounts, one.cash, both.amounts, both.cash) == ({"AAPL": 7}, 5, {"AAPL": 17}, 10)
    with pytest.raises(InputError, match="no account 'X3'"):
        read(ACCOUNTS, account=["X3"])


def test_options_and_bonds_are_no_shares_but_a_bond_fund_is(read):
    held = read(
        "Symbol,Quantity,Asset Type/AAPL,100,Stock/AAPL,2,Option/AAPL,5000,Bond/BND,35,Bond"
        "/KO230120C00060000,-1,/912828YK0,10000,Fixed Income"
    )
    assert {name: held.amounts[name] for name in held.amounts.keys() - held.untraded} == {
        "AAPL": 100,
        "BND": 35,
    }
    assert held.amounts["AAPL (option)"] == 2
    assert len(held.untraded) == 4


@pytest.mark.parametrize(
    ("rows", "cash"),
    [
        ("SPAXX**,HELD IN MONEY MARKET,,,$50000.00,", 50_000),
        ("SPAXX**,,50000,$1.00,$50000.00,/Pending Activity,,,,-$1200.00,", 48_800),
        ("QACDS,DEPOSIT SWEEP,,,$70.00,", 70),
        ("USD,,70,1,70,Cash", 70),
        (",Cash,,,70,", 70),
    ],
)
def test_cash_under_a_brokers_name(read, rows, cash):
    header = "Symbol,Description,Quantity,Last Price,Current Value,Security Type"
    held = read(f"{header}/AAPL,APPLE,10,$125.00,$1250.00,Equity/{rows}")
    assert (held.amounts, held.cash) == ({"AAPL": 10}, cash)


def test_a_money_fund_that_may_have_to_be_sold_is_not_spent(read):
    held = read("Symbol,Quantity,Value,Security Type/SWVXX,3000,3000,Cash and Money Market")
    assert (held.amounts, held.cash) == ({"SWVXX": 3000}, 0)
    assert "If SWVXX is cash that orders can spend, list it" in held.warnings[-1]


def test_a_footnote_does_not_make_a_holding_cash(read):
    assert read("Symbol,Value/KO**,3000/SPAXX**,70").cash == 70
