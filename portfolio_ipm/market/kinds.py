"""Telling prices, fractional returns and percent returns apart.

A column is a *level* if its values are positive and each is close to the one before. Prices are
levels. So is the return on cash, which is small and stands beside columns that change sign.
"""

import re
from dataclasses import dataclass

import numpy as np

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.layout import Reading
from portfolio_ipm.market.quotes import Quotes
from portfolio_ipm.market.request import Kind
from portfolio_ipm.market.spacing import labels_per_year, periods_per_year
from portfolio_ipm.market.table import Mask, Matrix
from portfolio_ipm.text import listing

NAMES = {
    Kind.PRICES: "prices",
    Kind.RETURNS: "fractional returns",
    Kind.PERCENT: "returns in percent",
    Kind.LOG_RETURNS: "log returns",
}
HINTS = {
    Kind.LOG_RETURNS: r"(?<![a-z])(log|ln|logarithmic)[\W_]*(ret|rend)",
    Kind.PERCENT: r"%|percent|(?<![a-z])pct(?!.change)|prozent|procent",
    Kind.RETURNS: r"return(?!.index)|(?<![a-z])rets?(?![a-z])|rendite|rendement|zwrot",
    Kind.PRICES: r"price|clos|(?<![a-z])nav(?![a-z])|kurs|cours|preci|prezz|cena|px_last",
}
SAMPLE_ROWS = 128
# A price typically moves by less than this in a period. Positive returns jump about far more.
SMOOTH = 0.35
# A level that moves less still may have a few negative cells, which are then faults, not signs.
STEADY, STRAY_SHARE = 0.12, 0.02
# Levels below this may be penny stocks or interest; above the next, no interest in percent.
SMALL_LEVEL, LARGE_LEVEL = 0.1, 20.0
# The largest median size of a yearly return as a fraction, and how it shrinks with the period:
# 20% a month, 12% a week, 7% a day. Percent returns start at twice that.
YEARLY_SIZE, SIZE_POWER = 0.5, 0.36
# Columns whose sizes differ this much are not in one unit.
UNITS_APART = 30
# Successive returns differ by 1.4 times their size, and cumulative ones by less than this.
CUMULATIVE = 0.7
# Growth factors scatter around 1 with no memory, where a price near 1 stays on its side.
FACTOR_ROWS, FACTOR_BAND, FACTOR_CROSSINGS = 12, 0.1, 0.35


@dataclass(frozen=True)
class Verdict:
    kind: Kind
    why: str
    warnings: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"{NAMES[self.kind]} ({self.why})"


@dataclass(frozen=True)
class _Evidence:
    """By column: the median `size` of its values, and whether it is `signed` or a `level`."""

    quotes: Quotes
    size: Matrix
    signed: Mask
    level: Mask

    def named(self, columns: Mask) -> str:
        return listing([self.quotes.assets[column] for column in np.flatnonzero(columns)], 3)


def column_medians(matrix: Matrix) -> Matrix:
    """The lower medians, gaps aside; NaN for a column of gaps."""
    if not len(matrix):
        return np.full(matrix.shape[1], np.nan)
    middle = np.maximum(np.count_nonzero(~np.isnan(matrix), axis=0) - 1, 0) // 2
    return np.take_along_axis(np.sort(matrix, axis=0), middle[None], axis=0).ravel()


def decide(reading: Reading, quotes: Quotes, asked: Kind) -> Verdict:
    """What the `quotes`, the chosen assets of a reading, are. Percent signs speak for theirs."""
    bare = [column for column, name in enumerate(quotes.assets) if name not in reading.percent]
    evidence = _gather(quotes.columns(bare))
    if len(bare) < len(quotes.assets):
        if asked is Kind.PRICES:
            raise InputError(f"{reading.source} has percent signs, so not prices. Drop --kind.")
        if not (evidence.size > 0).any():
            log = asked is Kind.LOG_RETURNS or _hint(reading.words) is Kind.LOG_RETURNS
            return Verdict(Kind.LOG_RETURNS if log else Kind.PERCENT, "percent signs")
    if asked is not Kind.AUTO:
        return Verdict(asked, "as --kind says", _check(asked, evidence, reading.source))
    verdict = _guess(reading, evidence)
    if verdict.kind is Kind.PRICES and len(bare) < len(quotes.assets):
        signs = [name for name in quotes.assets if name in reading.percent]
        raise _mixed(reading.source, evidence.named(evidence.size > 0), listing(signs, 3))
    return verdict


