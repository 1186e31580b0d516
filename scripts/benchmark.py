"""Time the engine beside its peers, from a matrix of returns in memory to weights.

    pip install ".[bench]"
    python scripts/benchmark.py                 the whole grid; about half an hour
    python scripts/benchmark.py --panels 8312x20 2517x431 --peers simplex simplex-dual
    python scripts/benchmark.py rules           or frontier, goals, holdings, lps, scale, robust,
                                                dial, warm or start

Three of the real panels come from the corpus (PORTFOLIO_IPM_CORPUS). It needs Linux or macOS.
"""

import argparse
import sys

from bench import goals, grid, holdings, limits, lps, relative
from bench.cells import CORPUS, FROM_CORPUS, PANELS, Cell

CAP = 12
GRID_MODELS = ("maximin", "mad", "cvar")
OTHER_MODELS = ("cdar", "max-drawdown", "variance")
OURS_ALONE = {
    "rules": relative.rules,
    "frontier": relative.frontier,
    "scale": limits.scale,
    "robust": limits.robust,
    "dial": limits.dial,
    "warm": limits.warm,
    "start": limits.start,
}


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument(
        "part",
        nargs="?",
        choices=("grid", "goals", "holdings", "lps", *OURS_ALONE),
    )
    parser.add_argument("--panels", nargs="+", choices=PANELS, default=PANELS, metavar="PANEL")
    parser.add_argument("--models", nargs="+", choices=goals.AVERSIONS, metavar="MODEL")
    parser.add_argument("--peers", nargs="+", choices=grid.PEERS, default=list(grid.PEERS))
    parser.add_argument(
        "--cap",
        type=float,
        help=f"seconds for a peer in a cell; default {CAP}, for holdings {holdings.CAP}",
    )
    given = parser.parse_args()
    if given.part == "goals":
        return 0 if goals.run(given.models, given.cap or CAP) else 1
    if given.part == "holdings":
        return 0 if holdings.run(given.cap or holdings.CAP) else 1
    if given.part == "lps":
        return 0 if lps.run(given.cap or CAP) else 1
    if set(given.models or ()) & set(goals.DOWNSIDE):
        parser.error(f"{', '.join(goals.DOWNSIDE)} are in the part called goals.")
    if given.part not in (None, "grid"):
        OURS_ALONE[given.part]()
        return 0

    panels = given.panels
    if not CORPUS.is_dir():
        print(f"No corpus at {CORPUS}: its panels are left out.", file=sys.stderr)
        panels = [each for each in panels if not each.startswith(FROM_CORPUS)]
    cells = [Cell(model, panel) for panel in panels for model in given.models or GRID_MODELS]
    if not given.models and "2517x431" in panels:
        cells += [Cell(model, "2517x431") for model in OTHER_MODELS]
    return 0 if grid.run(cells, given.peers, given.cap or CAP) else 1


if __name__ == "__main__":
    sys.exit(main())
