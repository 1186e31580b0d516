"""Tables that the reader's tests share."""

import numpy as np
import pandas as pd


def walk(rows=60, names="ABC", freq="B", start="2021-01-04", seed=0):
    """Prices that move by about 1% a period."""
    moves = np.random.default_rng(seed).normal(0, 0.01, (rows, len(names)))
    days = pd.date_range(start, periods=rows, freq=freq, name="Date")
    return pd.DataFrame(100 * (1 + moves).cumprod(axis=0), days, list(names))


def candles(rows=80, seed=0, level=100, freq="B"):
    """One asset's open, high, low, close and volume, from twelve trades a period."""
    rng = np.random.default_rng(seed)
    trades = level * np.exp(rng.normal(0, 0.004, 12 * rows).cumsum()).reshape(rows, 12)
    fields = {
        "open": trades[:, 0],
        "high": trades.max(axis=1),
        "low": trades.min(axis=1),
        "close": trades[:, -1],
        "volume": rng.lognormal(14, 0.5, rows).astype(int),
    }
    days = pd.date_range("2021-01-04", periods=rows, freq=freq, name="Date")
    return pd.DataFrame(fields, days).round(2)


def changes(prices):
    return (prices / prices.shift() - 1).iloc[1:]


def assert_same(found, expected):
    assert list(found.columns) == list(expected.columns)
    assert list(found.index) == list(expected.index)
    np.testing.assert_allclose(found.to_numpy(), expected.to_numpy(), rtol=0, atol=1e-12)


def assert_one_asset(found, prices):
    """Whatever it is called."""
    assert_same(found.set_axis([0] * found.shape[1], axis=1), changes(prices.to_frame(0)))


def warned(returns):
    return "\n".join(returns.attrs["warnings"])
