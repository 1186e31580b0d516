"""Warnings for input that can be solved, but is probably not what was meant."""

import math
from collections.abc import Iterator

import numpy as np

from portfolio_ipm.models.goals import BestRatio, Goal, Utility
from portfolio_ipm.models.mandate.linear import Exposure
from portfolio_ipm.models.mandate.rules import AT_MOST, Rule, bounds_of
from portfolio_ipm.models.probabilities import weighting
from portfolio_ipm.models.risks.base import Risk
from portfolio_ipm.models.spec import Strategy
from portfolio_ipm.models.tolerances import NEAR_PRICE, ZERO_RISK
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
# A bet is tried at these multiples of itself, to see whether its size is a tie.
RESIZED = (0.999, 1.001)


def of_data(risk: Risk) -> Iterator[str]:
    panel = risk.panel
    T, n = panel.R.shape
    used = T if risk.periods is None else risk.periods.size
    used, effect = min(used, round(panel.effective_periods)), ", in effect," * panel.weighted
    on_periods = risk.least_periods and not (risk.takes_covariance and panel.covariance)
    if on_periods and max(FEW_PERIODS, n) > used:
        yield (
            f"Only {count(used, 'period')}{effect} for {count(n, 'asset')}: so few periods "
            "say little about risk, and the portfolio may fit their noise."
        )
    dates = panel.periods
    if not risk.per_period and dates.dtype.kind == "M" and not dates.is_monotonic_increasing:
        yield "The dates are out of order, and drawdowns follow the rows. Use returns.sort_index()."
    if T and panel.unit >= PERCENT_SIZE and panel.R.min() < -1:
        yield (
            f"The returns look like percentages, as one is {panel.R.min():.4g}. Targets and limits "
            "are compared with them as they stand. Divide them by 100."
        )
    if T and not panel.expects_its_means:
        given, past = (float(np.median(np.abs(each))) for each in (panel.expected, panel.means))
        if given > max(FORECAST_FACTOR * past, panel.unit):
            yield (
                f"{option('expected_returns')} are taken per period of the data, and are typically "
                f"{percent(given)}, against {percent(past)} in its history. If they are yearly, "
                "divide them by the periods in a year; if percentages, by 100."
            )


def of_rules(risk: Risk, rules: tuple[Rule, ...], most_invested: float) -> Iterator[str]:
    measures = (risk, *(rule.measure for rule in rules))
    yield from dict.fromkeys(text for each in measures for text in each.warnings())
    if caps := [rule for rule in rules if rule.sense == AT_MOST]:
        floors, _ = bounds_of(rules, np.zeros(risk.panel.means.size))
        gross = float(most_invested - 2 * np.minimum(floors, 0).sum())
        for rule in caps:
            if remark := rule.measure.idle_cap(rule.limit, gross):
                yield f"{rule.wording} {remark}"


def of_inputs(strategy: Strategy, goal: Goal, rules: tuple[Rule, ...]) -> Iterator[str]:
    """On those that do less than one might think."""
    panel, measures = goal.risk.panel, [rule.measure for rule in rules]
    on_means = goal.leans_on_means(rules)
    if goal.gain.costs and not on_means:
        yield idle_cost()
    shows_ratio = goal.risk.is_risk and panel.has_means
    if strategy["risk_free"] and not (shows_ratio or strategy["budget"]):
        yield idle_rate()
    if strategy["time_limit"] and not strategy.on_assets_held:
        yield (
            f"{option('time_limit')} has no effect: it is for the search under "
            f"{option('max_assets')} or {option('min_position')}."
        )
    if strategy["half_life"] and goal.risk.worst_period:
        yield (
            f"{option('half_life')} weights the means, but the worst period counts in full however "
            f"old it is. To leave old periods out, use {data_option('lookback')}."
        )
    if panel.weighted and panel.covariance and goal.risk.takes_covariance and not on_means:
        yield (
            f"{option(weighting(strategy))} weights the means, and not the {option('covariance')} "
            "that takes the place of the returns."
        )
    if strategy["track"] is not None and not panel.periods_per_year:
        yield idle_track()
    if strategy["exposures"] is not None and not any(isinstance(m, Exposure) for m in measures):
        yield f'No rule names a column of {option("exposures")}. Add one, such as "beta <= 1".'
    if strategy["risk_free"] and panel.benchmark and isinstance(goal, BestRatio):
        yield (
            f"The ratio is that of the return over {panel.benchmark}, so {option('risk_free')} is "
            "not taken off it."
        )


def idle_cost() -> str:
    return (
        f"{option('cost')} lowers the expected return, but steers nothing: only the risk is "
        f"minimised. Add a return target, {option('best_ratio')} or {option('risk_aversion')}."
    )


def idle_rate() -> str:
    return f"{option('risk_free')} has no effect: there is no cash, and no ratio to work out."


def idle_track() -> str:
    return (
        f"{option('track')} only leaves its column out: a tracking error is per year, and the data "
        f"do not say how long a period is. Give {option('periods_per_year')}."
    )


def of_size(goal: Goal, rules: tuple[Rule, ...], weights: Vector) -> Iterator[str]:
    """If the same bet keeps the rules and its ratio at another size."""
    if not isinstance(goal, BestRatio):
        return
    allowed = (w for w in np.outer(RESIZED, weights) if all(rule.holds(w) for rule in rules))
    if any(
        math.isclose(goal.evaluate(w), goal.evaluate(weights), rel_tol=NEAR_PRICE) for w in allowed
    ):
        yield (
            "The best ratio does not fix the size of the bet: it is the same at other sizes. A "
            f"return target sets the least size, and {option('max_leverage')} the most."
        )


def of_nothing(goal: Goal, shorts: bool, most_invested: float) -> str:
    """Why the answer holds nothing."""
    if not shorts and most_invested <= 0:
        return (
            f"Without shorts, this {option('budget')} can hold nothing. Allow them with a negative "
            f"{option('min_weight')}."
        )
    if isinstance(goal, Utility):
        return (
            "The best portfolio holds nothing: no position earns what its risk costs. Lower "
            f"{option('risk_aversion')} to hold something."
        )
    way = f"Set {option('target_return')}, or use {option('best_ratio')},"
    if not shorts:
        way = f"Raise the least {option('budget')}, or set a return target,"
    return (
        f"The least risk is to hold nothing, as {option('budget')} allows. {way} to hold something."
    )


def of_optimum(risk: Risk, weights: Vector, objective: float) -> Iterator[str]:
    """Say why, when the least risk is next to none."""
    panel, index = risk.panel, risk.panel.benchmark
    if risk.deviation and objective <= ZERO_RISK * risk.size:
        held = weights.nonzero()[0]
        if panel.covariance and risk.takes_covariance:
            yield f"{risk.figure} is 0: by {option('covariance')}, this mix has no risk."
        elif np.ptp(panel.R[:, held], axis=0).any():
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
