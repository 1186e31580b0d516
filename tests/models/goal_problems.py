"""Seeded problems over every model, goal, rule and input, and the check on each."""

import numpy as np
import pytest

import portfolio_ipm as pi
from tests.models.definitions import (
    DRAWDOWNS,
    SQUARED,
    deviations,
    figure,
    measure,
    net_return,
    sign,
)
from tests.models.goal_reference import Goal
from tests.models.problems import mandate, solve, table

RISKS = ("maximin", "mad", "cvar", "shortfall", *SQUARED, *DRAWDOWNS)
GOALS = ("least", "ratio", "utility", "parity")
ORDINARY = ("plain", "plain", "twins", "fund", "crash", "repeats")
DEGENERATE = ("cash", "cash at the rate", "coarse", "scaled", "wide")
CLASSIC = ("target", "bounds", "pinned", "groups", "equalities", "leverage", "turnover", "expected")
BUDGETS = ("part", "neutral", "range", "from nothing", "borrowing")
CHANCES = ("half-life", "short half-life", "probabilities")
FURTHER = ("shorts", "benchmark", "exposures", "covariance", "singular covariance", "threshold")
LAST = ("costs", "tracking", *(f"cap {name}" for name in ("cvar", "shortfall", *SQUARED)))
KINDS = (*CLASSIC, *BUDGETS, *CHANCES, *FURTHER, *LAST, "cap average-drawdown")
FAILURES = {"infeasible": pi.InfeasibleError, "unbounded": pi.UnboundedError}


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def has_meaning(name, goal, kinds):
    """Whether the contract gives the pairing a meaning, and no kind undoes another."""
    kinds = set(kinds)
    measures = {name} | {each.removeprefix("cap ") for each in kinds}
    matrix = kinds & {"covariance", "singular covariance"}
    return not (
        (name == "max-return" and goal != "least")
        or any(len(kinds & set(each)) > 1 for each in (BUDGETS, CHANCES, matrix))
        or (kinds & set(CHANCES) and measures & set(DRAWDOWNS))
        or (matrix and (name != "variance" or kinds & {"benchmark", "tracking", *CHANCES}))
        or ("threshold" in kinds and "shortfall" not in measures)
        or (goal == "parity" and kinds & {"shorts", "leverage", *BUDGETS[1:]})
    )


def pose(rng, name, goal, R, *kinds):
    """Rules of those kinds, with limits that are likely to bind."""
    (T, n), size = R.shape, np.median(np.abs(R).mean(axis=0))
    rules = mandate(rng, R, *(each for each in kinds if each in CLASSIC))
    rules.goal, rules.risk_free = goal, float(rng.choice([0, 0.01, 0.04]) * size)
    if goal == "utility":
        rules.aversion = float(10 ** rng.uniform(-1.3, 0.5) / (size if name in SQUARED else 1))
    if goal == "parity" and rng.random() < 0.5:
        rules.shares = rng.dirichlet(np.full(n, 2.0))
    for kind in kinds:
        add_input(rng, R, rules, kind, size)
    even = np.full(n, (np.mean(rules.budget) or 0.5) / n)
    for kind in kinds:
        if kind == "costs":
            rules.cost, rules.horizon = (
                float(min(size * rng.uniform(0.05, 1), 0.02)),
                int(rng.integers(2, 20)),
            )
            if rules.current is None and rng.random() < 0.8:
                rules.current = rng.dirichlet(np.ones(n))
        elif kind == "tracking":
            rules.index = R @ rng.dirichlet(np.ones(n)) + rng.normal(0, size / 10, T)
            apart = np.linalg.norm(deviations("tracking", R, even, rules))
            rules.tracking = float(apart * rng.uniform(0.8, 1.3))
        elif kind.startswith("cap "):
            risk = kind.removeprefix("cap ")
            loss = sign(risk) * measure(risk, R, even, rules)
            rules.risks[risk] = float(loss - abs(loss) * rng.uniform(-0.1, 0.25))
    return rules


