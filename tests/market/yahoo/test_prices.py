import datetime as dt
import logging

import numpy as np
import pandas as pd
import pytest
import yfinance as yf

from portfolio_ipm.errors import DownloadError, InputError
from portfolio_ipm.market.request import DataRequest, Frequency
from portfolio_ipm.market.yahoo import history
from portfolio_ipm.market.yahoo.prices import fetch_prices
from tests.market.yahoo.server import DAYS, Listing, listing


def fetch(*tickers, start="2024", **options):
    return fetch_prices(DataRequest(tickers=tickers, start=start, **options))


def test_columns_keep_their_order_and_spelling_and_hold_what_was_sent(yahoo):
    prices = fetch("ccc", "AAA", "CCC", also=("BBB",), end="2024-03")
    assert list(prices.adjusted) == list(prices.closes) == ["ccc", "AAA", "BBB"]
    assert prices.adjusted.index[0] < pd.Timestamp("2023-12-01")
    assert prices.adjusted.index[-1] == pd.Timestamp("2024-03-29")
    sent = yahoo.listings["CCC"]
    assert prices.adjusted["ccc"].tolist() == sent.adjusted[prices.adjusted.index].tolist()
    assert prices.closes["ccc"].tolist() == sent.close[prices.closes.index].tolist()
    assert prices.warnings == ()


@pytest.mark.parametrize(
    ("hour", "bell", "last"),
    [
        (15, "2024-07-10 16:00", "2024-07-09"),
        (20, "2024-07-10 16:00", "2024-07-09"),
        (22, "2024-07-10 16:00", "2024-07-10"),
        (22, "2024-07-09 16:00", "2024-07-09"),
        (22, None, "2024-07-09"),
    ],
)
def test_todays_bar_counts_only_once_the_close_is_final(yahoo, monkeypatch, hour, bell, last):
    monkeypatch.setattr(history, "now", lambda: dt.datetime(2024, 7, 10, hour, tzinfo=dt.UTC))
    yahoo.listings["AAA"].bell = bell
    assert fetch("AAA").adjusted.index[-1] == pd.Timestamp(last)


def test_dates_are_those_of_the_exchange(yahoo):
    yahoo.listings["AIR.NZ"] = sent = listing("AIR.NZ", zone="Pacific/Auckland")
    closes = fetch("AIR.NZ").closes["AIR.NZ"]
    assert closes.index[-1] == pd.Timestamp("2024-07-10")  # It is already the 11th there.
    assert closes["2024-07-01"] == sent.close["2024-07-01"]


def test_a_missing_close_is_a_gap(yahoo):
    yahoo.listings["AAA"].close["2024-05-02"] = np.nan
    assert fetch("AAA", "BBB").adjusted.loc["2024-05-02"].isna().tolist() == [True, False]


def test_closes_are_as_traded_before_a_split(yahoo):
    flat = pd.Series(12.0, DAYS)
    yahoo.listings["AAA"] = Listing(flat, flat, splits={"2024-06-10": 10, "2024-02-01": 2})
    prices = fetch("AAA")
    days = ["2024-01-31", "2024-02-01", "2024-06-07", "2024-06-10"]
    assert prices.closes.loc[days, "AAA"].tolist() == [240, 120, 120, 12]
    assert set(prices.adjusted["AAA"]) == {12}


def test_closes_lose_the_noise_of_single_precision(yahoo):
    yahoo.listings["AAA"].close[:] = 87.12000274658203
    assert set(fetch("AAA").closes["AAA"]) == {87.12}


def test_negative_adjusted_prices_are_gaps_and_serious(yahoo):
    yahoo.listings["AAA"].adjusted[:"2024-01-05"] = -1.0
    prices = fetch("AAA")
    assert prices.adjusted.index[0] == pd.Timestamp("2024-01-08")
    assert "AAA: Yahoo gives prices of zero or less, last on 2024-01-05" in prices.serious[0]
    assert fetch("AAA", start="2024-04").serious == ()


def test_a_reply_without_adjusted_closes_is_serious_only_if_dividends_were_paid(yahoo):
    yahoo.listings["AAA"].adjusted = yahoo.listings["BBB"].adjusted = None
    yahoo.listings["AAA"].dividends = {"2024-03-01": 1.0}
    (serious,) = fetch("AAA", "BBB", "CCC").serious
    assert serious.startswith("AAA: Yahoo's prices leave out its dividends")


