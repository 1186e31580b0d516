"""Warnings for input that can be solved, but is probably not what was meant."""

from collections.abc import Iterator

import numpy as np

from portfolio_ipm.models.mandate.rules import AT_MOST, Rule, bounds_of
from portfolio_ipm.models.risks.base import Risk
from portfolio_ipm.models.tolerances import ZERO_RISK
from portfolio_ipm.solver.core.program import Vector
from portfolio_ipm.spelling import data_option, option
from portfolio_ipm.text import count, listing, percent

# With fewer periods than this, or than assets, the data says little about risk.
FEW_PERIODS = 10
# Typical returns this large, with a loss of more than everything among them, are percentages.
PERCENT_SIZE = 0.25
# Forecasts this many times the historical means, and above a typical return, are in another unit.
FORECAST_FACTOR = 5
# A portfolio is as good as cash with this weight in an asset this much calmer than the typical one.
MOSTLY, CASH_LIKE = 0.95, 0.05


def of_data(risk: Risk) -> Iterator[str]:
    panel = risk.panel
    T, n = panel.R.shape
    used = T if risk.periods is None else risk.periods.size
    if risk.least_periods and max(FEW_PERIODS, n) > used:
        yield (
            f"Only {count(used, 'period')} for {count(n, 'asset')}: so few periods say little "
            "about risk, and the portfolio may fit their noise."
        )
    dates = panel.periods
    if not risk.per_period and dates.dtype.kind == "M" and not dates.is_monotonic_increasing:
        yield "The dates are out of order, and drawdowns follow the rows. Use returns.sort_index()."
    if T and panel.unit >= PERCENT_SIZE and panel.R.min() < -1:
        yield (
            f"The returns look like percentages, as one is {panel.R.min():.4g}. Targets and limits "
            "are compared with them as they stand. Divide them by 100."
        )
    if T and panel.expected is not panel.means:
        given, past = (float(np.median(np.abs(each))) for each in (panel.expected, panel.means))
        if given > max(FORECAST_FACTOR * past, panel.unit):
            yield (
                f"{option('expected_returns')} are taken per period of the data, and are typically "
                f"{percent(given)}, against {percent(past)} in its history. If they are yearly, "
                "divide them by the periods in a year; if percentages, by 100."
            )


def of_rules(risk: Risk, rules: tuple[Rule, ...]) -> Iterator[str]:
    measures = (risk, *(rule.measure for rule in rules))
    yield from dict.fromkeys(text for each in measures for text in each.warnings())
    if caps := [rule for rule in rules if rule.sense == AT_MOST]:
        floors, _ = bounds_of(rules, np.zeros(risk.panel.means.size))
        gross = float(1 - 2 * np.minimum(floors, 0).sum())
        for rule in caps:
            if remark := rule.measure.idle_cap(rule.limit, gross):
                yield f"{rule.wording} {remark}"


def of_optimum(risk: Risk, weights: Vector, objective: float) -> Iterator[str]:
    """Say why, when the least risk is next to none."""
    panel, index = risk.panel, risk.panel.benchmark
    if risk.deviation and objective <= ZERO_RISK * risk.size:
        held = weights.nonzero()[0]
        if np.ptp(panel.R[:, held], axis=0).any():
            same = f"kept pace with {index}" if index else "had the same return"
            yield f"{risk.figure} is 0: this mix {same} in every period. Do not expect it to last."
        else:
            names = listing([panel.assets[each] for each in held])
            how = f"moves exactly with {index}" if index else "is constant, like cash"
            why = f"everything is in {names}, whose return {how}"
            yield f"{risk.figure} is 0 because {why}. {_way_out(index)}"
    elif risk.least_periods and len(panel.R) >= FEW_PERIODS and weights.size > 1:
        top = int(weights.argmax())
        if weights[top] >= MOSTLY and panel.R[:, top].std() <= CASH_LIKE * panel.unit:
            how = f"follows {index} closely" if index else "hardly moves, like cash"
            where = f"{percent(weights[top])} is in {panel.assets[top]}"
            yield f"{where}, which {how}. {_way_out(index)}"


def _way_out(index: str | None) -> str:
    return (
        f"Set {option('target_return')} or {option('max_weight')}, "
        f"or {data_option('exclude')} it, to hold {'other' if index else 'risky'} assets."
    )
