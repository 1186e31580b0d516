"""Seeded tables of returns, and a backtest written separately: HiGHS and a ledger in money."""

import numpy as np
import pandas as pd
from scipy.optimize import linprog


def panel(periods=60, assets=5, seed=0):
    rng = np.random.default_rng(seed)
    values = 0.005 + 0.02 * rng.standard_normal((periods, 1))
    values = values + 0.03 * rng.standard_normal((periods, assets))
    dates = pd.date_range("2001-01-31", periods=periods, freq="ME")
    return pd.DataFrame(values, dates, list("ABCDEFGHIJ"[:assets]))


def maximin_by_highs(R, floor=0.0, cap=None, held=None, turnover=None):
    """Variables: the weights, θ, and each weight's distance from `held`."""
    T, n = R.shape
    A, b = [np.hstack([-R, np.ones((T, 1)), np.zeros((T, n))])], [np.zeros(T)]
    if held is not None:
        for sign in (1, -1):
            A.append(np.hstack([sign * np.eye(n), np.zeros((n, 1)), -np.eye(n)]))
            b.append(sign * held)
        A.append(np.r_[np.zeros(n + 1), np.ones(n)][None])
        b.append([2 * turnover])
    c, budget = -np.eye(2 * n + 1)[n], np.r_[np.ones(n), np.zeros(n + 1)][None]
    bounds = [(floor, cap)] * n + [(None, None)] + [(0, None)] * n
    return linprog(c, np.vstack(A), np.concatenate(b), budget, [1], bounds).x[:n]


def ledger(R, window, every, cost, choose):
    """Wealth after each period. `choose` takes the row and the drifted weights."""
    money, wealth, path = np.zeros(R.shape[1]), 1.0, []
    for row in range(window, len(R)):
        if (row - window) % every == 0:
            weights = choose(row, money / wealth)
            money = weights * wealth * (1 - cost * np.abs(weights - money / wealth).sum())
        money = money * (1 + R[row])
        wealth = money.sum()
        path.append(wealth)
    return np.array(path)
