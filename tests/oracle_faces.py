"""Seeded problems, and their optimal faces by HiGHS on a separately written formulation."""

import numpy as np
import pandas as pd
from scipy.optimize import linprog

import portfolio_ipm as pi

LINEAR_MODELS = ["maximin", "mad", "cvar", "cdar", "max-drawdown", "max-return"]
MODELS = [*LINEAR_MODELS, "variance"]
CONFIDENCE = 0.87
TIGHT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}


def panel(seed, periods=40, assets=8):
    """One market factor, and assets that differ in their means and in their swings."""
    rng = np.random.default_rng(seed)
    market = rng.normal(0, 0.03, (periods, 1)) * rng.uniform(0.3, 1.7, assets)
    own = rng.normal(0, 1, (periods, assets)) * rng.uniform(0.005, 0.03, assets)
    values = market + own + rng.uniform(0, 0.01, assets)
    return pd.DataFrame(values, columns=[f"S{j}" for j in range(assets)])


def tied_panel(seed):
    """Every asset also comes in a fund with its neighbour, and one has a twin."""
    returns = panel(seed, periods=24, assets=4)
    for j in range(4):
        returns[f"F{j}"] = 0.25 * returns[f"S{j}"] + 0.75 * returns[f"S{(j + 1) % 4}"]
    return returns.assign(Twin=returns["S0"])


class Oracle:
    """Variables: weights, a level, then two per period. `loss` is the objective as a loss."""

    def __init__(self, returns, model, floor=0.0, cap=None, target=None):
        R = returns.to_numpy()
        T, self.n = R.shape
        w, level, u, d = np.split(np.eye(self.n + 1 + 2 * T), [self.n, self.n + 1, self.n + 1 + T])
        r, mean = R @ w, R.mean(axis=0) @ w
        tail = level[0] + u.sum(axis=0) / ((1 - CONFIDENCE) * T)
        falls = np.vstack([0 * level, d[:-1]]) - r - d
        self.loss, rows = {
            "maximin": (level[0], [-r - level]),
            "mad": (u.mean(axis=0), [r - mean - u, mean - r - u]),
            "cvar": (tail, [-r - level - u]),
            "cdar": (tail, [falls, d - level - u]),
            "max-drawdown": (level[0], [falls, d - level]),
            "max-return": (-mean, [-u]),
        }[model]
        self.A, self.mean, self.w = np.vstack(rows), mean, w
        self.b = np.zeros(len(self.A))
        if target is not None:
            self.A, self.b = np.vstack([self.A, -mean]), np.append(self.b, -target)
        self.bounds = [(floor, cap)] * self.n + [(None, None)] + [(0, None)] * (2 * T)
        self.least = self._minimise(self.loss, self.A, self.b)

    def over_face(self, cost):
        A, b = np.vstack([self.A, self.loss]), np.append(self.b, self.least + 1e-13)
        return self._minimise(cost, A, b)

    def ranges(self):
        return np.array([(self.over_face(e), -self.over_face(-e)) for e in self.w])

    def _minimise(self, cost, A, b):
        result = linprog(cost, A, b, [self.w.sum(axis=0)], [1], self.bounds, options=TIGHT)
        assert result.status == 0, result.message
        return result.fun


def solve(model, returns, **options):
    return getattr(pi, model.replace("-", "_"))(returns, confidence=CONFIDENCE, **options)


def saved(returns, folder):
    file = folder / "returns.csv"
    dated = isinstance(returns.index, pd.DatetimeIndex)
    labelled = returns if dated else returns.set_axis([f"T{t + 1}" for t in range(len(returns))])
    labelled.to_csv(file, index_label="Date" if dated else "Period")
    return file


def prose(output):
    """A report as one line, so that sentences can be found wherever they were wrapped."""
    return " ".join(output.split())
