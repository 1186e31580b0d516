"""Values by period and asset, with NaN for gaps, and joining several such tables into one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from portfolio_ipm import limits
from portfolio_ipm.errors import InputError
from portfolio_ipm.market.spacing import Stamps, days_of, month_step, nominal_per_year
from portfolio_ipm.text import count, listing

# Two values are the same if they agree to the digits that spreadsheets keep.
SAME = 1e-12

Matrix = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Quotes:
    """`values` is periods × assets, with NaN for gaps. `closes` are the unadjusted prices, if they
    differ. `keys` are dates, or else row numbers from 0 that index the `labels`, if there are any.

    `place` says where a value came from. `faults` has, by asset, the error that using it would
    raise, so that a damaged column can be left out.
    """

    keys: Stamps
    assets: list[str]
    values: Matrix
    place: Callable[[int, int], str]
    closes: Matrix | None = None
    labels: Sequence[str] | None = None
    faults: dict[str, InputError] = field(default_factory=dict)

    @property
    def dated(self) -> bool:
        return bool(self.keys.dtype.kind == "M")

    @property
    def per_year(self) -> float | None:
        """What the dates' typical step suggests; or twelve, if the labels are successive months."""
        if self.dated:
            return nominal_per_year(self.keys)
        return 12.0 if month_step(self.labels or ()) == 1 else None

    def label(self, row: int) -> str:
        key = self.keys[row]
        if self.dated:
            return str(key).removesuffix("T00:00:00").replace("T", " ")
        return f"row {key + 1}" if self.labels is None else self.labels[key]

    def rows(self, chosen: Indices | slice) -> "Quotes":
        origin = range(len(self.keys))[chosen] if isinstance(chosen, slice) else chosen
        return replace(
            self,
            keys=self.keys[chosen],
            values=self.values[chosen],
            closes=None if self.closes is None else self.closes[chosen],
            place=lambda row, column: self.place(int(origin[row]), column),
        )

    def columns(self, chosen: Sequence[int]) -> "Quotes":
        if list(chosen) == list(range(len(self.assets))):
            return self
        return replace(
            self,
            assets=[self.assets[column] for column in chosen],
            values=self.values.take(chosen, axis=1),
            closes=None if self.closes is None else self.closes.take(chosen, axis=1),
            place=lambda row, column: self.place(row, chosen[column]),
        )

    def until(self, end: np.datetime64 | None) -> "Quotes":
        """Sorted quotes up to and including a day."""
        if end is None:
            return self
        return self.rows(slice(int(np.searchsorted(days_of(self.keys), end, "right"))))


@dataclass(frozen=True)
class Steps:
    """Returns, and the rows of `quotes` at which they start and end. For prices, a return comes
    from the two rows. For returns, it compounds the rows after the first, up to the second."""

    quotes: Quotes
    starts: Indices
    ends: Indices
    returns: Matrix

    def label(self, step: int) -> str:
        return self.quotes.label(int(self.ends[step]))


def join(parts: Sequence[Quotes], source: str) -> tuple[Quotes, list[str]]:
    """One sorted table with each period and asset once, and a notice of any exact repeats.

    Repeats that disagree become a fault of their asset.
    """
    keys = np.unique(np.concatenate([part.keys for part in parts]))
    names = [name for part in parts for name in part.assets]
    assets = {name: column for column, name in enumerate(dict.fromkeys(names))}
    first = parts[0]
    if len(parts) == 1 and (len(keys), len(assets)) == first.values.shape:
        return (first if (keys == first.keys).all() else first.rows(np.argsort(first.keys))), []

    limits.check_shape(len(keys), len(assets), f"With its dates aligned, {source}")
    values = np.full((len(keys), len(assets)), np.nan, order="F")
    closes = values.copy("F") if any(part.closes is not None for part in parts) else None
    faults = {name: fault for part in reversed(parts) for name, fault in part.faults.items()}
    joined = Quotes(keys, list(assets), values, first.place, closes, first.labels, faults)

    def origins(row: int, column: int) -> list[tuple[str, float]]:
        return [
            (part.place(int(r), c), float(part.values[r, c]))
            for part in parts
            for c, name in enumerate(part.assets)
            if assets[name] == column
            for r in np.flatnonzero((part.keys == keys[row]) & ~np.isnan(part.values[:, c]))
        ]

    given = np.zeros(len(assets), int)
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
            differs = np.fmax(abs(before - new), abs(values[at, column] - new)) > SAME * abs(new)
            if differs.any() and name not in faults:
                row = int(at[differs.argmax()])
                faults[name] = _conflict(name, joined.label(row), origins(row, column))
    repeated = given > np.count_nonzero(~np.isnan(values), axis=0)
    notices = _repeats(parts, [name for name in assets if repeated[assets[name]]], joined, source)
    return replace(joined, place=lambda row, column: origins(row, column)[0][0]), notices


def _conflict(asset: str, period: str, found: list[tuple[str, float]]) -> InputError:
    here, value = found[0]
    there, other = next(each for each in found if each[1] != value)
    return InputError(
        f"{asset} has two values for {period}: {value:.12g} ({here}) and {other:.12g} ({there}). "
        "Delete one, or give different assets different names."
    )


def _repeats(parts: Sequence[Quotes], assets: list[str], joined: Quotes, source: str) -> list[str]:
    assets = [name for name in assets if name not in joined.faults]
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


def run_of(positions: Indices) -> Indices | slice:
    """Successive positions as a slice, which spares a copy of a large table."""
    successive = len(positions) and (np.diff(positions) == 1).all()
    return slice(positions[0], positions[-1] + 1) if successive else positions


def column_medians(matrix: Matrix) -> Matrix:
    """The lower medians, gaps aside; NaN for a column of gaps."""
    if not len(matrix):
        return np.full(matrix.shape[1], np.nan)
    middle = np.maximum(np.count_nonzero(~np.isnan(matrix), axis=0) - 1, 0) // 2
    return np.take_along_axis(np.sort(matrix, axis=0), middle[None], axis=0).ravel()


def rows_with(present: Mask, least: float = 1) -> Mask:
    """The rows in which at least so many assets have a value."""
    enough = present.any(axis=1) if least <= 1 else np.count_nonzero(present, axis=1) >= least
    return np.asarray(enough)


def factorize(cells: Sequence[str]) -> tuple[list[str], Indices]:
    """The distinct cells in the order in which they come, and each cell's position among them."""
    distinct = {cell: position for position, cell in enumerate(dict.fromkeys(cells))}
    return list(distinct), np.fromiter(map(distinct.__getitem__, cells), np.intp, len(cells))
