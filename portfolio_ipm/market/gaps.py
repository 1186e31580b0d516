"""The rules of --missing: which assets and rows can be used. No gap is ever filled."""

import numpy as np

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.quotes import Quotes
from portfolio_ipm.market.table import Indices, Mask
from portfolio_ipm.text import count, listing

# `common` refuses to keep less than this share of the rows.
LEAST_KEPT = 0.5
# `drop-assets` drops an asset that lacks more than this share of the rows.
MOST_LACKING = 0.02
# A return may bridge this many rows that were left out.
LONGEST_BRIDGE = 20


def rows_with(present: Mask, least: float) -> Mask:
    """The rows in which at least so many assets have a value."""
    enough = present.any(axis=1) if least <= 1 else np.count_nonzero(present, axis=1) >= least
    return np.asarray(enough)


def trading(present: Mask) -> Mask:
    """Where each asset is expected to have a value: not before its first, after its last, or in
    a hole too long to bridge."""
    expected = present.copy()
    for column in np.flatnonzero(~present.all(axis=0)):
        rows = np.flatnonzero(present[:, column])
        holes = np.diff(rows) - 1
        for start in np.flatnonzero((holes > 0) & (holes <= LONGEST_BRIDGE)):
            expected[rows[start] : rows[start + 1], column] = True
    return expected


def refuse_any(quotes: Quotes, lacking: Mask, rows: Indices) -> None:
    """`lacking` is `rows` × assets."""
    if lacking.any():
        row, column = np.argwhere(lacking)[0]
        raise InputError(
            f"{quotes.assets[column]} has no value for {quotes.label(rows[row])} "
            f"({count(int(lacking.sum()), 'gap')} in all), and --missing is error. "
            "Fill the gaps in, or give --missing common or --missing drop-assets."
        )


def culprits(quotes: Quotes, lacking: Mask, rows: Indices, most: int) -> str:
    """The assets with the most gaps in `rows`: 'A (5: Jan to May) and B (1: Jul)'."""
    totals = np.count_nonzero(lacking, axis=0)
    order = np.argsort(-totals, kind="stable")[: np.count_nonzero(totals)]
    names = [quotes.assets[column] for column in order]
    for position, column in enumerate(order[:most]):
        own = rows[lacking[:, column]]
        span = " to ".join(dict.fromkeys([quotes.label(own[0]), quotes.label(own[-1])]))
        detail = f"{len(own):,}: {span}" if position < 2 else f"{len(own):,}"
        names[position] += f" ({detail})"
    return listing(names, most)


def too_few(kept: int, total: int, names: str, dropping: bool, dated: bool) -> InputError:
    ways = [
        *([] if dropping else ["give --missing drop-assets"]),
        "leave them out with --exclude",
        f"choose a later span with {'--start' if dated else '--lookback'}",
    ]
    return InputError(
        f"{f'Only {kept:,}' if kept else 'None'} of {count(total, 'row')} "
        f"{'have' if kept > 1 else 'has'} a value for every asset. Gaps: {names}. "
        f"To go on, {', '.join(ways[:-1])} or {ways[-1]}."
    )
