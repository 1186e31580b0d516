import datetime as dt
import io
import re

import pandas as pd
import pytest

import portfolio_ipm as pi
from tests.browser import look_at, needs_chromium
from tests.market.yahoo.server import install, listing
from tests.support import run, run_json
from tests.workflows.rebalance.desk import LAST_DAY, contents, orders_of, random_prices


def test_init_runs_at_once_from_any_folder(tmp_path):
    folder = tmp_path / "new" / "my fund"
    assert run("init", folder).exit_code == 0
    answer = run_json("rebalance", folder / "plan.toml")
    assert answer["orders"]
    assert answer["cash"]["after"] >= answer["cash"]["reserve"] > 0
    assert "sample" in answer["warnings"][0]
    assert run("rebalance", folder, "--as-of", "2023-02-01").exit_code == 4


def test_init_overwrites_nothing(tmp_path):
    (tmp_path / "holdings.csv").write_text("mine")
    assert run("init", tmp_path).exit_code == 2
    assert contents(tmp_path) == {tmp_path / "holdings.csv": b"mine"}


def test_the_commented_keys_of_the_first_plan_work(tmp_path):
    run("init", tmp_path)
    plan = tmp_path / "plan.toml"
    text, found = re.subn(
        r"(?m)^# (?!files|tickers|total|curr|account|columns)(\w+ = )", r"\1", plan.read_text()
    )
    plan.write_text(text)
    assert found >= 9
    assert run_json("rebalance", plan)["cash"]["deposit"] == 500


def test_orders_add_up_and_reach_the_models_weights(desk):
    desk.set(trading__cost="0.2%", trading__fixed_cost=3, trading__reserve=250)
    before = desk.holdings.read_bytes()
    answer = desk.json("--deposit", "1000", "--withdrawal", "300")
    prices, orders = desk.prices.iloc[-1], pd.Series(orders_of(answer))
    actions = [each["action"] for each in answer["orders"]]
    assert actions == sorted(actions, reverse=True) != sorted(actions)
    values = orders * prices[orders.index]
    cash = 10_700 - values.sum() - 0.002 * values.abs().sum() - 3 * len(orders)
    assert answer["cash"]["after"] == pytest.approx(cash)
    assert 250 <= cash < 250 + prices.max()
    held = orders.add(pd.Series({"A": 500, "B": 10}), fill_value=0) * prices
    target = pi.mad(desk.prices.pct_change().iloc[-60:], diversify=0.3).weights
    assert (held - target * (held.sum() + cash - 250)).abs().max() < prices.max()
    total = 11_000 + 500 * prices["A"] + 10 * prices["B"]
    assert answer["turnover"] == pytest.approx(values.abs().sum() / 2 / total)
    assert desk.holdings.read_bytes() == before


def test_shares_values_and_weights_give_the_same_orders(desk):
    by_shares = orders_of(desk.json())
    a, b = (desk.prices.iloc[-1] * [500, 10, 0, 0])[["A", "B"]]
    desk.hold(f"A,{a:.2f}\nB,{b:.2f}\ncash,10000", "asset,value")
    assert orders_of(desk.json()) == by_shares
    total = a + b + 10_000
    desk.hold(f"A,{a / total}\nB,{b / total}", "asset,weight")
    desk.set(holdings__total=total)
    assert orders_of(desk.json()) == by_shares


def test_lots_by_asset_and_their_csv(desk):
    desk.set(trading__lot={"*": 0.00001, "A": 100})
    table = pd.read_csv(io.StringIO(desk.run("--format", "csv").stdout), dtype=str, index_col=1)
    assert re.fullmatch(r"\d00", table.loc["A", "shares"])
    assert re.fullmatch(r"\d+\.\d{1,5}", table.loc["C", "shares"])


def test_a_holding_outside_the_universe_is_reported_and_left_alone(desk):
    plain = desk.json()
    desk.hold("A,500\nB,10\nOLD,7\nC.L,3\ncash,10000")
    answer = desk.json()
    assert (answer["orders"], answer["kept"]) == (plain["orders"], {"C.L": 3, "OLD": 7})
    assert "left alone and not counted: OLD and C.L" in "".join(answer["warnings"])
    assert "If C.L is C," in "".join(answer["warnings"])


