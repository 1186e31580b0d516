"""The data and the mandate of a command that optimises."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import pandas as pd

from portfolio_ipm.cli.options.data import DataOptions, comma_list
from portfolio_ipm.cli.options.strategy import MandateOptions
from portfolio_ipm.cli.output import warn
from portfolio_ipm.errors import InputError
from portfolio_ipm.market.dataset import Market, Progress
from portfolio_ipm.market.load import load
from portfolio_ipm.market.request import DataRequest
from portfolio_ipm.models.strategy import Mandate
from portfolio_ipm.report.renderers.console import download_progress
from portfolio_ipm.text import suggestion


@dataclass(frozen=True)
class LoadedInputs:
    """There is no market if only expected returns were given."""

    market: Market | None
    mandate: Mandate
    per_year: float | None

    @property
    def returns(self) -> pd.DataFrame | None:
        return None if self.market is None else self.market.returns


def load_market(
    data: DataOptions, rules: MandateOptions, loader: Callable[[DataRequest, Progress], Market]
) -> tuple[Market, Mandate]:
    """Warnings on the data are printed at once, as they may explain a failure that follows."""
    with download_progress() as progress:
        market = loader(data.request(rules.also), progress)
    warn(market.warnings)
    return market, rules.mandate([str(name) for name in market.returns.columns])


def load_inputs(data: DataOptions, rules: MandateOptions) -> LoadedInputs:
    if data.files or data.tickers or rules.expected_returns is None:
        market, mandate = load_market(data, rules, load)
        return LoadedInputs(market, mandate, market.periods_per_year)

    mandate = rules.mandate(())
    assert isinstance(mandate.expected_returns, dict)
    expected = mandate.expected_returns
    wanted, unwanted = comma_list(data.assets), comma_list(data.exclude)
    for name in (*wanted, *unwanted):
        if name not in expected:
            raise InputError(
                f"{rules.expected_returns} has no asset '{name}'. {suggestion(name, expected)}"
            )
    kept = set(wanted or expected) - set(unwanted) | set(rules.also)
    chosen = {name: value for name, value in expected.items() if name in kept}
    return LoadedInputs(None, replace(mandate, expected_returns=chosen), data.periods_per_year)
