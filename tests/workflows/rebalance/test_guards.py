import json

import numpy as np
import pandas as pd
import pytest


def test_old_data_stops_the_run(desk):
    assert desk.json("--dry-run", day="2024-07-05")["orders"]
    assert "8 days before 2024-07-06" in desk.refusal(4, day="2024-07-06")
    assert "too old" in desk.refusal(4, day=None)
    desk.set(guards__max_age_days="off")
    assert desk.json(day=None)["orders"]


def test_one_asset_that_stopped_trading_stops_the_run(desk):
    desk.prices.loc["2024-06-14":, "C"] = np.nan
    desk.set_prices(desk.prices)
    assert "prices of C are too old" in desk.refusal(4)


def test_prices_without_dates_or_from_the_future_stop_the_run(desk):
    desk.prices.to_csv(desk.folder / "prices.csv", index=False)
    assert "no dates" in desk.refusal(4, day=None)
    ahead = pd.bdate_range(pd.Timestamp.today().normalize(), periods=len(desk.prices), name="Date")
    desk.set_prices(desk.prices.set_axis(ahead))
    assert "after today" in desk.refusal(7, day=None)


def test_a_serious_warning_stops_the_run_until_that_very_one_is_accepted(desk):
    desk.prices.loc["2024-06-03":, "B"] /= 2
    desk.set_prices(desk.prices)
    assert "2024-06-03" in desk.refusal(7)
    desk.set(guards__accept_warnings=["B 2024-06-03"])
    assert "2024-06-03" in "".join(desk.json("--dry-run")["warnings"])
    desk.prices.loc["2024-06-10":, "D"] /= 100
    desk.set_prices(desk.prices)
    assert "2024-06-10" in desk.refusal(7)


@pytest.mark.parametrize("frequency", ["monthly", None])
def test_a_wrong_last_price_stops_the_run_although_no_return_uses_it(desk, frequency):
    desk.set(data__frequency=frequency, data__lookback=6)
    desk.prices.loc["2024-06-12", "C"] = np.nan
    desk.set_prices(desk.prices)
    assert desk.json("--dry-run", day="2024-06-12")["orders"]
    desk.prices.loc["2024-06-12", "B"] /= 100
    desk.set_prices(desk.prices)
    assert "at 2024-06-12" in desk.refusal(7, day="2024-06-12")


def test_turnover_above_the_limit_stops_the_run(desk):
    turnover = desk.json("--dry-run")["turnover"]
    desk.set(guards__max_turnover=turnover - 0.001)
    assert "guards.max_turnover" in desk.refusal(8)
    desk.set(guards__max_turnover=turnover)
    assert desk.json()["orders"]


def test_holdings_that_were_not_updated(desk):
    first = desk.json(day="2024-06-14")
    assert "made twice" in desk.json("--dry-run")["warnings"][-1]
    desk.set(guards__unchanged_holdings="stop")
    assert "made twice" in desk.refusal(4)
    assert "same orders" in desk.refusal(4, day="2024-06-14")
    desk.fill(first)
    assert "twice" not in "".join(desk.json()["warnings"])


@pytest.mark.parametrize("ratio", [1.5, 10, 0.1])
def test_a_split_that_the_holdings_missed(desk, ratio):
    first = desk.json(day="2024-06-14")
    desk.fill(first)
    desk.prices["D"] /= ratio
    desk.set_prices(desk.prices)
    assert "D was priced at" in desk.refusal(7)
    shares = {name: each["shares_after"] for name, each in first["weights"].items()}
    shares["D"] *= ratio
    desk.hold("".join(f"{name},{each}\n" for name, each in shares.items()) + "cash,0")
    assert desk.json()["turnover"] < 0.1


def test_a_real_rally_is_no_split(desk):
    desk.fill(desk.json(day="2024-05-01"))
    later = desk.prices.index > "2024-05-01"
    desk.prices.loc[later, "D"] *= 1.02 ** np.arange(later.sum())
    desk.set_prices(desk.prices)
    assert desk.json()["orders"][0]["asset"] == "D"


def test_a_price_in_the_holdings_that_disagrees_is_reported(desk):
    desk.hold("A,500,2000\ncash,10000,", "asset,shares,price")
    assert "prices A at 2,000" in "".join(desk.json()["warnings"])


def test_positions_of_which_none_matches_the_universe_stop_the_run(desk):
    desk.hold("US0378331005,50\nUS1912161007,20\ncash,900")
    assert 'add "only US0378331005 US1912161007" to' in desk.refusal(2)
    desk.set(guards__accept_warnings=["only US0378331005"])
    assert "no position in holdings.csv matches" in desk.refusal(2)
    desk.set(guards__accept_warnings=["only US0378331005 US1912161007"])
    assert desk.json()["kept"] == {"US0378331005": 50, "US1912161007": 20}


@pytest.mark.parametrize(("name", "exit_code"), [("A.US", 2), ("US0378331005", 2), ("OLD", 0)])
def test_selling_everything_stops_if_the_names_may_be_the_universes(desk, name, exit_code):
    desk.set(holdings__outside="sell")
    desk.hold(f"{name},50,20\ncash,900,", "asset,shares,price")
    assert ("orders" in desk.json(exit_code=exit_code)) == (exit_code == 0)


def test_an_account_of_cash_or_of_excluded_assets_is_no_mismatch(desk):
    desk.set(data__exclude=["A"])
    for rows in ("cash,900", "A,5\ncash,900", "A230120C00150000,1\ncash,900"):
        desk.hold(rows)
        assert desk.json()["orders"]


def test_a_stop_comes_with_the_warnings_that_explain_it(desk):
    desk.hold("A,500\nC.N,10")
    desk.set(guards__max_turnover=0.01)
    result = desk.run("--format", "json")
    assert result.exit_code == 8
    assert "If C.N is C" in result.stderr
    assert "has no row called cash" in "".join(json.loads(result.stdout)["warnings"])


@pytest.mark.parametrize("flow", ["deposit", "withdrawal"])
def test_the_plans_cash_flow_is_not_used_twice_on_one_days_prices_unwarned(desk, flow):
    def twice(*words, **day):
        warnings = desk.json("--dry-run", *words, **day)["warnings"]
        return any(f"{flow} of 2,000.00 again" in each for each in warnings)

    desk.set(**{f"trading__{flow}": 2000})
    assert not twice(day="2024-06-27")
    desk.fill(desk.json(day="2024-06-27"))
    assert twice(day="2024-06-27")
    assert not twice(f"--{flow}", "0", day="2024-06-27")
    assert not twice()
