"""Dates and times as people write them."""

import pandas as pd
import pytest

from portfolio_ipm import InputError
from portfolio_ipm.market.reading.dates import parse_dates
from tests.market.tables import walk, warned


@pytest.mark.parametrize(
    ("cell", "day"),
    [
        *(
            (cell, "2020-03-31")
            for cell in ("2020-03", "03/2020", "2020M03", "Mar-20", "März 2020")
        ),
        *((cell, "2020-03-31") for cell in ("2020Q1", "Q1 2020", "31MAR2020", "March 31st, 2020")),
        *((cell, "2020-03-31") for cell in ("31. 3. 2020", "2020年3月31日", "X2020.03.31")),
        ("Tue, 31 Mar 2020 16:00:00 GMT", "2020-03-31 16:00"),
        ("3/31/2020 12:30 AM", "2020-03-31 00:30"),
        ("2020-03-31T23:00:00.000+09:00", "2020-03-31 23:00"),
        ("2020-W14", "2020-04-03"),
        ("2020-03-28/2020-04-03", "2020-04-03"),
        ("31/03/99", "1999-03-31"),
    ],
)
def test_dates(cell, day):
    assert parse_dates([cell], None, str).local[0] == pd.Timestamp(day)


def column(dates):
    return "Date,A\n" + "".join(f"{day},{100 + n}\n" for n, day in enumerate(dates))


@pytest.mark.parametrize(
    ("dates", "last"),
    [
        (["1/2/2020", "1/3/2020", "1/6/2020", "1/7/2020"], "2020-01-07"),
        (["01/11/2019", "01/12/2019", "01/01/2020", "01/02/2020"], "2020-02-01"),
        (["11/01/2019", "12/01/2019", "01/01/2020", "02/01/2020"], "2020-02-01"),
        (["01.02.2020", "01.03.2020", "01.04.2020"], "2020-04-01"),
        (["11/01/14", "12/01/14", "01/01/15", "02/01/15"], "2015-02-01"),
        (["201911", "201912", "202001"], "2020-01-31"),
        (["43831", "43832", "43833"], "2020-01-03"),
        (["2018", "2019", "2020"], "2020-12-31"),
    ],
)
def test_the_other_rows_settle_a_date(read, dates, last):
    assert read(column(dates)).index[-1] == pd.Timestamp(last)


def test_dates_that_read_both_ways_need_an_option(read):
    text = column(["01/02/2020", "01/03/2020", "01/04/2020"])
    with pytest.raises(InputError, match=r"line 2.*'01/02/2020'.*`day_first=True`"):
        read(text)
    assert read(text, day_first=True).index[-1] == pd.Timestamp("2020-04-01")
    assert read(text, day_first=False).index[-1] == pd.Timestamp("2020-01-04")


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        (["2020-02-27", "2020-02-30", "2020-03-02"], "line 3.*'2020-02-30' is not a date"),
        (["13/01/2020", "14/01/2020", "01/15/2020"], "line 4.*with the day first"),
        (["Jan 13", "Jan 14", "Jan 15"], "have no year"),
    ],
)
def test_bad_dates_are_named(read, dates, message):
    with pytest.raises(InputError, match=message):
        read(column(dates))


def test_dates_in_an_unknown_form_draw_a_warning_about_their_order(read):
    assert "oldest first" in warned(read(column(["03/21", "02/21", "01/21"])))
    assert warned(read(column(["2021.01", "2021.02", "2021.03"]))) == ""


def test_local_midnight_written_in_utc_keeps_its_day(read):
    prices = walk()
    assert list(read(prices.tz_localize("Asia/Tokyo").tz_convert("UTC")).index) == list(
        prices.index[1:]
    )


@pytest.mark.parametrize("clock", [" 16:00", "T16:00:00Z"])
def test_an_afternoon_close_on_a_sunday_keeps_its_day(read, clock):
    days = ["2012-06-28", "2012-09-30", "2012-12-31", "2013-03-31"]
    assert list(read(column(day + clock for day in days)).index) == list(pd.to_datetime(days[1:]))


def test_intraday_rows_keep_their_times_across_a_change_of_clocks(read):
    prices = walk(96, freq="h", start="2021-10-29").tz_localize("UTC")
    returns = read(prices.tz_convert("Europe/Berlin"))
    assert list(returns.index) == list(prices.index[1:].tz_localize(None))
    assert returns.attrs["periods_per_year"] == 24 * 365
