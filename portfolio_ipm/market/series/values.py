"""A table's numbers: for telling its fields apart, and then of the chosen ones."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from portfolio_ipm.errors import InputError
from portfolio_ipm.market import spacing
from portfolio_ipm.market.quotes import DAMAGED, Mask, Matrix, rows_with
from portfolio_ipm.market.reading import numbers
from portfolio_ipm.market.reading.dates import parse_dates
from portfolio_ipm.market.reading.figures import Figures
from portfolio_ipm.market.reading.texts import TextColumn
from portfolio_ipm.market.series.field_evidence import (
    FEWEST_STEPS,
    FieldEvidence,
    RowPairs,
    weigh_fields,
)
from portfolio_ipm.market.series.fields import Pick
from portfolio_ipm.market.series.table import MOST_FAULTS, Table
from portfolio_ipm.market.vocabulary import QuoteField, field_of

# No market's typical return is larger.
LARGEST_FRACTION = 0.5
# A bare number up to this passes for a fraction beside any cells in percent format.
SURE_FRACTION = 0.05


@dataclass(frozen=True)
class Values:
    """Columns are parsed when they are first asked for."""

    table: Table
    mark: str
    _parsed: list[tuple[dict[int, int], Figures]] = field(default_factory=list)

    def of(self, columns: Sequence[int]) -> Figures:
        for positions, figures in self._parsed:
            if all(column in positions for column in columns):
                return figures.columns([positions[column] for column in columns])
        figures = self.table.body.figures(columns, self.mark)
        self._parsed.append(({column: n for n, column in enumerate(columns)}, figures))
        return figures

    def has_money(self, picks: list[Pick]) -> bool:
        return bool(self.of([pick.column for pick in picks]).money.any())

    def closes(self, picks: list[Pick]) -> Matrix | None:
        if all(pick.close == pick.column for pick in picks):
            return None
        return _without_marks(self.of([pick.close for pick in picks]).values)

    def picked(self, picks: list[Pick], names: TextColumn | None) -> tuple[Matrix, set[str]]:
        """With NaN for the marks of gaps; and the assets that have percent signs."""
        values, percent, _ = self.of([pick.column for pick in picks])
        if self.is_quote(picks[0]):
            values = np.where(values == 0, np.nan, abs(_without_marks(values, crsp=False)))
        values = _without_marks(values)
        if not percent.any():
            return values, set()
        assets = [pick.asset for pick in picks] if names is None else names.distinct
        owners = np.arange(len(picks))[None] if names is None else names.codes[:, None]
        least = _largest_fraction(values, percent) if self.table.is_sheet else 0
        bare = ~percent & (abs(values) > least) & (values < DAMAGED)
        signs, others = (_counts(each, names) for each in (percent, bare))
        if (mixed := (signs > 0) & (others > 0)).any():
            fewer = np.where((others <= signs)[owners], bare, percent)
            values = np.where(mixed[owners] & fewer, DAMAGED, values)
        return values, {assets[each] for each in np.flatnonzero(signs)}

    def is_quote(self, pick: Pick) -> bool:
        """Whether these are CRSP's prices."""
        known = field_of(pick.field)
        crsp = any("permno" in self.table.headings(c) for c in range(min(self.table.width, 3)))
        return known is QuoteField.QUOTE or (crsp and known in (QuoteField.CLOSE, QuoteField.PRICE))

    def notes(self, pick: Pick) -> list[str]:
        quoted = self.is_quote(pick) and (self.of([pick.column]).values < 0).any()
        return [
            f"A negative {pick.field} is the middle of bid and ask; its sign was dropped."
        ] * bool(quoted)

    def judge(
        self, groups: Sequence[Sequence[int]], dates: int | None, names: TextColumn | None
    ) -> FieldEvidence:
        """Each group has the same fields, of one asset or of those that a long table `names`."""
        order, per_year = np.arange(self.table.height), None
        with suppress(InputError):  # Dates that cannot be read are refused later.
            if dates is not None:
                stamps = parse_dates(self.table.texts(dates).distinct, None, str, MOST_FAULTS).local
                per_year = spacing.nominal_per_year(np.sort(stamps[~np.isnat(stamps)]))
                order = np.argsort(stamps[self.table.texts(dates).codes], kind="stable")
        assets = np.zeros(len(order), np.int32) if names is None else names.codes
        order = order[np.argsort(assets[order], kind="stable")]
        self.of([column for group in groups for column in group])  # One pass parses all groups.
        now, before = [], []
        for group in groups:
            values = _without_marks(self.of(group).values)
            values = np.where(values == DAMAGED, np.nan, values)
            rows = order[rows_with(~np.isnan(values))[order]]
            steps = np.flatnonzero(np.diff(assets[rows]) == 0)
            now.append(values[rows[steps + 1]])
            before.append(values[rows[steps]])
        samples = (self.table.body.sample(column) for column in groups[0])
        abbreviated = [n for n, cells in enumerate(samples) if _are_abbreviated(cells)]
        return weigh_fields(
            RowPairs(np.concatenate(now), np.concatenate(before), per_year), abbreviated
        )


def _largest_fraction(values: Matrix, percent: Mask) -> Matrix:
    """A sheet holds 1% as 0.01, and may show it either way. But a bare number that is far beyond
    all in percent format was typed in percent."""
    shown = np.fmax.reduce(np.where(percent, abs(values), 0), axis=0)
    return np.where(percent.sum(axis=0) >= FEWEST_STEPS, np.clip(10 * shown, SURE_FRACTION, 1), 1)


def _are_abbreviated(cells: Sequence[str]) -> bool:
    lettered = [cell for cell in cells if cell and not cell[-1].isdigit()]
    return sum(map(numbers.is_abbreviated, lettered)) > max(len(cells) / 4, 1)


def _counts(flags: Mask, names: TextColumn | None) -> Matrix:
    """For each asset."""
    if names is None:
        return np.asarray(np.count_nonzero(flags, axis=0), float)
    return np.bincount(names.codes, flags.sum(axis=1), len(names.distinct)).astype(float)


def _without_marks(values: Matrix, crsp: bool = True) -> Matrix:
    if not np.fmin.reduce(values, axis=None, initial=0) <= max(numbers.CRSP_NUMBERS):
        return values
    gaps = np.isin(values, numbers.GAP_NUMBERS)
    if crsp and (codes := np.isin(values, numbers.CRSP_NUMBERS)).any():
        # Among returns in percent, -66 is a loss.
        others = values[~(gaps | codes) & np.isfinite(values)]
        if len(others) and others.min() >= -1 and np.median(abs(others)) < LARGEST_FRACTION:
            gaps |= codes
    return np.where(gaps, np.nan, values)


def fault_of(cell: str, mark: str, place: str) -> str:
    """Why a cell is DAMAGED."""
    if numbers.parse_number(cell, mark) is None:
        return str(numbers.not_a_number(cell, mark, place))
    return (
        f"{place}: '{cell}' differs from other cells in its percent sign. "
        "Give all of them one, or none."
    )
