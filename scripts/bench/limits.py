"""Very large panels; the cost of --robust and the dial; warm starts; start-up."""

import multiprocessing
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import portfolio_ipm as pi
from bench.cells import ROOT, Cell, generated
from bench.timing import median_time
from portfolio_ipm.models.optimisation.optimise import optimum_of
from portfolio_ipm.models.problem import Problem, make_problem
from portfolio_ipm.models.spec import Strategy
from portfolio_ipm.solver.core.engine import solve_with

PAIRS = (((100_000, 50), (1_000_000, 50)), ((2520, 1000), (2520, 10_000)))
# The panel, the length of a window, and how far it moves.
WALKS = (("2325x49", 104, 1), ("2325x49", 104, 13), ("2517x431", 504, 63), ("290x457", 104, 13))
WINDOWS, ROUNDS = 10, 11
MB = 1e6


def scale() -> None:
    print("| Panel | Model | Seconds | Against a tenth of it | Peak MB | Matrix MB |")
    print("|---|---|--:|--:|--:|--:|")
    for small, large in PAIRS:
        for model in ("maximin", "mad", "cvar"):
            (before, _), (seconds, peak) = _alone(model, small), _alone(model, large)
            matrix = 8 * large[0] * large[1] / MB
            print(
                f"| {large[0]}x{large[1]} | {model} | {seconds:.2f} | {seconds / before:.1f} "
                f"| {peak:,.0f} | {matrix:,.0f} |",
                flush=True,
            )


def _alone(model: str, shape: tuple[int, int]) -> tuple[float, float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, model, shape).result()


def _measure(model: str, shape: tuple[int, int]) -> tuple[float, float]:
    """Seconds, and the whole process's peak memory, the matrix and the interpreter included."""
    returns = pd.DataFrame(generated(*shape), copy=False)
    seconds = median_time(lambda: getattr(pi, model)(returns).objective, repeats=5).seconds
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak * (1 if sys.platform == "darwin" else 1024) / MB


def robust() -> None:
    print("| Panel | Model | Plain, ms | With --robust, ms | Ratio |")
    print("|---|---|--:|--:|--:|")
    returns = Cell("", "2517x431").returns
    for model in ("maximin", "mad", "cvar", "cdar", "max-drawdown", "variance"):
        solve = partial(getattr(pi, model.replace("-", "_")), returns)
        plain = median_time(solve, repeats=5).seconds
        tested = median_time(partial(_tested, solve), repeats=5).seconds
        times = f"{1e3 * plain:.0f} | {1e3 * tested:.0f} | {tested / plain:.0f}"
        print(f"| 2517x431 | {model} | {times} |", flush=True)


def _tested(solve: Callable[..., pi.Portfolio]) -> object:
    return solve(robust=True).robust.held_out


def dial() -> None:
    print("| Panel | Model | Without working sets, ms | With --diversify 0.1, ms | Ratio |")
    print("|---|---|--:|--:|--:|")
    for panel in ("2325x49", "2517x431"):
        returns = Cell("", panel).returns
        for model in ("maximin", "mad", "cvar", "cdar", "max-drawdown", "variance"):
            full = median_time(partial(_full_solve, model, returns)).seconds
            function = getattr(pi, model.replace("-", "_"))
            dialled = median_time(partial(function, returns, diversify=0.1)).seconds
            times = f"{1e3 * full:.0f} | {1e3 * dialled:.0f} | {dialled / full:.1f}"
            print(f"| {panel} | {model} | {times} |", flush=True)


def _full_solve(model: str, returns: pd.DataFrame) -> None:
    solve_with(make_problem(returns, Strategy(model)).formulation().program)


def warm() -> None:
    models = ("maximin", "mad", "cvar", "cdar", "variance")
    print(f"| Panel | Window | Moved by | {' | '.join(models)} |\n|---|{'--:|' * 7}")
    for panel, length, step in WALKS:
        returns, ratios = Cell("", panel).returns, []
        windows = [returns.iloc[k * step :][:length] for k in range(WINDOWS + 1)]
        for model in models:
            problems = [make_problem(each, Strategy(model)) for each in windows]
            answers = [optimum_of(each).weights.to_numpy() for each in problems[:-1]]
            timed = partial(_time_to_solve, problems[1:])
            rounds = [timed(answers) / timed([None] * WINDOWS) for _ in range(ROUNDS)]
            ratios.append(f"{statistics.median(rounds):.2f}")
        print(f"| {panel} | {length} | {step} | {' | '.join(ratios)} |", flush=True)


def _time_to_solve(problems: list[Problem], starts: list[np.ndarray | None]) -> float:
    started = time.perf_counter()
    for problem, weights in zip(problems, starts, strict=True):
        optimum_of(problem, start=weights)
    return time.perf_counter() - started


def start() -> None:
    program = Path(sys.executable).with_name("portfolio-ipm")
    commands = (
        [program, "mad", ROOT / "data" / "stockholm.csv", "--format", "json"],
        [sys.executable, "-c", "import pandas, scipy.linalg, typer, rich.console"],
    )
    rounds = [[_wall_time(each) for each in commands] for _ in range(ROUNDS)]
    ours, bare = map(statistics.median, zip(*rounds, strict=True))
    print(f"mad on a small file: {ours:.3f} s; the bare imports: {bare:.3f} s; {ours / bare:.2f}.")


def _wall_time(command: list[str | Path]) -> float:
    started = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - started
