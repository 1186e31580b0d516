"""Seeded problems of the kinds that trouble interior-point methods, and the check on each."""

import numpy as np
import pandas as pd
import pytest

import portfolio_ipm as pi
from tests.models.reference import Model, Rules, measure, sign

MODELS = ("maximin", "mad", "cvar", "cdar", "max-drawdown", "variance", "max-return")
TABLES = ("plain", "twins", "fund", "cash", "crash", "coarse", "scaled", "wide", "repeats")
RULES = (
    "none",
    "target",
    "top target",
    "bounds",
    "tight caps",
    "pinned",
    "groups",
    "equalities",
    "leverage",
    "turnover",
    "expected",
    *(f"cap {name}" for name in MODELS[:-1]),
)


def factor_returns(rng, T, n):
    market = rng.standard_t(4, (T, 2)) @ rng.normal([[0.012], [0]], 0.004, (2, n))
    return market + rng.standard_t(4, (T, n)) * rng.uniform(0.005, 0.03, n) + 0.003


def table(rng, kind, T=None, n=None):
    T, n = T or int(rng.integers(6, 60)), n or int(rng.integers(4, 14))
    if kind == "wide":
        T, n = int(rng.integers(2, 12)), int(rng.integers(15, 60))
    R = factor_returns(rng, T, n)
    calm = np.argsort(R.std(axis=0))
    if kind == "twins":
        R[:, calm[-2:]] = R[:, calm[:2]]
    elif kind == "fund":
        R[:, calm[-1]] = R[:, calm[:3]] @ rng.dirichlet(np.ones(3))
    elif kind == "cash":
        R[:, 0] = rng.choice([0, 0.0001, 0.002])
    elif kind == "crash":
        R[rng.integers(T)] = -rng.choice([0, 0.05, 0.3])
    elif kind == "coarse":
        R = R.round(2)
    elif kind == "scaled":
        R[:, 0] *= 10.0 ** rng.choice([-4, -2, 2, 4])
        R *= 10.0 ** rng.integers(-4, 2)
    elif kind == "repeats":
        R = R[rng.integers(max(T // 2, 2), size=T)]
    return R


def mandate(rng, R, *kinds):
    n = R.shape[1]
    means, rules = R.mean(axis=0), Rules(confidence=float(rng.choice([0.5, 0.75, 0.9, 0.95])))
    inside = rng.dirichlet(np.ones(n))
    group = (rng.permutation(n) < max(n // 3, 1)).astype(float)
    for kind in kinds:
        if kind == "target":
            rules.target = float(np.quantile(means, rng.uniform(0.4, 0.95)))
        elif kind == "top target":
            rules.target = float(means.max() + rng.choice([0, 1e-3]) * np.abs(R).mean())
        elif kind == "bounds":
            rules.floors = rng.uniform(0, 0.5 / n, n) * (rng.random(n) < 0.5)
            rules.caps = rng.uniform(1 / n, 3 / n, n)
        elif kind == "tight caps":
            rules.caps = 1 / n if rng.random() < 0.5 else inside
        elif kind == "pinned":
            rules.floors, rules.caps = inside * group, np.where(group, inside, 0.9)
        elif kind == "groups":
            rules.rows += [(group, "<=", rng.uniform(0, 0.3)), (-group[::-1], "<=", -0.3)]
        elif kind == "equalities":
            rules.rows += [(group, "=", 0.6), (1 - group, "=", 0.4)]
            rules.rows.append((np.r_[1.0, -2.0, np.zeros(n - 2)], "=", 0.0))
        elif kind == "leverage":
            rules.floors, rules.leverage = -0.25, float(rng.choice([1, 1.3, 2]))
        elif kind == "turnover":
            rules.current = inside * (1 - group) / (inside @ (1 - group))
            rules.turnover = float(rng.choice([0, 0.1, 0.4]))
        elif kind == "expected":
            rules.expected = rng.normal(0.004, 0.002, n).round(3)
            rules.target = 0.004
        elif kind.startswith("cap "):
            name = kind.removeprefix("cap ")
            even = sign(name) * measure(name, R, np.full(n, 1 / n), rules)
            rules.risks[name] = float(even - abs(even) * rng.uniform(0, 0.3))
    return rules


def solve(name, R, rules, order=None, **options):
    frame = pd.DataFrame(R).add_prefix("a")
    frame = frame if order is None else frame.iloc[:, order]
    for label, column in {"bench": rules.benchmark, "index": rules.index}.items():
        frame = frame if column is None else frame.assign(**{label: column})
    return getattr(pi, name.replace("-", "_"))(frame, **rules.options(), **options)


def check(name, R, rules, rng):
    """The reference's status and objective, the rules kept, and no matter of column order."""
    reference = Model(name, R, rules)
    expected = reference.optimum()
    if expected is None:
        with pytest.raises(pi.InfeasibleError):
            solve(name, R, rules)
        return None
    best = solve(name, R, rules)
    w, unit = best.weights.to_numpy(), reference.unit ** (1 + (name == "variance"))
    assert best.objective == pytest.approx(expected, rel=1e-7, abs=1e-7 * unit)
    assert best.objective == pytest.approx(measure(name, R, w, rules), rel=1e-9, abs=1e-11 * unit)
    assert abs(w.sum() - 1) <= 1e-12
    assert rules.violation(R, w) <= 1e-9
    shuffled = solve(name, R, rules, rng.permutation(w.size))
    assert shuffled.face_dimension == best.face_dimension
    assert (shuffled.weights - best.weights).abs().max() <= 1e-7
    assert ((shuffled.weights == 0)[best.weights.index] == (best.weights == 0)).all()
    return best


def seeded(seed, models=MODELS, rules=RULES):
    """A problem drawn from the seed alone."""
    rng = np.random.default_rng(seed)
    name, kind = str(rng.choice(models)), str(rng.choice(TABLES))
    kinds = [str(each) for each in rng.choice(rules, rng.integers(1, 3))]
    R = table(rng, kind)
    return name, R, mandate(rng, R, *kinds), rng, f"{name}, {kind}, {kinds}, {R.shape}"
