"""Every limit that a refusal proposes solves when it is typed back, at any turn of the dial."""

import re

import numpy as np
import pandas as pd
import pytest

import portfolio_ipm as pi
from tests.models.problems import MODELS, table

DIAL = (0, 0.001, 0.01, 0.1, 0.5, 1)
TABLES = ("plain", "plain", "twins", "cash", "coarse", "fund", "bills")
IMPOSSIBLE = ("target", "annual", "risk", "variance", "cap", "floor", "turnover", "rule", "equal")


def impossible(seed):
    """A model, returns, and options of which one cannot be met beside the others."""
    rng = np.random.default_rng(seed)
    kind = TABLES[rng.integers(len(TABLES))]
    R = table(rng, kind, int(rng.integers(20, 80)), int(rng.integers(4, 10)))
    if kind == "bills":
        R[:, 0] = 1e-4 + 3e-6 * rng.standard_normal(len(R))
    returns = pd.DataFrame(R, columns=list("ABCDEFGHIJ"[: R.shape[1]]))
    options = {"periods_per_year": 12, "max_risk": {}, "constraints": []}
    if rng.random() < 0.4:
        options["max_weight"] = float(rng.choice([0.3, 0.5]))
    if rng.random() < 0.2:
        options |= {"min_weight": -0.2, "max_leverage": 1.5}
    if rng.random() < 0.5:
        risk = str(rng.choice(["variance", "variance", "mad", "cvar"]))
        least = getattr(pi, risk)(returns, **options).objective
        options["max_risk"][risk] = float(f"{least + 0.3 * abs(least) + 1e-5:.3g}")
    risk = MODELS[rng.integers(5)]
    asked = {
        "target": {"target_return": 1.0},
        "annual": {"annual_return": 12.0},
        "risk": {"max_risk": options["max_risk"] | {risk: -0.5}},
        "variance": {"max_risk": options["max_risk"] | {"variance": 1e-13}},
        "cap": {"max_weight": 0.05},
        "floor": {"min_weight": 0.4},
        "turnover": {"current": {"B": 1}, "max_turnover": 0.01, "constraints": ["B <= 20%"]},
        "rule": {"constraints": ["B + C >= 400%"]},
        "equal": {"constraints": ["B - C = 500%"]},
    }[IMPOSSIBLE[seed % len(IMPOSSIBLE)]]
    return getattr(pi, MODELS[rng.integers(7)].replace("-", "_")), returns, options | asked, rng


def typed_back(options, rule, limit):
    """Data names a rule by its flag, and the message by its keyword."""
    if not rule.startswith(("--", "`")):
        mended = re.sub(r"\S+$", str(limit), rule)
        return options | {"constraints": [mended]}
    option, value = rule.strip("-").replace("`", "").split()
    option = option.replace("-", "_")
    if option == "max_risk":
        return options | {option: options[option] | {value.split("=")[0]: limit}}
    return options | {option: limit}


def proposals(error):
    mends = [(each["rule"], each["limit"]) for each in error.details["mends"] if each["enough"]]
    if mends:
        mends.append(re.search(r"the limit of (.*) to (\S+)\.$", str(error)).groups())
    return mends


@pytest.mark.parametrize("seeds", [range(45), pytest.param(range(45, 600), marks=pytest.mark.slow)])
def test_every_proposed_limit_solves(seeds):
    tried = 0
    for seed in seeds:
        solve, returns, options, rng = impossible(seed)
        try:
            solve(returns, **options)
        except pi.InfeasibleError as error:
            for rule, limit in proposals(error):
                for dial in (0, *rng.choice(DIAL[1:], 2, replace=False)):
                    found = solve(returns, **typed_back(options, rule, limit), diversify=dial)
                    assert found.certificate.holds, (seed, rule, limit, dial)
                    tried += 1
    assert tried > 4 * len(seeds)
