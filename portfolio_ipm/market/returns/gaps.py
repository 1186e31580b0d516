"""The rules of the option `missing`: which assets and rows can be used. No gap is ever filled."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.quotes import Indices, Mask, Quotes
from portfolio_ipm.market.spacing import DAY
from portfolio_ipm.spelling import option
from portfolio_ipm.text import count, listing

# `common` refuses to keep less than this share of the rows.
LEAST_KEPT = 0.5
# `drop-assets` drops an asset that lacks more than this share of the rows.
MOST_LACKING = 0.02
# A return may bridge this many rows that were left out.
LONGEST_BRIDGE = 20
# A price this much older than its period's last row does not close the period.
CLOSING_DAYS = 7


@dataclass(frozen=True)
class Coverage:
    """`periods` numbers each row's week or month, or else the rows themselves. Rows that are not
    `counted` are holidays. `lacking` marks the values that should be there and are not."""

    quotes: Quotes
    prices: bool
    periods: Indices
    counted: Mask
    lacking: Mask

    @cached_property
    def complete(self) -> Mask:
        return self.counted & ~np.asarray(self.lacking.any(axis=1))

    def last_rows(self, chosen: Mask) -> Indices:
        """The last chosen row of each period that has one."""
        rows = np.flatnonzero(chosen)
        return rows.compress(np.diff(self.periods[rows], append=self.periods[-1] + 1) != 0)

    def closing_rows(self) -> Indices:
        """The last complete row of each period that can be used."""
        ends = self.last_rows(self.complete)
        if not self.prices:
            # Compounding around a gap would take the missing return as zero.
            holed = self.periods[self.counted & ~self.complete]
            return ends[~np.isin(self.periods[ends], holed)]
        if not self.quotes.dated:
            return ends
        last, keys = self.last_rows(self.counted), self.quotes.keys
        return ends[keys[last[np.searchsorted(last, ends)]] - keys[ends] <= CLOSING_DAYS * DAY]


def while_trading(lacking: Mask) -> Mask:
    """Without the gaps before an asset's first value, after its last, or too long to bridge."""
    short = np.zeros_like(lacking)
    for column in np.flatnonzero(lacking.any(axis=0)):
        rows = np.flatnonzero(~lacking[:, column])
        holes = np.diff(rows) - 1
        for before in np.flatnonzero((holes > 0) & (holes <= LONGEST_BRIDGE)):
            short[rows[before] + 1 : rows[before + 1], column] = True
    return short


def drop_assets(cover: Coverage, first: int, keep: tuple[str, ...]) -> tuple[Coverage, list[str]]:
    """Judged on the rows from `first` on. The assets to `keep` stay whatever they lack."""
    rest, names = cover.lacking[first:][cover.counted[first:]], cover.quotes.assets
    dropped = (np.count_nonzero(rest, axis=0) > MOST_LACKING * len(rest)) & ~np.isin(names, keep)
    if not dropped.any():
        return cover, []
    kept = np.flatnonzero(~dropped).tolist()
    if all(names[column] in keep for column in kept):
        raise InputError(
            f"{option('missing', 'drop-assets')} leaves no asset: each lacks over "
            f"{MOST_LACKING:.0%} of the rows. Try {option('missing', 'common')}, or a shorter span."
        )
    gone = [names[column] for column in np.flatnonzero(dropped)]
    warning = (
        f"Dropped {count(len(gone), 'asset')} for lacking over {MOST_LACKING:.0%} of the rows: "
        f"{listing(gone, len(gone))}."
    )
    smaller = replace(cover, quotes=cover.quotes.columns(kept), lacking=cover.lacking[:, kept])
    return smaller, [warning]


def refuse_any(cover: Coverage, first: int) -> None:
    found = np.argwhere(cover.lacking[first:])
    if len(found):
        row, column = found[0].tolist()
        raise InputError(
            f"{cover.quotes.assets[column]} has no value for {cover.quotes.label(first + row)} "
            f"({count(len(found), 'gap')} in all), and {option('missing')} is error. "
            f"Fill the gaps in, or give {option('missing', 'common')} or "
            f"{option('missing', 'drop-assets')}."
        )


def lost_rows(cover: Coverage, first: int, dropping: bool) -> list[str]:
    """Say which assets cost rows from `first` on, or refuse if most are lost."""
    cover = replace(cover, counted=cover.counted & (np.arange(len(cover.counted)) >= first))
    rows, last = np.flatnonzero(cover.counted), cover.last_rows(cover.counted)
    needed = last if cover.prices else rows
    lost = needed[~cover.complete[needed]]
    if not len(lost):
        return []
    kept = len(cover.closing_rows())
    total = count(len(last), "row" if len(last) == len(rows) else "period")
    if kept < LEAST_KEPT * len(last):
        drop = "" if dropping else f"give {option('missing', 'drop-assets')}, "
        raise InputError(
            f"{f'Only {kept:,}' if kept else 'None'} of {total} {'have' if kept > 1 else 'has'} a "
            f"value for every asset. Gaps: {_culprits(cover, lost, 6)}. To go on, "
            f"{drop}leave them out with {option('exclude')} or "
            f"choose a later span with {option('start' if cover.quotes.dated else 'lookback')}."
        )
    early = len(lost) - (len(last) - kept) if cover.prices else 0
    costs = [f"left out {len(last) - kept:,}"] * (kept < len(last))
    costs += [f"used an earlier close for {early:,}"] * (early > 0)
    return [f"{listing(costs).capitalize()} of {total} for gaps in {_culprits(cover, lost, 4)}."]


def _culprits(cover: Coverage, rows: Indices, most: int) -> str:
    """The assets with the most gaps in `rows`: 'A (5: Jan to May), B (1: Jul) and C (1)'."""
    lacking, quotes = cover.lacking[rows], cover.quotes
    totals = np.count_nonzero(lacking, axis=0)
    order = np.argsort(-totals, kind="stable")[: np.count_nonzero(totals)]
    names = [quotes.assets[column] for column in order]
    for position, column in enumerate(order[:most]):
        own = rows[lacking[:, column]]
        span = " to ".join(dict.fromkeys([quotes.label(own[0]), quotes.label(own[-1])]))
        names[position] += f" ({len(own):,}: {span})" if position < 2 else f" ({len(own):,})"
    return listing(names, most)


def idle_rows(cover: Coverage, first: int, dropping: bool) -> list[str]:
    rows = first + np.flatnonzero(~cover.counted[first:])
    idle = [cover.quotes.label(row) for row in rows.tolist()]
    who = "most assets have no" if dropping else "no asset has a"
    warning = f"Left out {count(len(idle), 'row')} in which {who} value: {listing(idle, 3)}."
    return [warning] if idle else []


def long_bridges(quotes: Quotes, starts: Indices, ends: Indices) -> list[str]:
    spans = [f"{quotes.label(a)} to {quotes.label(b)}" for a, b in zip(starts, ends, strict=True)]
    warning = (
        f"Dropped {count(len(spans), 'return')} that would bridge more than {LONGEST_BRIDGE} rows: "
        f"{listing(spans, 2)}."
    )
    return [warning] if spans else []
