"""Time `load_returns` against `pandas.read_csv` on clean files, and measure its memory.

python scripts/benchmark_reading.py [--periods 2520] [--assets 2000] [--repeats 7]
"""

import argparse
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from portfolio_ipm import load_returns

TARGET = 1.5


def files(folder: Path, periods: int, assets: int) -> Iterator[tuple[str, Path]]:
    rng = np.random.default_rng(0)
    dates = pd.bdate_range("2010-01-04", periods=periods, name="Date")
    moves = 0.01 * rng.standard_t(5, (periods, assets))
    returns = pd.DataFrame(moves, dates, [f"S{n}" for n in range(assets)])
    prices = 100 * (1 + returns).cumprod()
    for name, table, digits in (
        ("returns, 17 digits", returns, None),
        ("returns, 6 decimals", returns, "%.6f"),
        ("prices, 2 decimals", prices, "%.2f"),
    ):
        path = folder / "table.csv"
        table.to_csv(path, float_format=digits)
        yield name, path


def seconds(read: Callable[[], object]) -> float:
    start = time.process_time()
    read()
    return time.process_time() - start


def race(path: Path, repeats: int) -> tuple[float, float]:
    """The best CPU times of pandas and of ours, taken in turn."""
    times = [
        (seconds(lambda: pd.read_csv(path, index_col=0)), seconds(lambda: load_returns(path)))
        for _ in range(repeats)
    ]
    theirs, ours = np.min(times, axis=0)
    return theirs, ours


def peak_megabytes(path: Path) -> float:
    tracemalloc.start()
    load_returns(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--periods", type=int, default=2520)
    parser.add_argument("--assets", type=int, default=2000)
    parser.add_argument("--repeats", type=int, default=7)
    options = parser.parse_args()
    print(f"{options.periods} periods x {options.assets} assets, pandas {pd.__version__}\n")
    print("| File | Size | `read_csv` | `load_returns` | Ratio | Peak memory |")
    print("|---|---|---|---|---|---|")
    worst = 0.0
    with tempfile.TemporaryDirectory() as folder:
        for name, path in files(Path(folder), options.periods, options.assets):
            theirs, ours = race(path, options.repeats)
            worst = max(worst, ours / theirs)
            print(
                f"| {name} | {path.stat().st_size / 1e6:.0f} MB | {theirs:.2f} s | {ours:.2f} s "
                f"| {ours / theirs:.2f} | {peak_megabytes(path):.0f} MB |"
            )
    print(f"\nWorst ratio {worst:.2f}; the target is at most {TARGET}.")
    return int(worst > TARGET)


if __name__ == "__main__":
    sys.exit(main())
