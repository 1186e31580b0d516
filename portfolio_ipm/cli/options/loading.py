"""The data and the mandate of a command that optimises."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from portfolio_ipm.cli.options.data import DataOptions, comma_list
from portfolio_ipm.cli.options.strategy import StrategyFlags
from portfolio_ipm.cli.output import warn
from portfolio_ipm.errors import InputError
from portfolio_ipm.market.dataset import Market, Progress
from portfolio_ipm.market.load import load
from portfolio_ipm.market.request import DataRequest
from portfolio_ipm.models.spec import Strategy
from portfolio_ipm.report.renderers.console import download_progress
from portfolio_ipm.text import suggestion


@dataclass(frozen=True)
class LoadedInputs:
    """There is no market if only expected returns were given."""

    market: Market | None
    strategy: Strategy

    @property
    def returns(self) -> pd.DataFrame | None:
        return None if self.market is None else self.market.returns


def load_market(
    data: DataOptions,
    flags: StrategyFlags,
    model: str,
    loader: Callable[[DataRequest, Progress], Market],
) -> tuple[Market, Strategy]:
    """Warnings on the data are printed at once, as they may explain a failure that follows."""
    with download_progress() as progress:
        market = loader(data.request(flags.also), progress)
    warn(market.warnings)
    return market, flags.strategy(model, [str(name) for name in market.returns.columns])


def load_inputs(data: DataOptions, flags: StrategyFlags, model: str = "") -> LoadedInputs:
    if data.files or data.tickers or flags.expected_returns is None:
        market, strategy = load_market(data, flags, model, load)
        return LoadedInputs(market, strategy.but(periods_per_year=market.periods_per_year))

    strategy = flags.strategy(model, ()).but(periods_per_year=data.periods_per_year)
    expected = strategy["expected_returns"]
    wanted, unwanted = comma_list(data.assets), comma_list(data.exclude)
    for name in (*wanted, *unwanted):
        if name not in expected:
            raise InputError(
                f"{flags.expected_returns} has no asset '{name}'. {suggestion(name, expected)}"
            )
    kept = set(wanted or expected) - set(unwanted) | set(flags.also)
    chosen = {name: value for name, value in expected.items() if name in kept}
    return LoadedInputs(None, strategy.but(expected_returns=chosen))
