"""Runs on brokers' statements. The figures are made up."""

import pytest

from portfolio_ipm.workflows.rebalance.plan import Holdings
from tests.market.yahoo.server import install


def test_an_option_is_never_sold_as_shares_nor_in_the_next_run(desk):
    desk.set(holdings__outside="sell")
    desk.hold("A,500,20,Stock\nZ,3,1.5,Option\ncash,10000,,", "Symbol,Quantity,Price,Type")
    for day in ("2024-06-14", "2024-06-28"):
        answer = desk.json(day=day)
        assert answer["kept"] == {"Z (option)": 3}
        assert {each["asset"] for each in answer["orders"]} <= set("ABCD")
        desk.fill(answer)


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("Symbol,Quantity,Currency", "A,100,USD\ncash,1000000,JPY"),
        ("Symbol,Quantity,CCY", "A,100,USD\nCash JPY,1000000,"),
        ("Symbol,Quantity,Value", "A,100,$2000\ncash,,¥1000000"),
        ("Symbol,Value,Currency", "A,2000,USD\nB,300000,JPY\ncash,5,USD"),
    ],
)
@pytest.mark.parametrize("declared", [None, "USD"])
def test_yen_are_not_spent_as_dollars(desk, header, rows, declared):
    desk.set(data__currency=declared)
    desk.holdings.write_text(f"{header}\n{rows}\n", encoding="utf-8")
    assert any(mark in desk.refusal(2) for mark in ("JPY", "¥"))


def test_the_currency_of_the_prices_is_declared_or_known(desk, monkeypatch):
    header = "Symbol,Quantity,Currency"
    desk.hold("cash,1000000,JPY", header)
    assert "prices are taken to be so too" in "".join(desk.json("--dry-run")["warnings"])
    desk.set(data__files=None, data__sample=True)
    assert "prices are in USD" in desk.refusal(2, day=None)
    install(monkeypatch, desk.folder)
    desk.set(data__files=None, data__tickers=["AAA", "BBB"])
    assert "prices are in USD" in desk.refusal(2)
    desk.set(data__currency="eur")
    desk.hold("A,100,USD\ncash,900,EUR\ncash,0,JPY", header)
    assert desk.json()["cash"]["before"] == 900


def test_a_holding_is_not_sold_at_a_price_in_another_currency(desk):
    desk.set(holdings__outside="sell")
    desk.hold("Z,100,2500,JPY\ncash,900,,USD", "Symbol,Quantity,Price,Currency")
    assert "Z is to be sold, and has no price in the currency" in desk.refusal(2)


@pytest.mark.parametrize("name", ["NYSE:C", "C US Equity", "C_US_EQ", "C.N"])
def test_a_symbol_with_its_exchange_draws_a_warning(desk, name):
    desk.hold(f"{name},10\nA,5\ncash,900")
    assert f"If {name} is C," in "".join(desk.json()["warnings"])


def test_a_plan_may_name_one_account_without_a_list():
    assert Holdings(file="held.csv", account="X2").account == ["X2"]