def test_it_is_sold_if_the_plan_says_so_and_a_price_is_known(desk):
    desk.set(holdings__outside="sell", data__exclude=["B"], trading__band="10%")
    assert orders_of(desk.json())["B"] == -10
    desk.hold("OLD,7.5\ncash,10000")
    assert "OLD is to be sold, and has no price" in desk.refusal(2)
    desk.hold("OLD,7.5,40\ncash,10000,", "asset,shares,price")
    assert desk.json()["cash"]["sold"] == 300


def test_a_rule_that_rounding_breaks_is_reported(desk):
    desk.set(mandate__min_weight={"D": "20%"}, mandate__constraints="A + B >= 1%")
    desk.hold("cash,100")
    result = desk.run()
    assert "mandate.min_weight D=20% is not met: 0% against 20%" in result.stderr
    assert [each["value"] for each in desk.json()["broken_rules"]] == [0]


def test_a_turnover_limit_in_the_mandate_moves_in_steps(desk):
    desk.set(mandate__max_turnover="5%", trading__lot=1e-6)
    desk.hold("A,5000\ncash,0")
    assert desk.json()["turnover"] == pytest.approx(0.05, abs=1e-6)


def test_groups_inline_or_from_a_file(desk):
    (desk.folder / "groups.csv").write_text("asset,sector\nA,Old\nB,Old\nC,New\nD,New\n")
    for groups in ({"Old": ["A", "B"], "New": ["C", "D"]}, "groups.csv"):
        desk.set(mandate__groups=groups, mandate__constraints=["Old = 10%"])
        weights = desk.json()["weights"]
        assert weights["A"]["target"] + weights["B"]["target"] == pytest.approx(0.1)
    desk.set(mandate__groups={"Old": ["A", "BB"]})
    assert "'BB' is not among the assets" in desk.refusal(2)


def test_failures_speak_of_the_plans_keys(desk):
    desk.set(mandate__max_weight=0.2)
    assert "mandate.max_weight" in desk.refusal(3)
    desk.set()
    assert "nothing to invest" in desk.refusal(2, "--withdrawal", "1e6")
    assert "deposit must be" in desk.refusal(2, "--deposit", "-5")
    assert "--as-of" in desk.refusal(2, day="June")
    desk.set_prices(desk.prices.pct_change().dropna())
    assert "orders need prices" in desk.refusal(2)


def test_as_of_sees_nothing_later(desk):
    first = desk.json("--dry-run", day="2024-05-15")
    assert first["weights"]["A"]["price"] == desk.prices.loc["2024-05-15", "A"]
    desk.prices.loc["2024-05-16":, "A"] *= 3
    desk.set_prices(desk.prices)
    assert desk.json("--dry-run", day="2024-05-15") == first


def test_orders_use_the_last_unadjusted_close_whatever_the_frequency(desk):
    table = desk.prices.stack().rename("Adj Close").rename_axis(["Date", "Ticker"]).to_frame()
    table.assign(Close=table["Adj Close"] + 5).to_csv(desk.folder / "prices.csv")
    desk.set(data__frequency="monthly", data__lookback=6)
    answer = desk.json(day="2024-06-12")
    assert answer["price_date"] == "2024-06-12"
    assert answer["weights"]["C"]["price"] == pytest.approx(desk.prices.loc["2024-06-12", "C"] + 5)


def test_tickers(desk, monkeypatch):
    yahoo = install(monkeypatch, desk.folder)
    desk.set(data__files=None, data__tickers=["AAA", "BBB"], holdings__outside="sell")
    desk.hold("AAA,10\nCCC,5\ncash,1000")
    first = desk.json()
    for name in ("AAA", "CCC"):
        assert first["weights"][name]["price"] == yahoo.listings[name].close[LAST_DAY]
    assert orders_of(first)["CCC"] == -5

    monkeypatch.setenv("PORTFOLIO_IPM_CACHE", str(desk.folder / "another"))
    yahoo.listings["AAA"].adjusted[::2] *= 1 + 1e-7
    assert desk.json()["repeat"]

    yahoo.listings["BP.L"] = listing("BP.L", currency="GBp")
    desk.hold("BP.L,10\ncash,1000")
    assert "BP.L is to be sold, and has no price" in desk.refusal(2)
    desk.set(data__files=None, data__tickers=["AAA", "BP.L"])
    assert "data.currency" in desk.refusal(7)
    desk.set(data__files=None, data__tickers=["AAA", "NOPE"])
    assert "NOPE" in desk.refusal(4)