@pytest.mark.parametrize(
    ("frequency", "lookback", "days"),
    [(None, 500, 501), (Frequency.WEEKLY, 104, 106 * 5), (Frequency.MONTHLY, 60, 62 * 22)],
)
def test_enough_is_fetched_for_the_lookback(yahoo, frequency, lookback, days):
    rows = len(fetch("AAA", start=None, lookback=lookback, frequency=frequency).adjusted)
    assert days <= rows <= 1.5 * days


def test_five_years_are_the_default_and_a_note_says_so(yahoo):
    prices = fetch("AAA", start=None)
    assert prices.adjusted.index[0] == pd.Timestamp("2019-07-11")
    assert "the last 5 years" in prices.notes[-1]


def test_mixed_currencies_are_serious_and_pence_are_not_another_currency(yahoo):
    yahoo.listings["BP.L"] = listing("BP.L", currency="GBp")
    yahoo.listings["FUND.L"] = listing("FUND.L", currency="GBP")
    prices = fetch("BP.L", "FUND.L")
    assert prices.warnings == ()
    assert prices.closes["BP.L"].iloc[-1] == yahoo.listings["BP.L"].close.iloc[-2] / 100
    mixed = fetch("BP.L", "AAA")
    assert mixed.serious == mixed.warnings
    assert "mixed (BP.L in GBP; AAA in USD)" in mixed.serious[0]


def test_kuwaiti_fils_are_thousandths_of_a_dinar(yahoo):
    yahoo.listings["NBK.KW"] = listing("NBK.KW", currency="KWF")
    prices = fetch("NBK.KW", currency="KWD")
    assert prices.closes["NBK.KW"].iloc[-1] == yahoo.listings["NBK.KW"].close.iloc[-2] / 1000
    assert "NBK.KW quoted in thousandths, so divided by 1000" in prices.notes


def test_prices_are_converted_at_the_rate_of_their_day(yahoo):
    yahoo.listings["BP.L"] = listing("BP.L", currency="GBp")
    yahoo.listings["GBPUSD=X"] = rate = listing("GBPUSD=X", 1.3, zone="Europe/London")
    rate.close["2024-05-02"] = np.nan
    prices = fetch("BP.L", "AAA", currency="usd")
    expected = (yahoo.listings["BP.L"].adjusted * rate.close / 100)[prices.adjusted.index]
    np.testing.assert_allclose(prices.adjusted["BP.L"], expected, rtol=1e-14)
    assert np.isnan(prices.closes.loc["2024-05-02", "BP.L"])
    assert prices.closes["AAA"].iloc[-1] == yahoo.listings["AAA"].close.iloc[-2]
    assert prices.warnings == ()


def test_a_ticker_that_cannot_be_converted_fails(yahoo):
    yahoo.listings["BBB"].currency = None
    with pytest.raises(DownloadError) as caught:
        fetch("AAA", "BBB", currency="EUR")
    assert "AAA: no exchange rate USDEUR=X" in str(caught.value)
    assert "BBB: Yahoo gives no currency" in str(caught.value)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"currency": "GBp"}, "hundredth of GBP"),
        ({"currency": "dollars"}, "no currency code"),
        ({"offline": True, "refresh": True}, "not both"),
        ({"start": "soon"}, "`start`"),
        ({"start": "2030"}, "after today"),
        ({"end": "2023"}, "`end`"),
    ],
)
def test_bad_options_are_refused_before_any_request(yahoo, options, words):
    with pytest.raises(InputError, match=words):
        fetch("AAA", **options)
    assert not yahoo.asked


def test_progress_counts_the_tickers(yahoo):
    seen = []
    fetch_prices(DataRequest(tickers=("AAA", "BBB")), lambda *step: seen.append(step))
    assert seen == [(0, 2, "AAA"), (1, 2, "BBB")]


def test_yfinance_stays_silent_and_gets_its_settings_back(yahoo, caplog):
    yahoo.trouble["*"] = OSError("no route")
    with pytest.raises(DownloadError):
        fetch("AAA")
    assert not caplog.records
    assert yf.config.debug.hide_exceptions is True
    assert not logging.getLogger("yfinance").disabled
