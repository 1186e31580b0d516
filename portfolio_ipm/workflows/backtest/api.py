"""`portfolio_ipm.backtest`."""

from collections.abc import Iterable
from typing import Any, Unpack

from portfolio_ipm.errors import InputError
from portfolio_ipm.models.api import takes_options
from portfolio_ipm.models.panel import Returns
from portfolio_ipm.models.spec import NOT_SHARED, SharedOptions, Strategy
from portfolio_ipm.spelling import option
from portfolio_ipm.workflows.backtest.result import Backtest
from portfolio_ipm.workflows.backtest.walk import Design, walk_forward


@takes_options(but=NOT_SHARED)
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
    **options: Unpack[SharedOptions],
) -> Backtest:
    """Walk forward through `returns`, which may have gaps (NaN), with one model or several.

    Each keyword means what the flag of that name means. With `jobs` above 1, a script must make
    the call under `if __name__ == "__main__":`.
    """
    for key in NOT_SHARED.intersection(options):
        raise InputError(f"A backtest takes no {option(key)}, as its windows move. Leave it out.")
    models, dial = _several(model), _several(diversify)
    design = Design(models, dial, window, every, expanding, cost, compare, jobs, scheduler)
    return walk_forward(returns, Strategy("").but(**options), design)


def _several(given: Any) -> tuple[Any, ...]:
    return tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)
