"""Everything that the orders depend on, gathered from a plan's files and sources."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd
from pydantic import Field

from portfolio_ipm.errors import InputError, explained_by
from portfolio_ipm.market.dataset import Market, Progress
from portfolio_ipm.market.holdings.read import Held
from portfolio_ipm.market.input_files import read_input
from portfolio_ipm.market.load import load, load_history
from portfolio_ipm.market.mandate_files import groups_from_files
from portfolio_ipm.market.request import DataRequest, Missing
from portfolio_ipm.models.options import EVERY_ASSET
from portfolio_ipm.models.spec import data_needs
from portfolio_ipm.text import listing
from portfolio_ipm.workflows.rebalance.fixed_weights import fixed_weights
from portfolio_ipm.workflows.rebalance.holdings import check_names, read_account, sort_holdings
from portfolio_ipm.workflows.rebalance.plan import (
    Model,
    Rules,
    Section,
    Trading,
    options_of,
    unheld,
)
from portfolio_ipm.workflows.rebalance.plan_file import PlanFile

SAMPLE = Path(__file__).parents[2] / "samples" / "prices.csv"
# A late price is judged against the moves of this long before it.
COMPARED = dt.timedelta(days=45)


class Inputs(Section):
    """With the returns, these decide the orders. A record keeps them, and a replay needs no more.

    `holdings` are shares if `in_shares`, else money; they have `prices`, as all assets do. `kept`
    are the holdings outside the universe that are left alone. `files` has the content of the other
    files that options name. `targets` are fixed weights, and `trading.frozen` has the data's names.
    """

    model: Model
    mandate: Rules
    trading: Trading
    groups: dict[str, list[str]] | None
    expected_returns: dict[str, float] | None
    periods_per_year: float | None
    prices: dict[str, float]
    price_dates: dict[str, dt.date]
    holdings: dict[str, float]
    in_shares: bool
    kept: dict[str, float]
    cash: float
    files: dict[str, dict[str, float] | dict[str, dict[str, float]]] = Field(default={})
    targets: dict[str, float] | None = None

    @property
    def values(self) -> dict[str, float]:
        """The holdings in money."""
        held, prices = self.holdings, self.prices
        return {name: held[name] * (prices[name] if self.in_shares else 1) for name in held}


@dataclass(frozen=True)
class LoadedPlan:
    """`warnings` include the market's. `serious` has each finding that should stop the run."""

    inputs: Inputs
    market: Market
    warnings: tuple[str, ...]
    serious: tuple[str, ...]


def gather(
    source: PlanFile, trading: Trading, as_of: dt.date | None, progress: Progress | None
) -> LoadedPlan:
    request = data_request(source, as_of)
    return loaded_plan(source, trading, request, load(request, progress), progress)


def loaded_plan(
    source: PlanFile,
    trading: Trading,
    request: DataRequest,
    market: Market,
    progress: Progress | None = None,
    held: Held | None = None,
) -> LoadedPlan:
    """The `market` is that of the `request`. What is `held` stands in for the holdings file."""
    warnings = list(market.warnings)
    with explained_by(warnings):
        late = _late_findings(request, market, progress)
        warnings += late
        inputs = _inputs(source, trading, request, market, held, warnings)
    return LoadedPlan(inputs, market, tuple(warnings), (*market.serious, *late))


def _inputs(
    source: PlanFile,
    trading: Trading,
    request: DataRequest,
    market: Market,
    held: Held | None,
    warnings: list[str],
) -> Inputs:
    plan = source.plan
    assets = [str(each) for each in market.returns.columns if each not in unheld(plan.mandate)]
    prices, dates = _last_prices(market, assets)
    held = held or read_account(source, prices)
    warnings += held.warnings
    account = sort_holdings(held, source, request, assets, prices, warnings)
    prices, dates = prices | account.prices, dates | account.dates
    check_names(trading.lot.keys() - {EVERY_ASSET}, [*prices, *held.amounts], "trading.lot")

    counted = [*assets, *account.prices]
    files = {
        key: read_input(key, path, request, market) for key, path in source.input_files.items()
    }
    return Inputs(
        model=plan.model,
        mandate=plan.mandate,
        trading=trading.model_copy(update={"frozen": account.frozen}),
        groups=_groups(source, prices),
        expected_returns=files.pop("expected_returns", None),
        periods_per_year=market.periods_per_year,
        prices={name: prices[name] for name in counted},
        price_dates={name: dates[name] for name in counted if name in dates},
        holdings={name: held.amounts[name] for name in counted if name in held.amounts},
        in_shares=held.in_shares,
        kept=account.kept,
        cash=held.cash,
        files=files,
        targets=fixed_weights(source, assets),
    )


def data_request(source: PlanFile, as_of: dt.date | None) -> DataRequest:
    data, needs = source.plan.data, data_needs(options_of(source.plan.model, source.plan.mandate))
    options = data.model_dump(exclude={"sample", "files"})
    options |= {key: tuple(options[key]) for key in ("tickers", "assets", "exclude")}
    if data.files:
        options["currency"] = None  # It says what the files' prices are in, and converts nothing.
    files = (SAMPLE,) if data.sample else tuple(each.absolute() for each in source.data_files)
    return DataRequest(files=files, end=as_of, **needs, **options)


def _last_prices(market: Market, assets: list[str]) -> tuple[dict[str, float], dict[str, dt.date]]:
    if market.last_prices is None:
        raise InputError(
            f"{market.source} holds returns, and orders need prices. Name price files in "
            "data.files, or use data.tickers."
        )
    prices = {str(name): float(each) for name, each in market.last_prices.items() if each > 0}
    if lacking := [name for name in assets if name not in prices]:
        raise InputError(f"There is no last price for {listing(lacking)}. Check the data's end.")
    dated = {} if market.last_price_dates is None else market.last_price_dates.dropna().to_dict()
    return prices, {str(name): pd.Timestamp(each).date() for name, each in dated.items()}


def _late_findings(request: DataRequest, market: Market, progress: Progress | None) -> list[str]:
    """The orders' prices may be newer than the last return, as in an unfinished month, and have
    then passed no check yet."""
    dates, returns = market.last_price_dates, market.returns
    if dates is None or not (dates.reindex(returns.columns) > returns.index[-1]).any():
        return []
    tail = replace(
        request,
        assets=tuple(returns.columns),
        exclude=(),
        start=(returns.index[-1] - COMPARED).date(),
        lookback=None,
        frequency=None,
        missing=Missing.COMMON,
    )
    return [each for each in load_history(tail, progress).serious if each not in market.serious]


def _groups(source: PlanFile, known: Collection[str]) -> dict[str, list[str]] | None:
    given, groups = source.plan.mandate["groups"], defaultdict(list)
    if isinstance(given, str):
        return groups_from_files([source.locate(given)], known)
    if given:
        for group, members in given.items():
            check_names(members, known, f"mandate.groups.{group}")
            for asset in members:
                groups[asset].append(group)
    return dict(groups) or None
