"""What rules, drawdowns and frontiers cost, in plain solves of the same run."""

import statistics
import time
from collections.abc import Callable
from functools import partial

import numpy as np

import portfolio_ipm as pi
from bench.cells import REAL, Cell

MODELS = ("maximin", "mad", "cvar")
DRAWDOWNS = ("max-drawdown", "cdar", "average-drawdown")
PANEL, POINTS, PAIRS = "2517x431", 20, 7
# A floor and a limit on leverage; and limits on turnover from equal weights.
SHORTS = ((-0.1, 1.3), (-0.05, 1.6), (-1.0, 2.0), (-0.05, 3.0), (-0.05, None))
TURNOVERS = (0.05, 0.2, 0.6)


def rules() -> None:
    returns = Cell("", PANEL).returns
    equal = np.full(returns.shape[1], 1 / returns.shape[1])
    rows = {
        f"Floor {floor:.0%}, leverage {most or 'free'}": {"min_weight": floor, "max_leverage": most}
        for floor, most in SHORTS
    }
    for most in TURNOVERS:
        rows[f"Turnover {most:.0%}"] = {"current": equal, "max_turnover": most}
    _head("Rules", MODELS)
    for name, options in rows.items():
        plain = [partial(_function(model), returns) for model in MODELS]
        _row(name, [_multiple(partial(each, **options), each) for each in plain])
    print()
    _head("Panel", DRAWDOWNS)
    for panel in REAL:
        table = Cell("", panel).returns
        cvar = partial(pi.cvar, table)
        _row(panel, [_multiple(partial(_function(each), table), cvar) for each in DRAWDOWNS])


def frontier() -> None:
    _head("Panel", models := (*MODELS, "cdar", "variance"))
    for panel in REAL:
        table = Cell("", panel).returns
        pairs = (
            (partial(pi.frontier, table, m, POINTS), partial(_function(m), table)) for m in models
        )
        _row(panel, [_multiple(*pair) for pair in pairs])


def _function(model: str) -> Callable[..., pi.Portfolio]:
    return getattr(pi, model.replace("-", "_"))


def _multiple(call: Callable[[], object], unit: Callable[[], object]) -> float:
    """The calls take turns, so that a slow spell of the machine falls on both. The unit is the
    better of two calls, as the first finds the cache cold."""
    return statistics.median(
        _seconds(call) / min(_seconds(unit), _seconds(unit)) for _ in range(PAIRS)
    )


def _seconds(call: Callable[[], object]) -> float:
    started = time.perf_counter()
    call()
    return time.perf_counter() - started


def _head(first: str, names: tuple[str, ...]) -> None:
    print(f"| {first} | {' | '.join(names)} |\n|---|{'--:|' * len(names)}")


def _row(name: str, multiples: list[float]) -> None:
    print(f"| {name} | {' | '.join(f'{each:.1f}' for each in multiples)} |", flush=True)
