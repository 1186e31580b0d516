"""Shadow prices in a goal's own figure, against finite differences."""

from dataclasses import replace

import numpy as np
import pytest

import portfolio_ipm as pi
from tests.models.definitions import YEAR, deviations, figure, measure, net_return
from tests.models.problems import solve


def limits(name, R, rules, rng):
    """By label: a rule's kind, a limit that is likely to bind, and the change that states it."""
    w, (T, n) = solve(name, R, rules).weights.to_numpy(), R.shape
    beta, even = rng.normal(1, 0.4, n), np.full(n, w.sum() / n)
    beta, nearer = beta * np.sign(beta @ (w - even)), 0.8 * w + 0.2 * even
    index = R @ even + rng.normal(0, 0.001, T)
    apart = np.linalg.norm(deviations("tracking", R, w, replace(rules, index=index)))
    plain = replace(rules, goal="least", aversion=None, shares=None, covariance=None)
    highest = solve("max-return", R, plain)
    held = rng.dirichlet(np.ones(n)) * w.sum() if rules.current is None else rules.current
    found = {
        "cap": ("weight", 0.9 * w.max(), lambda x: {"caps": x}),
        "floor": ("weight", w.min() + 0.01, lambda x: {"floors": x}),
        "budget": ("budget", 0.83, lambda x: {"budget": x}),
        "exposure": ("exposure", beta @ nearer, lambda x: {"exposures": [(beta, "<=", x)]}),
        "neutral": ("exposure", -beta @ nearer, lambda x: {"exposures": [(-beta, "=", x)]}),
        "target": (
            "return",
            0.8 * net_return(R, w, rules) + 0.2 * highest.expected_return,
            lambda x: {"target": x},
        ),
        "tracking": (
            "tracking error",
            0.8 * apart * YEAR**0.5,
            lambda x: {"index": index, "tracking": x / YEAR**0.5},
        ),
        "turnover": (
            "turnover",
            0.4 * np.abs(w - held).sum() + 0.003,
            lambda x: {"current": held, "turnover": x},
        ),
    }
    if rules.goal != "parity":
        found["low"] = "budget", 0.61, lambda x: {"budget": (x, 1.2)}
        found["high"] = "budget", 1.21, lambda x: {"budget": (0.6, x)}
        found["leverage"] = "leverage", 1.03, lambda x: {"floors": -1.0, "leverage": x}
    for risk in ("variance", "semivariance", "shortfall"):
        least = measure(risk, R, solve(risk, R, plain).weights.to_numpy(), rules)
        if (now := measure(risk, R, w, rules)) > 1.01 * least:
            found[risk] = risk, (now + least) / 2, lambda x, risk=risk: {"risks": {risk: x}}
    return found


def check_price(name, R, rules, kind, limit, stated):
    """Whether the rule has a price of its own, after checking that against both slopes."""

    def optimum(x):
        best = solve(name, R, changed := replace(rules, **stated(float(x))))
        return best, figure(name, R, best.weights.to_numpy(), changed)

    best, value = optimum(limit)
    step = 1e-5 * abs(limit)
    down, up = ((optimum(limit + h)[1] - value) / h for h in (-step, step))
    binding = pi.explain(best).binding_rules
    found = [r for r in binding if r.kind == kind and r.limit == pytest.approx(limit)]
    price = found[0].shadow_price if found else 0.0
    slack = 1e-4 * max(abs(up), abs(down)) + 1e-5 * abs(value / limit) + 1e-15
    assert min(down, up) - slack <= price <= max(down, up) + slack, (kind, down, price, up)
    if unique := bool(found and found[0].unique):
        assert down == pytest.approx(up, abs=100 * slack), (kind, down, price, up)
    return unique
