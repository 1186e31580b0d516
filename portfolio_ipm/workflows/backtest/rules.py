"""A mandate carried from window to window, while assets come and go.

Names are resolved once, against all assets. In a window, an asset that is not in it weighs 0, and
a rule waits while none of the assets that it names is there.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from portfolio_ipm.models.panel import by_name
from portfolio_ipm.models.problem import Problem, make_problem
from portfolio_ipm.models.rules import EXACTLY, Bound, Limit, Rule, linear_limit
from portfolio_ipm.models.strategy import Strategy
from portfolio_ipm.solver.core.program import Indices, Mask, Vector
from portfolio_ipm.text import parse_fraction
from portfolio_ipm.workflows.backtest.history import History, Past


@dataclass(frozen=True)
class LinearRule:
    """A linear `Limit` as plain data, which can be sent to another process."""

    text: str
    coefficients: Vector
    sense: int
    limit: float


@dataclass(frozen=True)
class StandingRules:
    """`strategy` keeps the rules that name no asset. `start` are the weights held at the outset."""

    strategy: Strategy
    bounds: tuple[Bound, ...]
    linear: tuple[LinearRule, ...]
    max_turnover: float | None
    start: Vector
    warnings: tuple[str, ...]

    def needs_holdings(self, halted: Mask) -> bool:
        """Whether a window's problem depends on what the strategy holds."""
        on_weights = self.bounds or self.linear or self.strategy.mandate.max_leverage is not None
        return self.max_turnover is not None or bool(halted.any() and on_weights)

    def problem(self, model: str, past: Past, held: Vector | None, halted: Mask) -> Problem:
        """`held` are the drifted weights of all assets. The first purchase is no turnover.

        The problem shares out what is not tied up in `halted` assets, while the limits on weights,
        leverage and turnover are still shares of the whole account.
        """
        mandate, frozen, free = self.strategy.mandate, np.zeros(halted.size), 1.0
        if held is not None and (share := tradable_share(held, halted)) > 0:
            frozen, free = held * halted, share
        if mandate.max_leverage is not None and frozen.any():
            gross = parse_fraction(mandate.max_leverage, "--max-leverage") - np.abs(frozen).sum()
            mandate = replace(mandate, max_leverage=float(gross) / free)
        if self.max_turnover is not None and held is not None and held.any():
            # Cash, and what an asset that has left brings in, must be spent: that is no choice.
            current = held[past.assets] / free
            cap = self.max_turnover / free + abs(1 - current.sum()) / 2
            mandate = replace(mandate, current=current, max_turnover=cap)
        strategy = replace(self.strategy, model=model, mandate=mandate)
        problem = make_problem(past.returns, strategy, past.periods_per_year)
        return replace(problem, rules=(*self._named(past.assets, frozen, free), *problem.rules))

    def waiting(self, assets: Indices) -> Iterator[str]:
        """The rules that ask for a holding in assets of which none is among `assets`."""
        for bound in self.bounds:
            if bound.sense * bound.limit < 0 and not np.isin(bound.assets, assets).any():
                yield bound.text
        for rule in self.linear:
            asks = rule.limit != 0 if rule.sense == EXACTLY else rule.sense * rule.limit < 0
            if asks and not rule.coefficients[assets].any():
                yield rule.text

    def _named(self, assets: Indices, frozen: Vector, free: float) -> Iterator[Rule]:
        for bound in self.bounds:
            here = np.flatnonzero(np.isin(assets, bound.assets))
            if here.size:
                yield replace(bound, assets=here, limit=bound.limit / free)
        for rule in self.linear:
            if (coefficients := rule.coefficients[assets]).any():
                limit = (rule.limit - float(rule.coefficients @ frozen)) / free
                yield linear_limit(rule.text, coefficients, rule.sense, limit)


def tradable_share(held: Vector, halted: Mask) -> float:
    return 1 - float(held[halted].sum())


def standing_rules(strategy: Strategy, history: History, window: int) -> StandingRules:
    """Check the strategy, and resolve its names, on a window of all assets.

    It is the last one, so that warnings weigh limits and forecasts against real returns. Nothing
    that is kept of the problem depends on them.
    """
    mandate, size = strategy.mandate, len(history.assets)
    sample = pd.DataFrame(np.nan_to_num(history.R[-window:]), columns=history.columns)
    current = np.full(size, 1 / size) if mandate.current is None and size else mandate.current
    whole = make_problem(
        sample,
        replace(strategy, mandate=replace(mandate, current=current)),
        history.periods_per_year,
    )
    assert whole.holdings is not None
    warnings, expected = whole.warnings, None
    if mandate.expected_returns is not None:
        expected = by_name(mandate.expected_returns, whole.panel.assets, "--expected-returns")
        warnings += (
            "--expected-returns gives every window the same forecast. If it was made with "
            "knowledge of these periods, the backtest has seen the future.",
        )
    unnamed = replace(
        mandate,
        min_weight=None,
        max_weight=None,
        constraints=(),
        groups=None,
        current=None,
        max_turnover=None,
        expected_returns=expected,
    )
    cap = mandate.max_turnover
    return StandingRules(
        strategy=replace(strategy, mandate=unnamed),
        bounds=tuple(rule for rule in whole.rules if isinstance(rule, Bound)),
        linear=tuple(
            _plain(rule, whole.base_floors)
            for rule in whole.rules
            if isinstance(rule, Limit) and rule.kind == "linear"
        ),
        max_turnover=None if cap is None else parse_fraction(cap, "--max-turnover"),
        start=np.zeros(size) if mandate.current is None else whole.holdings.weights,
        warnings=warnings,
    )


def _plain(rule: Limit, floors: Vector) -> LinearRule:
    signed = rule.term(floors).linear
    assert signed is not None
    return LinearRule(rule.text, (rule.sense or 1) * signed, rule.sense, rule.limit)
