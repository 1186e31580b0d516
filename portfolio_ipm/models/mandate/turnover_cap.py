"""A cap on the turnover from what is held."""

from collections.abc import Iterator

from portfolio_ipm.models.mandate.rules import AT_MOST, Context, Rule


def max_turnover(cap: float, context: Context) -> Iterator[Rule]:
    assert context.turnover is not None
    yield Rule("max_turnover", context.turnover, AT_MOST, cap)
