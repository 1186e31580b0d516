"""A Python function for each model, and the keywords that every optimising function takes."""

import inspect
import textwrap
from collections.abc import Callable, Collection
from typing import Protocol, TypeVar, Unpack

from portfolio_ipm.models.optimisation.optimise import optimise
from portfolio_ipm.models.panel import Returns
from portfolio_ipm.models.portfolio import Portfolio
from portfolio_ipm.models.risks import MODELS
from portfolio_ipm.models.spec import KEYWORDS, OPTIONS, Options, Strategy

YEAR = "periods_per_year (a number): For yearly figures. Default: from the dates."
Optimiser = TypeVar("Optimiser", bound=Callable[..., object])


class ModelFunction(Protocol):
    def __call__(self, returns: Returns | None = None, **options: Unpack[Options]) -> Portfolio:
        """The model's optimal portfolio. Each keyword means what the flag of that name means."""


def takes_options(but: Collection[str] = ()) -> Callable[[Optimiser], Optimiser]:
    """Spell a function's `**options` out, for `help()` and for completion in notebooks."""

    def spell_out(function: Optimiser) -> Optimiser:
        signature, keys = inspect.signature(function), [key for key in KEYWORDS if key not in but]
        *own, _ = signature.parameters.values()
        only = inspect.Parameter.KEYWORD_ONLY
        own += [inspect.Parameter(key, only, default=Strategy("")[key]) for key in keys]
        function.__signature__ = signature.replace(parameters=own)  # type: ignore[attr-defined]
        told = (f"{key} ({o.form.value}): {o.help}" for key, o in OPTIONS.items() if key in keys)
        lines = (textwrap.fill(each, 76, subsequent_indent="    ") for each in told)
        head = f"{inspect.cleandoc(function.__doc__ or '')}\n\nThese keywords are also flags:"
        function.__doc__ = "\n".join([head, *lines, YEAR])
        return function

    return spell_out


def model_function(name: str) -> ModelFunction:
    def solve(returns: Returns | None = None, **options: Unpack[Options]) -> Portfolio:
        return optimise(returns, Strategy(name).but(**options))

    # Under the name by which pickle finds it again.
    solve.__name__ = solve.__qualname__ = name.replace("-", "_")
    solve.__module__, solve.__doc__ = "portfolio_ipm", MODELS[name].summary
    if not MODELS[name].least_periods:
        solve.__doc__ += " With `expected_returns` it needs no table."
    others = {key for key in OPTIONS if OPTIONS[key].objective_only}
    return takes_options(but=others - MODELS[name].parameters.keys())(solve)
