"""Checking Yahoo's adjusted closes against the dividends that it lists.

On an ex-date, all earlier prices should be lowered by the payout over the prior close. There are
three figures, as shares of that close: the `listed` payout, the step `applied` to Adj Close over
Close, and the `fall` of the price itself, which says which of the other two is right.
"""

import numpy as np
import pandas as pd

from portfolio_ipm.market.yahoo.history import Mismatch

# Sound data agrees to 0.03% of the payout. Errors below a basis point of the price are left alone.
AGREES, NEGLIGIBLE = 0.02, 1e-4
# The logarithm of the odds that the falls must give, under normal errors: over 1,000 to 1.
DECISIVE = 7.0
# A single day with no known fault needs far more, as markets do jump.
DECISIVE_ALONE = 20.0
# The typical daily move is not taken to be less, as the price of a quiet fund is rounded to a cent.
LEAST_MOVE = 0.002
# A step this large needs a payout. It may be one that was booked on the wrong day, or twice.
STRAY = 1e-3
# Applied to pence as if it were pounds, a payout is a hundredth of itself. One that is listed
# above this share of the price is as likely to be in the wrong unit itself.
USUAL_PAYOUT = 0.15


def checked(table: pd.DataFrame) -> tuple[pd.Series, tuple[Mismatch, ...]]:
    """The adjusted closes of yfinance's table, repaired where that is safe, and each mismatch."""
    adjusted = table["Adj Close"]
    days = _figures(table)
    moves = days["fall"][days["listed"] == 0]
    noise = max(float(np.nan_to_num(moves.std())), LEAST_MOVE)
    stray = (days["listed"] == 0) & (days["applied"].abs() > STRAY)
    wrong = days[stray | ((days["listed"] > 0) & ~_agree(days["applied"], days["listed"]))]

    mismatches = []
    for kind, group in _by_kind(wrong):
        fall, listed, applied = group["fall"], group["listed"], group["applied"]
        odds = float(((fall - applied) ** 2 - (fall - listed) ** 2).sum()) / (2 * noise**2)
        if odds < -DECISIVE and (kind == "gains added" or not listed.any()):
            continue  # The list lacks a payout that was made, so the adjustment is right.
        sure = odds > {"gains added": DECISIVE, "hundredth": 0.0, "other": DECISIVE_ALONE}[kind]
        for day, payout, step in zip(group.index, listed, applied, strict=True):
            repair = sure and not stray.any() and payout < 1
            if repair:
                adjusted = adjusted.where(table.index >= day, adjusted * (1 - payout) / (1 - step))
            mismatches.append(Mismatch(day.date(), payout, step, repaired=repair))
    return adjusted, tuple(sorted(mismatches, key=lambda each: each.day))


def _figures(table: pd.DataFrame) -> pd.DataFrame:
    """A payout on a day without a price belongs to the next day that has one."""
    priced = (table["Close"] > 0) & (table["Adj Close"] > 0)
    paid = table.reindex(columns=["Dividends", "Capital Gains"]).fillna(0.0)
    next_priced = table.index.to_series().where(priced).bfill()
    dividend, gains = (paid[each].groupby(next_priced).sum() for each in paid)
    close, factor = table["Close"][priced], (table["Adj Close"] / table["Close"])[priced]
    prior = close.shift()
    figures = {
        # Yahoo's dividends include a fund's capital gains, unless they are too small to.
        "listed": dividend.where(gains <= dividend, dividend + gains) / prior,
        "gains": gains / prior,
        "applied": 1 - factor.shift() / factor,
        "fall": 1 - close / prior,
    }
    return pd.DataFrame(figures).iloc[1:]


def _agree(applied: pd.Series, expected: pd.Series, least: float = NEGLIGIBLE) -> pd.Series:
    return (applied - expected).abs() <= (AGREES * expected).clip(lower=least)


def _by_kind(wrong: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """Days with one known fault share their evidence. Any other day must speak for itself."""
    listed, applied = wrong["listed"], wrong["applied"]
    gains_added = (wrong["gains"] > 0) & _agree(applied, listed + wrong["gains"])
    hundredth = _agree(applied, listed / 100, least=0.0) & (listed < USUAL_PAYOUT)
    others = [("other", wrong.loc[[day]]) for day in wrong.index[~gains_added & ~hundredth]]
    return [("gains added", wrong[gains_added]), ("hundredth", wrong[hundredth]), *others]