def add_input(rng, R, rules, kind, size):
    T, n = R.shape
    if kind in BUDGETS:
        budgets = 0.7, 0.0, (0.6, 1.0), (0.0, 1.0), (0.9, 1.5)
        rules.budget = budgets[BUDGETS.index(kind)]
    if kind in ("shorts", "neutral"):
        rules.floors = -float(rng.choice([0.1, 0.5]))
    elif kind == "benchmark":
        rules.benchmark = 0.8 * R.mean(axis=1) + rng.normal(0, size / 3, T)
    elif kind == "exposures":
        beta, score = rng.normal(1, 0.4, n).round(2), rng.uniform(30, 90, n).round()
        rules.exposures = [(beta, str(rng.choice(["<=", "="])), float(np.quantile(beta, 0.4)))]
        rules.exposures += [(-score, "<=", -0.9 * float(score.mean()))] * int(rng.integers(2))
    elif kind == "half-life":
        rules.half_life = float(T * rng.uniform(0.2, 1))
    elif kind == "short half-life":
        rules.half_life = float(rng.choice([0.5, 1, 3]))
    elif kind == "probabilities":
        p = rng.dirichlet(np.ones(T)) * (rng.permutation(T) < max(0.7 * T, 2))
        rules.probabilities = p / p.sum()
    elif kind.endswith("covariance"):
        root = rng.normal(0.3, 1, (n // 2 if kind.startswith("singular") else 2 * n, n)) * size
        rules.covariance = root.T @ root / len(root)
    elif kind == "threshold":
        rules.threshold = float(size * rng.choice([-0.5, 0, 0.3]))


def drawn(seed, goals=GOALS, tables=ORDINARY, kinds=KINDS, models=(*RISKS, "max-return"), shape=()):
    """A problem from the seed alone: the model, returns, rules, generator and a label."""
    rng = np.random.default_rng(seed)
    goal, kind = str(rng.choice(goals)), str(rng.choice(tables))
    while True:
        name = str(rng.choice(models))
        chosen = [str(each) for each in rng.choice(kinds, rng.integers(4), replace=False)]
        if has_meaning(name, goal, chosen):
            break
    shape = shape or ((int(rng.integers(25, 70)), int(rng.integers(4, 11))) * (kind in ORDINARY))
    R = table(rng, kind, *shape)
    rules = pose(rng, name, goal, R, *chosen)
    if kind == "cash at the rate":
        R[:, 0] = rules.risk_free
    return name, R, rules, rng, f"seed {seed}: {name}, {goal}, {kind}, {chosen}, {R.shape}"


def example(name, goal, *kinds, seed=0, kind="plain", shape=(60, 7)):
    rng = np.random.default_rng(seed)
    R = table(rng, kind, *shape)
    return name, R, pose(rng, name, goal, R, *kinds), rng


def check(name, R, rules, rng):
    """The reference's status and optimum, and all that is reported, from the weights alone."""
    reference = Goal(name, R, rules)
    expected = reference.best()
    if expected in FAILURES:
        with pytest.raises(FAILURES[expected]):
            solve(name, R, rules)
        return None
    best = solve(name, R, rules)
    w, unit = best.weights.to_numpy(), reference.unit
    assert rules.violation(R, w) <= 1e-9, "a rule is broken"
    own = unit ** (1 + (name in SQUARED))
    size = {"least": own, "ratio": 0.1, "utility": unit, "parity": 0.0}[rules.goal]
    reached = figure(name, R, w, rules)
    assert reached == pytest.approx(expected, rel=1e-6, abs=1e-7 * size), "not the optimum"
    reported = {"objective": (measure(name, R, w, rules), own)}
    reported["expected_return"] = net_return(R, w, rules), unit
    if rules.goal in ("ratio", "utility"):
        reported[rules.goal] = reached, size
    for key, (value, scale) in reported.items():
        assert getattr(best, key) == pytest.approx(value, rel=1e-8, abs=1e-10 * scale), key
    if best.contributions is not None:
        assert best.contributions.sum() == pytest.approx(1, abs=1e-9), "contributions"
    check_ties(name, R, rules, rng, best)
    return best


def check_ties(name, R, rules, rng, best):
    w = best.weights.to_numpy()
    shuffled = solve(name, R, rules, rng.permutation(w.size))
    assert shuffled.face_dimension == best.face_dimension, "the face depends on the order"
    assert (shuffled.weights - best.weights).abs().max() <= 1e-6, "weights depend on the order"
    if rules.goal == "parity":
        assert best.unique, "parity is strictly convex"
    elif rules.chances(len(R))[rules.counted(len(R))].min() > 1e-5:
        # Less likely periods decide by less than the reference can see.
        width = Goal(name, R, rules).width(w, rng)
        assert width < 1e-3 if best.unique else width > 1e-5, f"{best.unique=}, {width=}"
