"""What looks wrong or is impossible in prices and returns. Nothing here changes a value."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.quotes import Indices, Mask, Matrix, Quotes, Steps, run_of
from portfolio_ipm.market.spacing import DAY, long_steps
from portfolio_ipm.spelling import option
from portfolio_ipm.text import count, listing

# Moves as logarithms. A 2-for-1 split on a day that the price also moves by 10% is a jump; a
# 3-for-2 split, or one leg of a spike, is at least the second; the third is suspect in any asset.
JUMP, LEAP, ALWAYS = math.log(1.8), math.log(1.4), math.log(8)
# A suspect move is also this many times the asset's median move, overall and in the periods on
# either side: a real crash comes amid large moves, and a split does not.
OUTLIER, NEIGHBOURS = 10, 5
# A spike is undone within this many periods, to within this share of its size.
SPIKE_PERIODS, SPIKE_REST = 3, 0.2
# Unchanged periods in a row: worth showing, and too many for a traded asset.
STALE, FROZEN = 5, 20
# An asset that never falls, and earns less than this in a period, is cash and may stand still.
CASH_RETURN = 0.005
# Fewer equal returns than this may be chance or an example, and get no warning.
TWIN_PERIODS = 20
EXAMPLES = 2
# Headings of a column that sums up the others, and how far rounding may move its returns.
SUMMARIES, SLACK = {"total", "sum", "average", "mean", "portfolio", "summe", "gesamt"}, 5e-4
# Past this a number is no price or return, and products of a few would overflow.
LARGEST = 1e30


class Check(StrEnum):
    JUMP = "jump"
    STALE = "stale"
    DUPLICATE = "duplicate"
    TOTAL = "total"
    ZERO_ROW = "zero_row"
    LONG_STEP = "long_step"
    IMPOSSIBLE = "impossible"


class Severity(StrEnum):
    """A note is for `inspect` only. A serious finding should also stop an unattended run."""

    SERIOUS = "serious"
    WARNING = "warning"
    NOTE = "note"


LEADS = {
    Check.JUMP: "Possible unadjusted split or unit change",
    Check.STALE: "Stale prices, which look like no risk",
    Check.DUPLICATE: "Duplicate series",
    Check.TOTAL: "A summary of the other columns is taken as an asset",
    Check.ZERO_ROW: "All-zero row (a filled-in holiday?), which caps MAXiMIN at 0",
    Check.LONG_STEP: "Dates are missing, so one return covers many periods",
    Check.IMPOSSIBLE: "Impossible value",
}


@dataclass(frozen=True)
class Finding:
    """`detail` names the asset, where there is one, and the period."""

    check: Check
    level: Severity
    asset: str | None
    period: str | None
    detail: str

    def __str__(self) -> str:
        return f"{LEADS[self.check]}: {self.detail}."


def examine(steps: Steps, prices: bool) -> list[Finding]:
    still = steps.returns == 0
    findings = [*jumps(steps), *_stale(steps, still), *_duplicates(steps), *_totals(steps)]
    findings += _zero_rows(steps, still)
    if prices and steps.quotes.dated:
        findings += _long_steps(steps)
    return sorted(findings, key=lambda each: list(Severity).index(each.level))


def summarise(findings: list[Finding]) -> list[str]:
    """One warning for each kind of finding that is more than a note."""
    lines = []
    for check in Check:
        details = [f.detail for f in findings if f.check is check and f.level is not Severity.NOTE]
        if details:
            more = len(details) - EXAMPLES
            rest = f"; and {more:,} more, which `portfolio-ipm inspect` lists" if more > 0 else ""
            lines.append(f"{LEADS[check]}: {'; '.join(details[:EXAMPLES])}{rest}.")
    return lines


def jumps(steps: Steps) -> Iterator[Finding]:
    returns = steps.returns
    large = (returns > math.expm1(LEAP)) | (returns < math.expm1(-LEAP))
    for column in np.flatnonzero(large.any(axis=0)):
        rows = np.flatnonzero(~np.isnan(returns[:, column]))
        # A total loss has no logarithm.
        moves = np.log1p(np.maximum(returns[rows, column], -1 + 1e-12))
        asset = steps.quotes.assets[column]
        for at, back in _outliers(moves):
            period = steps.label(rows[at])
            detail = f"{asset} {returns[rows[at], column]:+,.1%} at {period}"
            detail += f" and back at {steps.label(rows[back])}" if back > at else ""
            level = Severity.SERIOUS if back > at or abs(moves[at]) >= JUMP else Severity.NOTE
            yield Finding(Check.JUMP, level, asset, period, detail)


def _outliers(moves: Matrix) -> Iterator[tuple[int, int]]:
    """Each suspect move, and the later one that undoes it, or else itself again."""
    sizes = np.abs(moves)
    usual = _typical(sizes[sizes < LEAP])
    done = -1
    for at in np.flatnonzero(sizes >= min(max(LEAP, OUTLIER * usual), ALWAYS)).tolist():
        rest = np.abs(moves[at : at + SPIKE_PERIODS + 1].cumsum())
        undoing = np.flatnonzero(rest <= SPIKE_REST * sizes[at]) + at
        back = next((int(each) for each in undoing if sizes[each] > sizes[at] / 2), at)
        around = np.r_[sizes[max(at - NEIGHBOURS, 0) : at], sizes[back + 1 :][:NEIGHBOURS]]
        if at > done and sizes[at] >= min(OUTLIER * _typical(around), ALWAYS):
            done = back
            yield at, back


def _typical(sizes: Matrix) -> float:
    return float(np.median(sizes)) if len(sizes) else 0.0


def _stale(steps: Steps, still: Mask) -> Iterator[Finding]:
    runs = still[STALE - 1 :].copy()
    for back in range(1, STALE):
        runs &= still[STALE - 1 - back : STALE - 1 - back + len(runs)]
    for column in np.flatnonzero(runs.any(axis=0)):
        known = np.flatnonzero(~np.isnan(steps.returns[:, column]))
        own = still[known, column]
        moves = steps.returns[known[~own], column]
        if (moves > 0).all() and _typical(moves) < CASH_RETURN:
            continue
        edges = np.flatnonzero(np.diff(own, prepend=False, append=False)).reshape(-1, 2)
        lengths = edges[:, 1] - edges[:, 0]
        current = edges[-1, 1] == len(own) and lengths[-1] >= STALE
        worst = -1 if current else int(lengths.argmax())
        asset, period = steps.quotes.assets[column], steps.label(known[edges[worst, 0]])
        lasting = lengths.max() >= min(FROZEN, max(len(own) / 4, STALE))
        level = Severity.SERIOUS if current else Severity.WARNING if lasting else Severity.NOTE
        detail = f"{asset} is unchanged from {period}"
        detail += " to the end" if current else f" for {count(int(lengths[worst]), 'period')}"
        yield Finding(Check.STALE, level, asset, period, detail)


def _duplicates(steps: Steps) -> Iterator[Finding]:
    returns = steps.returns
    sample = np.nan_to_num(returns[:: max(len(returns) // 16, 1)].T.round(9) + 0.0, nan=-2)
    groups: dict[bytes, list[int]] = {}
    for column, key in enumerate(sample):
        groups.setdefault(key.tobytes(), []).append(column)
    for group in (each for each in groups.values() if len(each) > 1):
        twins: dict[bytes, list[str]] = {}
        for column in group:
            own = returns[:, column]
            if np.fmax.reduce(own, initial=-np.inf) > np.fmin.reduce(own, initial=np.inf):
                whole = np.nan_to_num(own.round(9) + 0.0, nan=-2).tobytes()
                twins.setdefault(whole, []).append(steps.quotes.assets[column])
        level = Severity.WARNING if len(returns) >= TWIN_PERIODS else Severity.NOTE
        for names in (each for each in twins.values() if len(each) > 1):
            detail = f"{listing(names)} have the same returns"
            yield Finding(Check.DUPLICATE, level, names[0], None, detail)


def _totals(steps: Steps) -> Iterator[Finding]:
    """A company may be called Total, so the returns must also always lie among the others'."""
    for column, name in enumerate(steps.quotes.assets):
        if name.casefold() in SUMMARIES and len(steps.quotes.assets) > 2:
            others = np.delete(steps.returns, column, axis=1)
            own, total = steps.returns[:, column], others.sum(axis=1)
            outside = (own < others.min(axis=1) - SLACK) | (own > others.max(axis=1) + SLACK)
            if not outside.any() or not (np.abs(own - total) > SLACK).any():
                detail = f"{name}. Leave it out with {option('exclude')}"
                yield Finding(Check.TOTAL, Severity.WARNING, name, None, detail)


