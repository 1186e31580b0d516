"""Several tables of quotes as one, and what becomes of a value that is given twice."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from portfolio_ipm import limits
from portfolio_ipm.market import spacing
from portfolio_ipm.market.quotes import DAMAGED, Origin, Quotes
from portfolio_ipm.text import count, listing

# Two values are the same if they agree to the digits that spreadsheets keep.
SAME = 1e-12
# Up to this share of an asset's periods, or just one, may have two values by a slip.
SLIPS = 0.02


def join(parts: Sequence[Quotes], source: str) -> tuple[Quotes, list[str]]:
    """One sorted table with each period and asset once, and a notice of any exact repeats.

    Repeats that disagree are DAMAGED.
    """
    keys = spacing.distinct(np.concatenate([part.keys for part in parts]))
    names = [name for part in parts for name in part.assets]
    assets = {name: column for column, name in enumerate(dict.fromkeys(names))}
    first = parts[0]
    if len(parts) == 1 and (len(keys), len(assets)) == first.values.shape:
        return (first if (keys == first.keys).all() else first.rows(np.argsort(first.keys))), []

    limits.check_shape(len(keys), len(assets), f"With its dates aligned, {source}")
    values = np.full((len(keys), len(assets)), np.nan, order="F")
    closes = values.copy("F") if any(part.closes is not None for part in parts) else None
    given, clashes = np.zeros(len(assets), int), np.zeros(values.shape, bool, order="F")
    for part in parts:
        rows = np.searchsorted(keys, part.keys)
        for own, name in enumerate(part.assets):
            column, there = assets[name], ~np.isnan(part.values[:, own])
            new, at = part.values[there, own], rows[there]
            before = values[at, column]
            values[at, column] = new
            if closes is not None:
                closes[at, column] = new if part.closes is None else part.closes[there, own]
            given[column] += len(new)
            for other in (before, values[at, column]):
                with np.errstate(invalid="ignore"):
                    differs = abs(other - new) > SAME * np.fmin(abs(other), abs(new))
                clashes[at[differs], column] = True
    if clashing := bool(clashes.any()):
        values[clashes] = DAMAGED
    damaged = clashing or any(part.damaged for part in parts)
    joined = Quotes(keys, list(assets), values, first.origin, closes, first.labels, damaged)

    def origin(row: int, column: int) -> Origin:
        found = [
            (part.origin(int(r), c), float(part.values[r, c]))
            for part in parts
            for c, name in enumerate(part.assets)
            if assets[name] == column
            for r in np.flatnonzero((part.keys == keys[row]) & ~np.isnan(part.values[:, c]))
        ]
        if flawed := [each for each, _ in found if each.fault]:
            return flawed[0]
        if not clashes[row, column]:
            return found[0][0]
        clash = _clash(joined.assets[column], joined.label(row), found)
        periods = np.count_nonzero(~np.isnan(values[:, column]))
        return Origin("", f"{clash} {_advice(int(clashes[:, column].sum()), int(periods))}")

    repeated = (given > np.count_nonzero(~np.isnan(values), axis=0)) & ~clashes.any(axis=0)
    notices = _repeats(parts, [name for name in assets if repeated[assets[name]]], joined, source)
    return replace(joined, origin=origin), notices


def _clash(asset: str, period: str, found: list[tuple[Origin, float]]) -> str:
    here, value = found[0]
    there, other = next(each for each in found if each[1] != value)
    return (
        f"{asset} has two values for {period}: {value:.12g} ({here.place}) and "
        f"{other:.12g} ({there.place})."
    )


def _advice(clashes: int, periods: int) -> str:
    """Rows may all be sound, and only not told apart: nobody is told to delete those."""
    if clashes <= max(SLIPS * periods, 1) < periods:
        return (
            "If one is a mistake, correct its value or its date. If they are of different assets, "
            "give those different names."
        )
    return (
        f"It has more than one for {clashes:,} of {count(periods, 'period')}, so they seem to be "
        "of different assets or times of day. Give each asset its own name, in its heading, its "
        "file's name or a column headed Ticker; or put the times in a column headed Time."
    )


def _repeats(parts: Sequence[Quotes], assets: list[str], joined: Quotes, source: str) -> list[str]:
    if not assets:
        return []
    periods: set[int] = set()
    for part in parts:
        keys, times = np.unique(part.keys, return_counts=True)
        periods.update(np.searchsorted(joined.keys, keys[times > 1]).tolist())
    if periods:
        labels = listing([joined.label(row) for row in sorted(periods)], 3)
        return [f"{source}: dropped exact repeats of {count(len(periods), 'row')}: {labels}."]
    return [f"{source}: dropped exact repeats of {listing(assets, 4)}."]
