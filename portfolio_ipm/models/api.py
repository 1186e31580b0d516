"""One Python function per model. They all take the keywords of `Options`."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, TypedDict, Unpack

from portfolio_ipm.errors import InputError
from portfolio_ipm.models.optimise import optimise
from portfolio_ipm.models.panel import PerAsset, Returns
from portfolio_ipm.models.portfolio import Portfolio
from portfolio_ipm.models.strategy import Mandate, Strategy
from portfolio_ipm.text import suggestion

MANDATE_KEYS = frozenset(field.name for field in dataclasses.fields(Mandate))


class Options(TypedDict, total=False):
    """Each keyword means what the command-line option of the same name means."""

    target_return: float | None
    annual_return: float | None
    periods_per_year: float | None
    min_weight: float | PerAsset | None
    max_weight: float | PerAsset | None
    constraints: Sequence[str]
    groups: Mapping[Any, str | Sequence[str]] | None
    max_leverage: float | None
    current: PerAsset | None
    max_turnover: float | None
    max_risk: Mapping[str, float] | None
    benchmark: object
    expected_returns: PerAsset | None
    diversify: float
    confidence: float
    method: str


def strategy_from(
    model: str, options: Options, periods: Sequence[object] | None = None
) -> Strategy:
    """Sort the keywords into a strategy. `periods_per_year` belongs to the data, and is left."""
    for key in options.keys() - Options.__optional_keys__:
        raise InputError(f"There is no option '{key}'. {suggestion(key, Options.__annotations__)}")
    given: dict[str, Any] = {key: value for key, value in options.items() if value is not None}
    given.pop("periods_per_year", None)
    mandate = Mandate(**{key: given.pop(key) for key in MANDATE_KEYS & given.keys()})
    return Strategy(model, mandate, periods=periods, **given)


def _solve(
    model: str, returns: Returns | None, options: Options, periods: Sequence[object] | None = None
) -> Portfolio:
    strategy = strategy_from(model, options, periods)
    return optimise(returns, strategy, options.get("periods_per_year"))


def maximin(
    returns: Returns, *, periods: Sequence[object] | None = None, **options: Unpack[Options]
) -> Portfolio:
    """The portfolio with the best worst return, over all periods or the chosen `periods`."""
    return _solve("maximin", returns, options, periods)


def mad(returns: Returns, **options: Unpack[Options]) -> Portfolio:
    """The portfolio with the least mean absolute deviation."""
    return _solve("mad", returns, options)


def cvar(returns: Returns, **options: Unpack[Options]) -> Portfolio:
    """The portfolio with the least mean loss in the worst 1 − `confidence` of the periods."""
    return _solve("cvar", returns, options)


def cdar(returns: Returns, **options: Unpack[Options]) -> Portfolio:
    """The portfolio with the least mean of the deepest 1 − `confidence` of its drawdowns."""
    return _solve("cdar", returns, options)


def max_drawdown(returns: Returns, **options: Unpack[Options]) -> Portfolio:
    """The portfolio whose deepest uncompounded drawdown is least."""
    return _solve("max-drawdown", returns, options)


def variance(returns: Returns, **options: Unpack[Options]) -> Portfolio:
    """Markowitz's portfolio of least variance."""
    return _solve("variance", returns, options)


def max_return(returns: Returns | None = None, **options: Unpack[Options]) -> Portfolio:
    """The portfolio with the highest expected return. With `expected_returns` it needs no table."""
    return _solve("max-return", returns, options)
