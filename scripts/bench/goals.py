"""The best ratio, utility and risk parity, and the least risk by the downside models: beside a
plain solve, and beside skfolio and Riskfolio-Lib."""

from functools import partial

import numpy as np

from bench import libraries
from bench.cells import Cell
from bench.grid import AGREEMENT, milliseconds, peer_text
from bench.timing import capped_time, median_time
from portfolio_ipm.models.problem import make_problem
from portfolio_ipm.models.spec import Strategy

PANEL = "2517x431"
# Each model's risk aversion, at which the answer is well inside its frontier.
AVERSIONS = {
    "maximin": 0.01,
    "mad": 0.1,
    "cvar": 0.03,
    "variance": 4.0,
    "semivariance": 8.0,
    "shortfall": 0.2,
    "cdar": 0.01,
    "max-drawdown": 0.01,
    "average-drawdown": 0.01,
}
DOWNSIDE = ("semivariance", "shortfall", "average-drawdown")
# A peer gets at least this many times our time, so that stopping it hides no near miss.
PATIENCE = 15


def run(models: list[str] | None, cap: float) -> bool:
    """Whether no peer had a better figure than ours."""
    returns, sound = Cell("", PANEL).returns, True
    print("| Model | Objective | Ours | Plain solves | skfolio | riskfolio | Ratio |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for model in models or AVERSIONS:
        goals = {"least risk": {}} if model in DOWNSIDE else {}
        goals["best ratio"] = {"best_ratio": True}
        goals["utility"] = {"risk_aversion": AVERSIONS[model]}
        goals["risk parity"] = {"risk_parity": True}
        for name, options in goals.items():
            plain, ours = (
                median_time(partial(libraries.ours, model, returns, None, **each), repeats=5)
                for each in ({}, options)
            )
            goal, texts, times = make_problem(returns, Strategy(model).but(**options)).goal, [], []
            for peer in (libraries.skfolio, libraries.riskfolio):
                call = partial(peer, model, returns, None, **options)
                timing, excess = capped_time(call, max(cap, PATIENCE * ours.seconds)), 0.0
                if answered := isinstance(timing.result, np.ndarray):
                    best = goal.evaluate(ours.result)
                    excess = goal.sign * (goal.evaluate(timing.result) - best) / abs(best)
                sound &= not excess < -AGREEMENT
                texts.append(peer_text(timing, excess))
                times += [(timing.seconds, timing.capped)] * (answered or timing.capped)
            seconds, capped = min(times, default=(np.nan, False))
            lead = f"{'> ' * capped}{seconds / ours.seconds:.0f}"
            row = [model, name, milliseconds(ours.seconds), f"{ours.seconds / plain.seconds:.1f}"]
            print("| " + " | ".join([*row, *texts, lead]) + " |", flush=True)
    return sound
