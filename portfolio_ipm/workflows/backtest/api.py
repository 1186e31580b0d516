"""`portfolio_ipm.backtest`."""

from collections.abc import Iterable
from typing import Any, cast

from portfolio_ipm.models.api import Options, strategy_from
from portfolio_ipm.models.panel import Returns
from portfolio_ipm.workflows.backtest.result import Backtest
from portfolio_ipm.workflows.backtest.walk import Design, walk_forward


def backtest(
    returns: Returns,
    model: str | Iterable[str],
    *,
    window: int | None = None,
    every: int | str | None = None,
    cost: float = 0.0,
    expanding: bool = False,
    diversify: float | Iterable[float] = 0.0,
    compare: bool | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    **options: Any,
) -> Backtest:
    """Walk forward through `returns`, which may have gaps (NaN), with one model or several.

    Each keyword means what the command-line option of the same name means, and `options` are
    those of `portfolio_ipm.mad`. With `jobs` above 1, a script must make the call under
    `if __name__ == "__main__":`.
    """
    design = Design(
        _several(model),
        _several(diversify),
        window,
        every,
        expanding,
        cost,
        compare,
        jobs,
        scheduler,
    )
    shared = cast(Options, options)
    return walk_forward(returns, strategy_from("", shared), design, shared.get("periods_per_year"))


def _several(given: Any) -> tuple[Any, ...]:
    return tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)
