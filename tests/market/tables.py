"""Tables that the reader's tests share."""

import numpy as np
import pandas as pd


def walk(rows=60, names="ABC", freq="B", start="2021-01-04", seed=0):
    """Prices that move by about 1% a period."""
    moves = np.random.default_rng(seed).normal(0, 0.01, (rows, len(names)))
    days = pd.date_range(start, periods=rows, freq=freq, name="Date")
    return pd.DataFrame(100 * (1 + moves).cumprod(axis=0), days, list(names))


def changes(prices):
    return (prices / prices.shift() - 1).iloc[1:]


def assert_same(found, expected):
    assert list(found.columns) == list(expected.columns)
    assert list(found.index) == list(expected.index)
    np.testing.assert_allclose(found.to_numpy(), expected.to_numpy(), rtol=0, atol=1e-12)


def warned(returns):
    return "\n".join(returns.attrs["warnings"])
