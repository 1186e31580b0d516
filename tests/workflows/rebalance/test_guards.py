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