def test_twenty_weeks_of_runs(desk):
    desk.set(
        trading__band="2%", trading__min_order=150, trading__fixed_cost=2, trading__deposit=200
    )
    shares, cash = pd.Series({"A": 500.0, "B": 10, "C": 0, "D": 0}), 10_000
    for day in desk.prices.index[-96::5]:
        answer = desk.json(day=str(day.date()))
        for name, order in orders_of(answer).items():
            shares[name] += order
            cash -= order * desk.prices.loc[day, name] + 2
        cash += 200
        assert 0 <= cash == pytest.approx(answer["cash"]["after"])
        assert cash < 0.03 * answer["value"]
        assert {k: v["shares_after"] for k, v in answer["weights"].items()} == shares.to_dict()
        assert len(answer["warnings"]) == 1  # That the date is past.
        desk.fill(answer)
    assert len(desk.runs) == 20
    assert desk.json("--replay", "7", day=None)["folder"] == str(desk.runs[6])


@pytest.mark.parametrize("option", ["--output", "--html"])
@pytest.mark.parametrize("name", ["holdings.csv", "plan.toml", "prices.csv", "nowhere/x.csv"])
def test_output_never_overwrites_an_input(desk, option, name):
    before = contents(desk.folder)
    assert desk.run(option, desk.folder / name).exit_code == 2
    assert contents(desk.folder) == before


def test_the_python_function_prints_nothing(desk, capfd):
    result = pi.rebalance(desk.plan, as_of=dt.date(2024, 6, 28))
    assert capfd.readouterr() == ("", "")
    pd.testing.assert_frame_equal(
        result.orders, pd.read_csv(result.folder / "orders.csv"), check_dtype=False
    )
    with pytest.raises(pi.StaleDataError):
        pi.rebalance(desk.plan)


@pytest.mark.slow
@needs_chromium
def test_names_stay_text_everywhere(desk):
    names = ["[red]", "=1+1", "<b>", "0050"]
    desk.set_prices(random_prices(names))
    desk.hold("=1+1,3\ncash,10000")
    result = desk.run("--html", desk.folder / "page.html")
    seen = look_at(desk.folder / "page.html")
    assert all(name in result.stdout and name in seen["text"] for name in names)
    assert ",'=1+1," in (desk.runs[0] / "orders.csv").read_text()
    desk.fill(desk.json("--replay", "1", day=None))
    assert desk.json()["orders"] == []


def test_a_plan_counts_only_its_periods_and_so_does_its_replay(desk):
    desk.set(model__name="maximin", model__diversify=None, model__periods=["2024-05"])
    returns = desk.prices.pct_change().loc["2024-05"]
    assert desk.json()["objective"] == pytest.approx(pi.maximin(returns).objective)
    assert desk.json("--replay", 1, day=None)["status"] == "confirmed"


def test_a_robust_plan_trades_from_its_holdings_once_and_replays(desk):
    desk.set(model__diversify=None, model__robust=True, trading__band=0.005)
    found = desk.json()
    before, target = (
        {k: w[key] for k, w in found["weights"].items()} for key in ("before", "target")
    )
    returns = pi.load_returns(desk.folder / "prices.csv", lookback=60)
    assert found["robust"]
    assert target == pytest.approx(dict(pi.mad(returns, robust=True, current=before).weights))
    assert target != pytest.approx(dict(pi.mad(returns, robust=True).weights), abs=1e-3)
    assert desk.json("--replay", 1, day=None)["status"] == "confirmed"
    desk.fill(found)
    assert desk.json()["orders"] == []


def test_a_plan_cannot_be_robust_and_diversified(desk):
    desk.set(model__robust=True)
    assert "model.robust and model.diversify" in desk.refusal(2)
