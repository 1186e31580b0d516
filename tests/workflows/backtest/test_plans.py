"""A plan through history, against the runs that its user would have made."""

import numpy as np
import pandas as pd
import pytest

import portfolio_ipm as pi
from tests.market.yahoo.server import install
from tests.support import run, run_json
from tests.workflows.rebalance.desk import Desk, column, contents

TRADING = {
    "trading__band": "1%",
    "trading__fixed_cost": 3,
    "trading__cost": "0.2%",
    "trading__reserve": "2%",
}
HALVES = {"A": 0.5, "B": 0.5}


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path)


@pytest.mark.parametrize(
    "keys",
    [
        {"trading__deposit": 400, "mandate__max_weight": 0.3},
        {"trading__withdrawal": 300, "model__diversify": None, "model__robust": True},
        {"trading__deposit": 400, "trading__buy_only": True, "data__lookback": None},
        {"data__frequency": "weekly", "data__lookback": 12, "mandate__max_turnover": "5%"},
        {"model__diversify": None, "guards__max_turnover": "12%", "trading__deposit": 100},
    ],
)
def test_it_is_a_chain_of_runs(desk, keys):
    desk.set(**TRADING, **keys)
    window = [] if keys.get("data__lookback", 1) else ["--window", 60]
    tested = run_json("backtest", desk.plan, "--capital", "8,000", "--every", "monthly", *window)
    account, plan = tested["account"], tested["strategies"][0]

    known = desk.prices.resample("W-FRI").last() if "data__frequency" in keys else desk.prices
    days = [known.index[known.index.get_loc(each["period"]) - 1] for each in plan["rebalances"]]
    shares, cash, growth, orders = pd.Series(0.0, list("ABCD")), 8000, 1.0, []
    desk.hold("cash,8000")
    for day, next_day in zip(days, [*days[1:], known.index[-1]], strict=True):
        start, today = cash + shares @ known.loc[day], str(day.date())
        if desk.run("--dry-run", day=today).exit_code == 0:
            answer = desk.json(day=today)
            desk.fill(answer)
            orders += [{"date": today, **each} for each in answer["orders"]]
            shares, cash = pd.Series(column(answer, "shares_after")), answer["cash"]["after"]
            start += answer["cash"]["deposit"] - answer["cash"]["withdrawal"]
        growth *= (cash + shares @ known.loc[next_day]) / start

    assert len(days) > 5
    assert account["orders"] == orders != []
    assert plan["skipped"] == len(days) - len(desk.runs)
    assert bool(plan["skipped"]) == ("guards__max_turnover" in keys)
    assert plan["total_return"] == pytest.approx(growth - 1, abs=1e-12)
    assert account["final_value"] == pytest.approx(cash + shares @ known.iloc[-1])
    assert account["costs"] == pytest.approx(sum(each["cost"] for each in orders))


def test_without_frictions_it_is_the_models_backtest(desk):
    desk.set(trading__lot=1e-6)
    before = contents(desk.folder)
    tested = pi.backtest_plan(desk.plan, every=20)
    model = pi.backtest(desk.prices.pct_change(), "mad", window=60, every=20, diversify=0.3)
    assert contents(desk.folder) == before
    assert tested.account.capital == pytest.approx(10_000 + desk.prices.iloc[-1, :2] @ [500, 10])
    for ours, theirs in zip(tested.strategies, model.strategies[::2], strict=True):
        assert ours.returns.to_numpy() == pytest.approx(theirs.returns.to_numpy(), abs=1e-8)
        assert ours.turnover == pytest.approx(theirs.turnover, abs=1e-6)


def test_deposits_are_no_gains_and_a_saver_may_start_with_nothing(desk):
    desk.fix({"A": 1}, trading__lot=1e-6, trading__deposit=500, data__lookback=None)
    desk.holdings.unlink()
    tested, prices = pi.backtest_plan(desk.plan, every=50, capital=0), desk.prices["A"]
    assert tested.strategies[0].total_return == pytest.approx(prices.iloc[-1] / prices.iloc[1] - 1)
    assert tested.account.deposits == 2000
    with pytest.raises(pi.InputError, match="capital"):
        pi.backtest_plan(desk.plan)


def test_dividends_become_cash_and_a_split_more_shares(desk):
    table = desk.prices.stack().rename("Adj Close").rename_axis(["Date", "Ticker"]).to_frame()
    days, names = (table.index.get_level_values(each) for each in (0, 1))
    before = days < "2024-03-15"
    factor = np.select([before & (names == "A"), before & (names == "B")], [3, 1.05], 1)
    table.assign(Close=table["Adj Close"] * factor).to_csv(desk.folder / "prices.csv")
    desk.fix(HALVES, trading__band="25%")
    tested = pi.backtest_plan(desk.plan, every=100, capital=10_000)
    bought, cash = tested.account.orders.set_index("asset")["shares"], tested.account.runs["cash"]
    at_run, last = desk.prices.iloc[160], desk.prices.iloc[-1]
    assert cash.iloc[1] - cash.iloc[0] == pytest.approx(0.05 * bought["B"] * at_run["B"])
    held = 3 * bought["A"] * last["A"] + bought["B"] * last["B"]
    assert tested.account.final_value == pytest.approx(cash.iloc[1] + held)


