"""Warnings for input that can be solved, but is probably not what was meant."""

from collections.abc import Iterator

import numpy as np

from portfolio_ipm.models.risk import RiskModel, Setting
from portfolio_ipm.models.rules import AT_MOST, Bound, Limit, Rule, bounds_of
from portfolio_ipm.solver.core.program import Vector, largest
from portfolio_ipm.text import count, percent

# With fewer periods than this, or than assets, the data says little about risk.
FEW_PERIODS = 10
# Typical returns this large, with a loss of more than everything among them, are percentages.
PERCENT_SIZE = 0.25
# Forecasts this many times the historical means, and above a typical return, are in another unit.
FORECAST_FACTOR = 5


def about_data(model: RiskModel, setting: Setting) -> Iterator[str]:
    panel = setting.panel
    T, n = panel.R.shape
    used = T if setting.periods is None else setting.periods.size
    if model.least_periods and max(FEW_PERIODS, n) > used:
        yield (
            f"Only {count(used, 'period')} for {count(n, 'asset')}: so few periods say little "
            "about risk, and the portfolio may fit their noise."
        )
    dates = panel.periods
    if not model.per_period and dates.dtype.kind == "M" and not dates.is_monotonic_increasing:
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
                f"--expected-returns are taken per period of the data, and are typically "
                f"{percent(given)}, against {percent(past)} in its history. If they are yearly, "
                "divide them by the periods in a year; if percentages, by 100."
            )


def about_rules(model: RiskModel, setting: Setting, rules: tuple[Rule, ...]) -> Iterator[str]:
    kinds = {rule.kind for rule in rules if isinstance(rule, Limit)}
    if setting.confidence < 0.5 and (model.uses_confidence or kinds & {"cvar", "cdar"}):
        rest = percent(1 - setting.confidence)
        yield (
            f"--confidence {percent(setting.confidence)} makes the tail {rest} of all periods. "
            f"For the worst {percent(setting.confidence)}, give --confidence {rest}."
        )
    caps = [rule for rule in rules if rule.sense == AT_MOST]
    for rule in caps:
        kind = rule.kind if isinstance(rule, Limit) else "weight"
        if rule.limit <= 1 and kind != "variance":
            continue
        floors, _ = bounds_of(rules, np.zeros(setting.panel.means.size))
        gross = float(1 - 2 * np.minimum(floors, 0).sum())
        if kind == "variance":
            if rule.limit > gross**2 * setting.panel.R.var(axis=0, ddof=1).max():
                yield f"{rule.text} is too high to matter. It is the square of a volatility."
        elif kind == "leverage":
            if gross == 1:
                yield f"{rule.text} alone allows no short position. Add a negative --min-weight."
        elif rule.limit > _reach(rule, floors, gross):
            meant = f"If you meant {rule.limit:g}%, add the % sign."
            yield f"{rule.text} is far too high to matter. {meant}"


def _reach(rule: Rule, floors: Vector, gross: float) -> float:
    """More than the rule's value comes to in any portfolio, or for a risk in any sensible one."""
    if isinstance(rule, Bound) or rule.kind == "turnover":
        return gross
    coefficients = rule.term(floors).linear if rule.kind == "linear" else None
    return 1.0 if coefficients is None else gross * largest(coefficients)
