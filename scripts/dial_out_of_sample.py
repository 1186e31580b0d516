"""What the dial does out of sample on five panels of weekly returns, as Markdown tables.

    python scripts/dial_out_of_sample.py

Needs the corpus (PORTFOLIO_IPM_CORPUS).
"""

import os
import sys
from pathlib import Path

import pandas as pd

import portfolio_ipm as pi

CORPUS = Path(os.environ.get("PORTFOLIO_IPM_CORPUS", Path(__file__).parents[2] / "shared" / "data"))
PANELS = {
    "Dow Jones": ("DowJones.csv", {}),
    "49 industries": ("FF49Industries.csv", {}),
    "MIBTEL": ("MIBTEL.csv", {}),
    "OR-Library 6": ("indtrack6.csv", {"exclude": ["Index"]}),
    "S&P 500": ("sp500_2007_2016_returns.csv.gz", {"exclude": ["USDOLLAR"], "frequency": "weekly"}),
}
DESIGN = {"window": 104, "every": 13, "cost": 0.001, "periods_per_year": 52, "compare": False}
DIAL = (0, 0.1, 0.25, 0.5, 1)
SHOWN = 0.1
# Each model is judged by the risk that it minimises.
OWN_RISK = {"maximin": "worst_return", "mad": "mad"}
FORMATS = {
    "risk": ("Own risk", ".2%"),
    "annual_volatility": ("Volatility", ".1%"),
    "annual_return": ("Return a year", ".1%"),
    "turnover": ("Turnover", ".0%"),
    "effective_assets": ("Effective assets", ".1f"),
}


def measure():
    """A row of figures for each value of the dial, panel and model."""
    rows = {}
    for panel, (file, options) in PANELS.items():
        returns = pi.load_returns(CORPUS / "markets" / file, **options)
        name = f"{panel}, {len(returns)} × {returns.shape[1]}"
        for track in pi.backtest(returns, OWN_RISK, diversify=DIAL, **DESIGN).strategies[:-1]:
            assert (track.rebalances["status"] == "traded").all(), (panel, track.name)
            figures = {key: getattr(track, key) for key in FORMATS if key != "risk"}
            figures["risk"] = abs(getattr(track, OWN_RISK[track.model]))
            figures["tied"] = track.rebalances["tied"].sum()
            figures["windows"] = len(track.rebalances)
            rows[track.diversify, name, track.model] = figures
    return {
        dial: pd.DataFrame({key[1:]: row for key, row in rows.items() if key[0] == dial}).T
        for dial in DIAL
    }


def table(header, rows):
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(row)} |")
    print()


def run_by_run(before, after):
    for run in before.index:
        pairs = (
            f"{before.loc[run, key]:{form}} → {after.loc[run, key]:{form}}"
            for key, (_, form) in FORMATS.items()
        )
        yield [*run, *pairs]


def across_runs(before, after):
    """How often each figure fell, and the range of its change."""
    for key in FORMATS:
        fell = f"fell in {(after[key] < before[key]).sum()}"
        if key == "annual_return":
            points = 100 * (after[key] - before[key])
            yield f"{fell}; {points.min():+.1f} to {points.max():+.1f} points"
        else:
            change = after[key] / before[key] - 1
            yield f"{fell}; {change.min():+.0%} to {change.max():+.0%}"


def main():
    if not CORPUS.is_dir():
        sys.exit(f"{CORPUS} is absent: point PORTFOLIO_IPM_CORPUS at the corpus.")
    runs, titles = measure(), [title for title, _ in FORMATS.values()]
    print(f"D = 0 → D = {SHOWN}\n")
    table(["Weeks × assets", "Model", *titles], run_by_run(runs[0], runs[SHOWN]))
    print(f"Against D = 0, over the {len(runs[0])} runs\n")
    table(["D", *titles], ([f"{dial:g}", *across_runs(runs[0], runs[dial])] for dial in DIAL[1:]))
    print(f"Tied windows: {runs[0]['tied'].sum():.0f} of {runs[0]['windows'].sum():.0f}")


if __name__ == "__main__":
    main()
