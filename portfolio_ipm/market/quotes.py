"""Values by period and asset, with NaN for gaps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.spacing import Stamps, days_of, month_step, nominal_per_year

# In place of a value that is there, but cannot be used. Unlike NaN it is no gap.
DAMAGED = np.inf

Matrix = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


class Origin(NamedTuple):
    """Where a value came from; and if it is DAMAGED, the message that refuses it."""

    place: str
    fault: str = ""


@dataclass(frozen=True)
class Quotes:
    """`values` is periods × assets, with NaN for gaps. `closes` are the unadjusted prices, if they
    differ. `keys` are dates, or else row numbers from 0 that index the `labels`, if there are any.

    Only if they are `damaged` can a value be DAMAGED. It is refused when it is wanted, so that its
    asset or its period can be left out.
    """

    keys: Stamps
    assets: list[str]
    values: Matrix
    origin: Callable[[int, int], Origin]
    closes: Matrix | None = None
    labels: Sequence[str] | None = None
    damaged: bool = False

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
        former = range(len(self.keys))[chosen] if isinstance(chosen, slice) else chosen
        origin = self.origin  # Through `self`, the new origin would keep the old values alive.
        return replace(
            self,
            keys=self.keys[chosen],
            values=self.values[chosen],
            closes=None if self.closes is None else self.closes[chosen],
            origin=lambda row, column: origin(int(former[row]), column),
        )

    def columns(self, chosen: Sequence[int]) -> "Quotes":
        if list(chosen) == list(range(len(self.assets))):
            return self
        origin = self.origin
        return replace(
            self,
            assets=[self.assets[column] for column in chosen],
            values=self.values.take(chosen, axis=1),
            closes=None if self.closes is None else self.closes.take(chosen, axis=1),
            origin=lambda row, column: origin(row, chosen[column]),
        )

    def until(self, end: np.datetime64 | None) -> "Quotes":
        """Sorted quotes up to and including a day."""
        if end is None:
            return self
        return self.rows(slice(int(np.searchsorted(days_of(self.keys), end, "right"))))

    def with_fault(self, rows: Indices | slice, columns: Indices | slice, fault: str) -> "Quotes":
        """With the values in these rows and columns DAMAGED."""
        in_row, in_column = (np.zeros(size, bool) for size in self.values.shape)
        in_row[rows] = in_column[columns] = True
        former = self.origin

        def origin(row: int, column: int) -> Origin:
            return Origin("", fault) if in_row[row] and in_column[column] else former(row, column)

        values = np.where(np.outer(in_row, in_column), DAMAGED, self.values)
        return replace(self, values=values, origin=origin, damaged=True)

    def refuse_damage(self, first: int = 0) -> None:
        """From the `first` row on."""
        if self.damaged:
            found = self.values[first:] == DAMAGED
            for column in np.flatnonzero(found.any(axis=0)).tolist():
                if fault := self.origin(first + int(found[:, column].argmax()), column).fault:
                    raise InputError(fault)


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