def _zero_rows(steps: Steps, still: Mask) -> Iterator[Finding]:
    """One asset that stands still, alone or beside cash, is ordinary."""
    rows = np.flatnonzero(~(steps.returns > 0).any(axis=1))
    rows = rows[~(steps.returns[rows] < 0).any(axis=1) & (still[rows].sum(axis=1) > 1)]
    if len(rows) and np.count_nonzero(~still.all(axis=0)) > 1:
        for period in (steps.label(row) for row in rows.tolist()):
            yield Finding(Check.ZERO_ROW, Severity.WARNING, None, period, period)


def _long_steps(steps: Steps) -> Iterator[Finding]:
    starts, ends = steps.quotes.keys[steps.starts], steps.quotes.keys[steps.ends]
    days = (ends - starts) / DAY
    for row in np.flatnonzero(long_steps(starts, ends)).tolist():
        period = steps.label(row)
        detail = f"{days[row]:.0f} days up to {period}"
        yield Finding(Check.LONG_STEP, Severity.WARNING, None, period, detail)


def impossible(values: Matrix, prices: bool) -> Mask:
    return (values < (1 / LARGEST if prices else -1)) | (values > LARGEST)


def _why_impossible(value: float, prices: bool) -> str:
    what = f"a price of {value:g}" if prices else f"a return of {100 * float(value):g}%"
    return f"{what} is impossible"


def refuse_impossible(quotes: Quotes, prices: bool, rows: Indices) -> None:
    wrong = impossible(quotes.values[run_of(rows)], prices)
    if not wrong.any():
        return
    position, column = np.argwhere(wrong)[0].tolist()
    row = int(rows[position])
    other = f"1 is 1%, give {option('kind', 'percent')}"
    if prices:
        other = f"these are returns, say so with {option('kind')}"
    raise InputError(
        f"{quotes.origin(row, column).place}: "
        f"{_why_impossible(quotes.values[row, column], prices)} "
        f"({quotes.assets[column]}, {quotes.label(row)}). "
        f"Correct it, or empty the cell to make it a gap. If {other}."
    )


def impossible_values(quotes: Quotes, wrong: Mask, prices: bool) -> Iterator[Finding]:
    for column in np.flatnonzero(wrong.any(axis=0)).tolist():
        row, *later = np.flatnonzero(wrong[:, column]).tolist()
        asset, period = quotes.assets[column], quotes.label(row)
        why = _why_impossible(quotes.values[row, column], prices)
        more = f", and {len(later):,} more" if later else ""
        detail = f"{asset} at {period}: {why} ({quotes.origin(row, column).place}){more}"
        yield Finding(Check.IMPOSSIBLE, Severity.SERIOUS, asset, period, detail)