def _gather(quotes: Quotes) -> _Evidence:
    values = quotes.values
    rows = np.arange(0, len(values), max(len(values) // SAMPLE_ROWS, 1))
    sample, before = values[rows], values[rows[1:] - 1]
    with np.errstate(all="ignore"):
        size = column_medians(np.where(sample == 0, np.nan, np.abs(sample)))
        moves = np.abs(np.log(np.where(before > 0, sample[1:] / before, np.nan)))
        top, bottom = (f.reduce(np.where(sample > 0, sample, np.nan)) for f in (np.fmax, np.fmin))
        move = column_medians(np.where(np.isfinite(moves), moves, np.nan))
        move = np.where(np.isnan(move) & (len(values) < SAMPLE_ROWS), np.log(top / bottom), move)
    negative, positive = (sample < 0).sum(axis=0), (sample > 0).sum(axis=0)
    stray = (negative <= np.maximum(STRAY_SHARE * positive, 1)) & (positive > negative)
    stray &= (negative == 0) | ((move < STEADY) & (size >= SMALL_LEVEL))
    level = stray & ~(move > SMOOTH) & (len(values) > 1)
    return _Evidence(quotes, size, (negative > 0) & ~level, level)


def _hint(words: str) -> Kind | None:
    return next((kind for kind, sign in HINTS.items() if re.search(sign, words.lower())), None)


def _guess(reading: Reading, found: _Evidence) -> Verdict:
    known = found.size > 0
    if not known.any():
        return Verdict(Kind.RETURNS, "all zero")
    size = float(np.median(found.size[known]))
    if found.signed.any():
        return _scale(reading, found, found.signed)
    mostly_levels = found.level.sum() >= known.sum() / 2
    if mostly_levels and _are_growth_factors(found):
        raise InputError(
            f"{reading.source}: the values scatter around 1, like growth factors (1 + return). "
            "Subtract 1 from each; if they are prices, give --kind prices."
        )
    hint = Kind.PRICES if reading.money else _hint(reading.words) or _hint(reading.stem)
    about_returns = hint not in (None, Kind.PRICES)
    if mostly_levels and size >= (LARGE_LEVEL if about_returns else SMALL_LEVEL):
        return Verdict(Kind.PRICES, "positive, and each close to the one before")
    if hint is Kind.PRICES or size > LARGE_LEVEL:
        return Verdict(Kind.PRICES, "positive, and large or headed so")
    about_returns = about_returns or bool((np.diff(found.quotes.values, axis=0) == 0).all())
    if hint is Kind.PERCENT or (
        (about_returns or not found.level[known].all()) and size < SMALL_LEVEL
    ):
        return _scale(reading, found, known)
    raise _ambiguous(
        reading.source, f"all are positive, typically {size:.3g}", "prices, --kind returns"
    )


def _are_growth_factors(found: _Evidence) -> bool:
    values = found.quotes.values[:SAMPLE_ROWS]
    if len(values) < FACTOR_ROWS or (np.abs(found.size - 1) > FACTOR_BAND).any():
        return False
    above = values > column_medians(values)
    return bool((above[1:] != above[:-1]).mean() > FACTOR_CROSSINGS)


def _largest_fraction(quotes: Quotes) -> tuple[float, bool]:
    """The size above which returns are not fractions, and whether the period is known."""
    if quotes.dated:
        per_year = periods_per_year(quotes.keys)
    else:
        per_year = labels_per_year(list(quotes.labels or ()))
    return YEARLY_SIZE / min(per_year or 12, 365) ** SIZE_POWER, per_year is not None


def _scale(reading: Reading, found: _Evidence, judged: Mask) -> Verdict:
    """Fractions or percent, from the `judged` columns."""
    sizes = np.sort(found.size[judged])
    lower, upper = sizes[(len(sizes) - 1) // 2], sizes[len(sizes) // 2]
    size = float(lower if upper > UNITS_APART * lower else (lower + upper) / 2)
    limit, timed = _largest_fraction(found.quotes)
    hint = _hint(reading.words)
    says_percent = re.search(HINTS[Kind.PERCENT], reading.words.lower()) is not None
    ruins = int(np.count_nonzero(found.quotes.values < -1)) if size > limit / 2 else 0
    large = size > (2 * limit if timed else 1) or ruins > (size <= limit)
    percent = large or (says_percent and size > limit / 10)
    prices = found.level & (found.size > (LARGE_LEVEL if percent else 2 * limit))
    prices |= ~found.signed & (found.size > 5 * LARGE_LEVEL)
    if prices.any():
        raise _mixed(reading.source, found.named(prices), found.named(found.signed))
    if size > LARGE_LEVEL * 2.5:
        raise _ambiguous(
            reading.source, f"they change sign and are typically {size:.3g} in size", "returns"
        )
    if not percent and size > limit:
        raise _ambiguous(reading.source, f"their typical size is {size:.3g}", "returns")
    why = f"typically {size:.2g} in size"
    if hint is Kind.LOG_RETURNS and percent:
        raise InputError(
            f"{reading.source} seems to hold log returns in percent. Divide them by 100 and give "
            "--kind log-returns; if they are simple returns, give --kind percent."
        )
    if hint is Kind.LOG_RETURNS:
        return Verdict(hint, "as the header says")
    warnings = _odd_scales(reading.source, found, size, limit, percent)
    if _hint(reading.stem) is Kind.LOG_RETURNS:
        warnings += (
            f"{reading.source} was read as simple returns. Its name suggests --kind log-returns.",
        )
    if not percent and (says_percent or size > limit / 2):
        warnings += (
            f"{reading.source} was read as fractions, so a typical return is {size:.1%}. "
            f"If {size:.2g} means {size:.2g}%, give --kind percent.",
        )
    if _are_cumulative(found):
        warnings += (
            f"{reading.source}: each value is close to the one before, as in cumulative returns. "
            "If they are, add 1 (or 100%) to each, which makes them prices.",
        )
    return Verdict(Kind.PERCENT if percent else Kind.RETURNS, why, warnings)


def _are_cumulative(found: _Evidence) -> bool:
    values = found.quotes.values[:SAMPLE_ROWS, found.signed]
    steps, sizes = (column_medians(np.abs(each)) for each in (np.diff(values, axis=0), values))
    return (
        len(values) >= 2 * FACTOR_ROWS
        and len(steps) > 0
        and bool((steps < CUMULATIVE * sizes).all())
    )


def _odd_scales(
    source: str, found: _Evidence, size: float, limit: float, percent: bool
) -> tuple[str, ...]:
    if percent:
        odd, unit = found.signed & (found.size < min(limit, size / UNITS_APART)), "fractions"
    else:
        odd, unit = found.size > max(2 * limit, 10 * size), "in percent"
    if not odd.any():
        return ()
    return (
        f"{source}: the returns of {found.named(odd)} are far from the others in size, as if they "
        f"were {unit}. Check that all columns have one unit.",
    )


def _check(asked: Kind, found: _Evidence, source: str) -> tuple[str, ...]:
    """Refuse a --kind that the values plainly contradict."""
    known = found.size > 0
    if asked is Kind.PRICES:
        if found.signed.sum() > known.sum() / 2:
            raise InputError(
                f"{source} looks like returns, not prices: {found.named(found.signed)} "
                "change sign. Leave out --kind, or give --kind returns or --kind percent."
            )
        return ()
    limit, _ = _largest_fraction(found.quotes)
    prices = found.level & (found.size > (LARGE_LEVEL / 2 if asked is Kind.PERCENT else 2 * limit))
    if prices.any() and not found.signed.any():
        raise InputError(
            f"{source} looks like prices, not {NAMES[asked]}: the values of {found.named(prices)} "
            "are large, positive and each close to the one before. Give --kind prices."
        )
    large = asked is not Kind.PERCENT and known.any() and np.median(found.size[known]) > 2 * limit
    if prices.any() or large:
        odd = found.named(prices if prices.any() else found.size > 2 * limit)
        return (f"{source}: the values of {odd} are very large for {NAMES[asked]}. Check --kind.",)
    return ()


def _ambiguous(source: str, reason: str, choices: str) -> InputError:
    return InputError(
        f"{source}: it is not clear what the numbers are; {reason}. "
        f"Give --kind {choices} (0.01 is 1%) or --kind percent (1 is 1%)."
    )


def _mixed(source: str, prices: str, returns: str) -> InputError:
    return InputError(
        f"{source} seems to mix prices ({prices}) with returns ({returns}). "
        "Leave one sort out with --exclude, or say what all of them are with --kind."
    )
