"""Time `backtest` against skfolio's walk-forward on 2517 days of 431 stocks, both on one process.

    python scripts/benchmark_backtest.py [--model mad]

Needs the `bench` extra and the corpus (PORTFOLIO_IPM_CORPUS). Exits with 1 if the target is missed
or if skfolio finds a better portfolio in any window.
"""

import argparse
import os
import statistics
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from skfolio import RiskMeasure
from skfolio.model_selection import WalkForward, cross_val_predict
from skfolio.optimization import MeanRisk
from threadpoolctl import threadpool_limits

import portfolio_ipm as pi

CORPUS = Path(os.environ.get("PORTFOLIO_IPM_CORPUS", Path(__file__).parents[2] / "shared" / "data"))
PANEL = CORPUS / "markets" / "sp500_2007_2016_returns.csv.gz"
STOCKS, WINDOW, EVERY = 431, 504, 63
TARGET, REPEATS = 20, 3
# skfolio's solver meets its constraints to about 1e-8, which can buy it this much in the risk.
SLACK = 1e-5

# For each model: skfolio's name for its risk, and the risk of a series of returns.
MODELS = {
    "maximin": (RiskMeasure.WORST_REALIZATION, lambda r: -r.min()),
    "mad": (RiskMeasure.MEAN_ABSOLUTE_DEVIATION, lambda r: np.abs(r - r.mean()).mean()),
}


def timed(work):
    started = time.process_time()
    return work(), time.process_time() - started


def race(returns, model):
    """The seconds of both, and by what share skfolio's risk exceeds ours in each window."""
    measure, risk = MODELS[model]
    runs = [
        timed(lambda: pi.backtest(returns, model, window=WINDOW, every=EVERY))
        for _ in range(REPEATS)
    ]
    folds = WalkForward(train_size=WINDOW, test_size=EVERY, reduce_test=True)
    theirs, seconds = timed(
        lambda: cross_val_predict(MeanRisk(risk_measure=measure), returns, cv=folds, n_jobs=1)
    )
    excess, R = [], returns.to_numpy()
    ours = runs[0][0].strategies[0].weights.to_numpy()
    for row, weights, other in zip(range(WINDOW, len(R), EVERY), ours, theirs, strict=True):
        past = R[row - WINDOW : row]
        excess.append(risk(past @ other.weights) / risk(past @ weights) - 1)
    return statistics.median(each for _, each in runs), seconds, excess


def main():
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("--model", action="append", choices=MODELS, help="default: all")
    options = parser.parse_args()
    if not PANEL.exists():
        sys.exit(f"{PANEL} is absent: point PORTFOLIO_IPM_CORPUS at the corpus.")
    # The last column is cash, which would make every problem trivial.
    returns = pd.read_csv(PANEL, index_col=0, parse_dates=True).iloc[:, :STOCKS]

    print("| Model | Windows | Ours, CPU s | skfolio, CPU s | Ratio | skfolio's risk above ours |")
    print("|---|---|---|---|---|---|")
    met = True
    with threadpool_limits(1):
        for model in options.model or MODELS:
            ours, theirs, excess = race(returns, model)
            met &= theirs / ours >= TARGET and min(excess) >= -SLACK
            cells = f"{len(excess)} | {ours:.2f} | {theirs:.1f} | {theirs / ours:.0f}"
            print(f"| {model} | {cells} | {min(excess):.0e} to {max(excess):.0e} |", flush=True)
    print(f"Target, {TARGET} times faster at the same risk: {'met' if met else 'missed'}.")
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