def test_no_order_knows_later_prices(desk):
    first = pi.backtest_plan(desk.plan, every=20, capital=9000).account.orders
    desk.prices.loc["2024-04-01":, "A"] *= 1.1
    desk.set_prices(desk.prices)
    second = pi.backtest_plan(desk.plan, every=20, capital=9000).account.orders
    pd.testing.assert_frame_equal(*(each[each["date"] < "2024-04-01"] for each in (first, second)))
    assert not first.equals(second)


def test_a_young_asset_delays_the_start_or_joins_later(desk):
    desk.prices.iloc[:50, 3] = np.nan
    desk.set_prices(desk.prices)
    waited = pi.backtest_plan(desk.plan, every=20)
    assert waited.account.runs.index[0] == desk.prices.index[110]
    assert "when D has a full window" in " ".join(waited.warnings)
    desk.set(data__missing="drop-assets")
    joined = pi.backtest_plan(desk.plan, every=20)
    assert joined.account.runs.index[0] == desk.prices.index[60]
    assert (joined.strategies[0].weights["D"] > 0).tolist() == [False] * 3 + [True] * 4


def test_it_starts_with_the_first_run_that_takes_the_data(desk):
    desk.prices.iloc[:50, 3] = np.nan
    desk.set_prices(desk.prices)
    desk.fix({"A": 0.5, "D": 0.5}, data__lookback=None)
    tested = pi.backtest_plan(desk.plan, every=20, capital=9000)
    assert tested.account.runs.index[0] == desk.prices.index[111]
    assert (tested.strategies[0].skipped, tested.periods[0]) == (0, desk.prices.index[112])


def test_a_delisting_stops_the_runs_and_is_not_said_to_be_sold(desk):
    desk.prices.iloc[150:, 1] = np.nan
    desk.set_prices(desk.prices)
    desk.fix(HALVES)
    tested = pi.backtest_plan(desk.plan, every=20, capital=9000)
    steps = tested.strategies[0].rebalances
    assert steps["status"].tolist() == ["traded"] * 5 + ["stale_data"] * 2
    assert steps["reason"].iloc[5].startswith(f"The run of {desk.prices.index[160].date()}")
    assert [each[:16] for each in tested.warnings if "leaving the market" in each] == [
        "The plan holds B",
        "Of the yardstick",
    ]


def test_tickers_are_fetched_for_more_than_one_window(desk, monkeypatch):
    install(monkeypatch, desk.folder)
    desk.set(data__files=None, data__tickers=["AAA", "BBB"])
    assert len(pi.backtest_plan(desk.plan, capital=5000).account.runs) > 2


def test_the_report_has_the_account_and_what_went_unmet(desk):
    desk.fix(HALVES, mandate__max_weight=0.5, trading__buy_only=True, trading__frozen="OWN")
    result = run("backtest", desk.folder, "--capital", 9000, "--html", desk.folder / "page.html")
    assert "At the start, in cash" in result.stdout
    assert "time-weighted" in (desk.folder / "page.html").read_text()
    assert "left a rule unmet in 2 of 3 runs" in result.stderr
    assert "never holds what is frozen: OWN" in result.stderr


def test_a_guard_on_the_data_skips_runs_until_its_warning_is_accepted(desk):
    desk.prices.iloc[150:, 0] *= 0.5
    desk.set_prices(desk.prices)
    said = " ".join(run("backtest", desk.plan).stdout.split())
    assert "plan skipped 1 of 3" in said
    assert "looks wrong. Possible unadjusted split" in said
    desk.set(guards__accept_warnings="A")
    assert pi.backtest_plan(desk.plan).strategies[0].skipped == 0


@pytest.mark.parametrize(
    ("keys", "words", "exit_code", "said"),
    [
        ({}, ["--cost", "1%", "--robust"], 2, "leave out --cost and --robust"),
        ({}, ["--window", 30], 2, "data.lookback is the window"),
        ({}, ["prices.csv"], 2, "no other file"),
        ({}, ["--capital", "-5"], 2, "--capital must be 0 or more"),
        ({}, ["--end", "2023-10"], 2, "Give a shorter data.lookback"),
        ({}, ["--end", "1999"], 2, "within --end"),
        ({}, ["-o", "holdings.csv"], 2, "which the plan reads"),
        ({"mandate__max_weight": 0.1}, [], 3, "stopped at each of 3 rebalances"),
    ],
)
def test_refusals(desk, monkeypatch, keys, words, exit_code, said):
    desk.set(**keys)
    monkeypatch.chdir(desk.folder)
    result = run("backtest", "plan.toml", *words)
    assert (result.exit_code, said in result.stderr) == (exit_code, True), result.stderr


def test_capital_and_returns_do_not_go_with_each_other(desk):
    assert "Name a plan" in run("backtest", desk.folder / "prices.csv", "--capital", 5).stderr
    desk.set_prices(desk.prices.pct_change().dropna())
    assert "needs prices with dates" in run("backtest", desk.plan).stderr
