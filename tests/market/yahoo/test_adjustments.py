"""Adjusted closes are held against the dividends that Yahoo lists."""

import numpy as np
import pandas as pd
import pytest

from portfolio_ipm.market.request import DataRequest
from portfolio_ipm.market.yahoo import adjustments
from portfolio_ipm.market.yahoo.prices import fetch_prices
from tests.market.yahoo.server import DAYS, Listing, listing
from tests.support import CORPUS, needs_corpus

EX_DATES = ("2022-12-15", "2023-06-15", "2023-12-14")
TRUE = listing("FUND").close


def fetch(*tickers, start="2022", **options):
    return fetch_prices(DataRequest(tickers=tickers or ("FUND",), start=start, **options))


def fund(paid, applied, listed=None, gains=0.0, days=EX_DATES):
    """It earns what TRUE does, and pays out a share of its price on each of the days."""

    def product(share):
        return pd.Series(np.where(DAYS.isin(pd.to_datetime(days)), 1 - share, 1), DAYS).cumprod()

    close = TRUE * product(paid)
    prior = close.shift()[list(days)].to_numpy()
    return Listing(
        close,
        close * product(applied).iloc[-1] / product(applied),
        dividends=dict(zip(days, prior * (paid if listed is None else listed), strict=True)),
        gains=dict(zip(days, prior * gains, strict=True)) if gains else {},
    )


def is_true(prices):
    found = prices.adjusted["FUND"].pct_change().dropna()
    return np.allclose(found, TRUE.pct_change()[found.index], atol=1e-6)


@pytest.mark.parametrize(
    "sound",
    [
        fund(0.02, 0.02),
        fund(0.1, 0.1, listed=0.0),
        fund(0.08, 0.08, gains=0.07),
        fund(0.08, 0.08, listed=0.01, gains=0.07),
        fund(0.08, 0.08, listed=0.0, gains=0.08),
        fund(0.09, 0.09, listed=0.05, gains=0.04),
    ],
)
def test_sound_data_draws_no_word(yahoo, sound):
    yahoo.listings["FUND"] = sound
    assert fetch().warnings == ()
    assert is_true(fetch())


@pytest.mark.parametrize(
    "faulty",
    [fund(0.08, 0.15, gains=0.07), fund(0.03, 0.0003), fund(0.005, 0.5), fund(0.15, 0.02)],
    ids=["gains twice", "pence for pounds", "pounds for pence", "too little"],
)
def test_a_fault_that_is_certain_is_repaired_and_told_also_from_the_cache(yahoo, faulty):
    yahoo.listings["FUND"] = faulty
    for prices in (fetch(), fetch(offline=True)):
        assert is_true(prices)
        assert prices.serious == ()
        (warning,) = prices.warnings
        assert all(day in warning for day in EX_DATES)
        assert warning.endswith("Repaired from the listed dividends.")


@pytest.mark.parametrize(
    "doubtful",
    [
        fund(0.01, 0.013),
        fund(0.002, 0.002, listed=0.2),
        fund(0.004, 0.007, gains=0.003),
        fund(0.0003, 0.0003, listed=0.03),
        fund(0.0, 0.05),
    ],
    ids=["another currency", "listed in pence", "small gains", "listed too high", "unlisted"],
)
def test_any_other_is_serious_and_left_as_it_is(yahoo, doubtful):
    yahoo.listings["FUND"] = doubtful
    prices = fetch()
    (serious,) = prices.serious
    assert serious.startswith("FUND: on 202")
    assert np.allclose(prices.adjusted["FUND"], doubtful.adjusted[prices.adjusted.index])
    assert fetch(start="2024-03").warnings == ()


def test_a_dividend_that_was_applied_a_day_late_is_not_applied_twice(yahoo):
    late = yahoo.listings["FUND"] = fund(0.1, 0.1)
    late.adjusted = late.close * (late.adjusted / late.close).shift().bfill()
    prices = fetch()
    assert prices.serious
    assert np.allclose(prices.adjusted["FUND"], late.adjusted[prices.adjusted.index])


def test_an_ex_date_without_a_price_is_no_fault(yahoo):
    gapped = yahoo.listings["FUND"] = fund(0.05, 0.05)
    gapped.close[EX_DATES[1]] = gapped.adjusted[EX_DATES[1]] = np.nan
    assert fetch().warnings == ()


@needs_corpus
@pytest.mark.parametrize("name", sorted(each.name for each in CORPUS.glob("yahoo/*.csv")))
def test_real_bars_are_sound_or_flagged_or_repaired_as_published(name):
    def bars(file):
        table = pd.read_csv(file, index_col=0)
        return table.set_axis(pd.to_datetime(table.index.str[:10]))

    path = CORPUS / "yahoo" / name
    fixed = path.with_stem(f"{path.stem}-fixed")
    adjusted, mismatches = adjustments.checked(bars(path))
    assert bool(mismatches) == fixed.exists()
    # The falls of the London fund are too small to speak for its dividends.
    repaired = path.stem.startswith("JENYX") and fixed.exists()
    assert all(each.repaired == repaired for each in mismatches)
    right = bars(fixed if repaired else path)["Adj Close"]
    assert np.allclose(adjusted / adjusted.iloc[-1], right / right.iloc[-1], rtol=1e-4)
