"""A problem in numbers, and each of its figures by definition. Nothing comes from the package."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

MAXIMISED = ("maximin", "max-return")
SQUARED = ("variance", "semivariance")
DRAWDOWNS = ("cdar", "max-drawdown", "average-drawdown")
YEAR = 52


def named(values):
    return values if np.ndim(values) == 0 else {f"a{j}": v for j, v in enumerate(values)}


@dataclass
class Rules:
    """A mandate, its inputs and its goal. Every rate is per period.

    `rows` and `exposures` are (coefficients, '<=' or '=', limit). `goal` is 'least', 'ratio',
    'utility' (with `aversion`) or 'parity' (with `shares`, unless they are equal).
    """

    floors: np.ndarray | float = 0.0
    caps: np.ndarray | float | None = None
    target: float | None = None
    rows: list = field(default_factory=list)
    leverage: float | None = None
    current: np.ndarray | None = None
    turnover: float | None = None
    risks: dict = field(default_factory=dict)
    expected: np.ndarray | None = None
    confidence: float = 0.95
    budget: float | tuple = 1.0
    exposures: list = field(default_factory=list)
    risk_free: float = 0.0
    benchmark: np.ndarray | None = None
    index: np.ndarray | None = None
    tracking: float | None = None
    cost: float | None = None
    horizon: int | None = None
    half_life: float | None = None
    probabilities: np.ndarray | None = None
    covariance: np.ndarray | None = None
    threshold: float | None = None
    goal: str = "least"
    aversion: float | None = None
    shares: np.ndarray | None = None

    def options(self):
        """The same as keywords of the package, for columns named a0, a1, ..., bench and index."""
        texts = [
            " + ".join(f"{float(a)!r} * a{j}" for j, a in enumerate(row) if a)
            + f" {sense} {float(limit)!r}"
            for row, sense, limit in self.rows
        ]
        scores = {f"score{k}": named(row) for k, (row, _, _) in enumerate(self.exposures)}
        texts += [f"score{k} {s} {float(x)!r}" for k, (_, s, x) in enumerate(self.exposures)]
        further = {
            "budget": None if self.budget == 1 else self.budget,
            "exposures": pd.DataFrame(scores) if scores else None,
            "risk_free": self.risk_free * YEAR or None,
            "periods_per_year": YEAR if self.risk_free or self.index is not None else None,
            "benchmark": None if self.benchmark is None else "bench",
            "track": None if self.index is None else "index",
            "max_tracking_error": self.tracking and self.tracking * YEAR**0.5,
            "cost": self.cost,
            "horizon": self.horizon,
            "half_life": self.half_life,
            "probabilities": self.probabilities,
            "threshold": self.threshold,
            "best_ratio": self.goal == "ratio" or None,
            "risk_aversion": self.aversion,
            "risk_parity": self.goal == "parity" or None,
            "risk_budgets": named(self.shares),
        }
        if self.covariance is not None:
            table = pd.DataFrame(self.covariance)
            further["covariance"] = table.add_prefix("a").add_prefix("a", axis=0)
        return {
            "min_weight": named(self.floors) if np.any(self.floors) else None,
            "max_weight": named(self.caps),
            "target_return": self.target,
            "constraints": texts,
            "max_leverage": self.leverage,
            "current": named(self.current),
            "max_turnover": self.turnover,
            "max_risk": self.risks,
            "expected_returns": named(self.expected),
            "confidence": self.confidence,
        } | {key: value for key, value in further.items() if value is not None}

    @property
    def hurdle(self):
        """What a gain is counted from: returns in excess of a benchmark have had theirs taken."""
        return self.risk_free if self.benchmark is None else 0.0

    @property
    def aim(self):
        return self.hurdle if self.threshold is None else self.threshold

    def chances(self, T):
        p = np.ones(T) if self.probabilities is None else self.probabilities
        if self.half_life is not None:
            p = 2.0 ** ((np.arange(1, T + 1) - T) / self.half_life)
        return p / p.sum()

    def counted(self, T):
        return np.full(T, True) if self.probabilities is None else self.probabilities > 0

    def risk_budgets(self, n):
        return np.full(n, 1 / n) if self.shares is None else self.shares / self.shares.sum()

    def violation(self, R, w):
        """By how much the weights break the worst-kept rule."""
        low, high = np.broadcast_to(self.budget, 2)
        over = [low - w.sum(), w.sum() - high, (self.floors - w).max()]
        if self.caps is not None:
            over.append((w - self.caps).max())
        if self.target is not None:
            over.append(self.target - net_return(R, w, self))
        for row, sense, limit in self.rows + self.exposures:
            over.append(abs(row @ w - limit) if sense == "=" else row @ w - limit)
        if self.leverage is not None:
            over.append(np.abs(w).sum() - self.leverage)
        if self.turnover is not None:
            over.append(np.abs(w - self.current).sum() / 2 - self.turnover)
        if self.tracking is not None:
            over.append(np.linalg.norm(deviations("tracking", R, w, self)) - self.tracking)
        for name, limit in self.risks.items():
            over.append(sign(name) * measure(name, R, w, self) - limit)
        return max(over)


def sign(name):
    return -1 if name in MAXIMISED else 1


def square_root(covariance):
    values, vectors = np.linalg.eigh(covariance)
    return (vectors * np.sqrt(np.where(values > 1e-14 * values[-1], values, 0))).T


def series(R, w, rules, against):
    r = R @ w + (1 - np.sum(w)) * rules.risk_free
    return r if against is None else r - against


def deviations(name, R, w, rules):
    """What is squared and summed in a variance, a semivariance or a squared tracking error."""
    if name == "variance" and rules.covariance is not None:
        return square_root(rules.covariance) @ w
    r = series(R, w, rules, rules.index if name == "tracking" else rules.benchmark)
    p = rules.chances(len(r))
    about = np.minimum(r - p @ r, 0) if name == "semivariance" else r - p @ r
    return about * np.sqrt(p / (1 - p @ p))


def measure(name, R, w, rules):
    """The objective by its definition."""
    if name in SQUARED:
        return np.sum(deviations(name, R, w, rules) ** 2)
    r, p = series(R, w, rules, rules.benchmark), rules.chances(len(R))
    drawdowns = [0.0]
    for each in r:
        drawdowns.append(max(0.0, drawdowns[-1] - each))

    def tail(losses):
        return min(a + p @ np.maximum(losses - a, 0) / (1 - rules.confidence) for a in losses)

    def mean():
        return p @ r if rules.expected is None else p @ r + (rules.expected - p @ R) @ w

    return {
        "maximin": r[rules.counted(len(r))].min,
        "mad": lambda: p @ np.abs(r - p @ r),
        "cvar": lambda: tail(-r),
        "cdar": lambda: tail(np.array(drawdowns[1:])),
        "max-drawdown": lambda: max(drawdowns),
        "average-drawdown": lambda: np.mean(drawdowns[1:]),
        "shortfall": lambda: p @ np.maximum(rules.aim - r, 0),
        "max-return": mean,
    }[name]()


def net_return(R, w, rules):
    traded = np.abs(w if rules.current is None else w - rules.current).sum()
    paid = rules.cost * traded / rules.horizon if rules.horizon else 0.0
    return measure("max-return", R, w, rules) - paid


def linear_loss(name, R, w, rules):
    """The loss in the unit of a return: a variance by its root."""
    loss = sign(name) * measure(name, R, w, rules)
    return np.sqrt(loss) if name in SQUARED else loss


def figure(name, R, w, rules):
    """What the goal optimises."""
    if rules.goal == "ratio":
        return (net_return(R, w, rules) - rules.hurdle) / linear_loss(name, R, w, rules)
    if rules.goal == "utility":
        return net_return(R, w, rules) - rules.aversion * sign(name) * measure(name, R, w, rules)
    if rules.goal == "parity":
        b = rules.risk_budgets(w.size)
        return linear_loss(name, R, w, rules) / np.prod((w / b) ** b)
    return net_return(R, w, rules) if name == "max-return" else measure(name, R, w, rules)
