"""Everything that the orders depend on, gathered from a plan's files and sources."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd
from pydantic import Field

from portfolio_ipm.errors import InputError, explained_by
from portfolio_ipm.market.dataset import Market, Progress
from portfolio_ipm.market.holdings.currency import agree, check_currencies
from portfolio_ipm.market.holdings.read import Held, read_holdings
from portfolio_ipm.market.holdings.request import HoldingsRequest
from portfolio_ipm.market.input_files import read_input
from portfolio_ipm.market.load import load, load_history
from portfolio_ipm.market.mandate_files import groups_from_files
from portfolio_ipm.market.request import DataRequest, Missing
from portfolio_ipm.market.yahoo.currency import wanted_currency
from portfolio_ipm.models.options import EVERY_ASSET
from portfolio_ipm.models.spec import data_needs
from portfolio_ipm.text import listing, suggestion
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
SAMPLE_CURRENCY = "USD"
# Two prices of one share that differ by this factor suggest a split: the smallest usual is 3:2.
SPLIT_FACTOR = 1.4
# A late price is judged against the moves of this long before it.
COMPARED = dt.timedelta(days=45)


class Inputs(Section):
    """With the returns, these decide the orders. A record keeps them, and a replay needs no more.

    `holdings` are shares if `in_shares`, else money; they have `prices`, as all assets do. `kept`
    are the holdings outside the universe that are left alone. `files` has the content of the other
    files that options name.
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
    request = _request(source, as_of)
    market = load(request, progress)
    warnings = list(market.warnings)
    with explained_by(warnings):
        late = _late_findings(request, market, progress)
        warnings += late
        inputs = _inputs(source, trading, request, market, warnings)
    return LoadedPlan(inputs, market, tuple(warnings), (*market.serious, *late))


def _inputs(
    source: PlanFile, trading: Trading, request: DataRequest, market: Market, warnings: list[str]
) -> Inputs:
    plan = source.plan
    assets = [str(each) for each in market.returns.columns if each not in unheld(plan.mandate)]
    prices, dates = _last_prices(market, assets)
    stated = HoldingsRequest(plan.holdings.account, plan.holdings.unit, plan.holdings.total)
    held = read_holdings(source.locate(plan.holdings.file), stated, prices)
    warnings += held.warnings
    held, warned = _in_one_currency(held, source, request, assets)
    untraded = sorted(held.untraded & held.amounts.keys())
    outside = [name for name in held.amounts if name not in assets and name not in untraded]
    sold = outside if plan.holdings.outside == "sell" else []
    warnings += [*warned, *_other_prices(held, prices)]
    if untraded:
        warnings.append(f"No shares, so left alone and not counted: {listing(untraded)}.")
    warnings += _outside(outside, bool(sold), [name for name in assets if name not in held.amounts])

    if request.tickers and (unpriced := [name for name in sold if name not in prices]):
        _fetch_more(request, unpriced, prices, dates)
    for name in (name for name in sold if name not in prices):
        if name not in held.quoted:
            raise InputError(
                f"{name} is to be sold, and has no price in the currency of the others. Give the "
                "holdings file a column called price, add it to the data and to data.exclude, or "
                'set holdings.outside = "keep".'
            )
        prices[name] = held.quoted[name]
        warnings.append(f"{name} is sold at the price in the holdings file, whose age is unknown.")
    _check_names(trading.lot.keys() - {EVERY_ASSET}, [*prices, *held.amounts], "trading.lot")

    traded = [*assets, *sold]
    files = {
        key: read_input(key, path, request, market) for key, path in source.input_files.items()
    }
    return Inputs(
        model=plan.model,
        mandate=plan.mandate,
        trading=trading,
        groups=_groups(source, prices),
        expected_returns=files.pop("expected_returns", None),
        periods_per_year=market.periods_per_year,
        prices={name: prices[name] for name in traded},
        price_dates={name: dates[name] for name in traded if name in dates},
        holdings={name: held.amounts[name] for name in traded if name in held.amounts},
        in_shares=held.in_shares,
        kept={name: held.amounts[name] for name in sorted({*outside, *untraded} - {*sold})},
        cash=held.cash,
        files=files,
    )


def _request(source: PlanFile, as_of: dt.date | None) -> DataRequest:
    data, needs = source.plan.data, data_needs(options_of(source.plan.model, source.plan.mandate))
    options = data.model_dump(exclude={"sample", "files"})
    options |= {key: tuple(options[key]) for key in ("tickers", "assets", "exclude")}
    if data.files:
        options["currency"] = None  # It says what the files' prices are in, and converts nothing.
    files = (SAMPLE,) if data.sample else tuple(each.absolute() for each in source.data_files)
    return DataRequest(files=files, end=as_of, **needs, **options)


def _in_one_currency(
    held: Held, source: PlanFile, request: DataRequest, assets: list[str]
) -> tuple[Held, list[str]]:
    """The holdings without their prices in other currencies, and any warning."""
    if not (held.cash_currency or held.currencies):
        return held, []
    priced_in = _price_currency(source, request)
    # The value of a holding that is to be sold becomes cash.
    selling = source.plan.holdings.outside == "sell" and not held.in_shares
    stated = {
        name: mark
        for name, mark in held.currencies.items()
        if name in assets or (selling and name not in held.untraded)
    }
    file = source.plan.holdings.file
    warned = list(check_currencies(held.cash_currency, stated, held.in_shares, priced_in, file))
    ours = priced_in or held.cash_currency or next(iter(stated.values()), "")
    quoted = {
        name: price
        for name, price in held.quoted.items()
        if not ours or agree(held.currencies.get(name, ours), ours)
    }
    return replace(held, quoted=quoted), warned


def _price_currency(source: PlanFile, request: DataRequest) -> str | None:
    data = source.plan.data
    if data.currency:
        return wanted_currency(data.currency)
    if data.tickers:
        from portfolio_ipm.market.yahoo.prices import fetch_prices

        return fetch_prices(replace(request, tickers=request.tickers[:1], also=())).currency
    return SAMPLE_CURRENCY if data.sample else None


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


def _fetch_more(
    request: DataRequest, names: list[str], prices: dict[str, float], dates: dict[str, dt.date]
) -> None:
    """Add the last closes of holdings outside the universe, in the universe's currency."""
    from portfolio_ipm.market.yahoo.prices import fetch_prices

    for name in names:
        pair = replace(request, tickers=(request.tickers[0], name), also=(), skip_failed=True)
        fetched = fetch_prices(pair)
        if name in fetched.closes and not fetched.serious:
            closes = fetched.closes[name].dropna()
            prices[name], dates[name] = float(closes.iloc[-1]), closes.index[-1].date()


def _outside(names: list[str], sold: bool, not_held: list[str]) -> Iterator[str]:
    if names:
        fate = "so to be sold" if sold else "so left alone and not counted"
        yield f"Held outside the universe, {fate}: {listing(names, most=len(names))}."
    for name, twin in twins(names, not_held).items():
        yield f"If {name} is {twin}, call it so in the holdings file, or it is bought again."


def twins(names: list[str], assets: list[str]) -> dict[str, str]:
    """The asset that a name may stand for, as SAP.DE, NASDAQ:AAPL, KO US Equity and PG_US_EQ do."""
    stems, found = {each.partition(".")[0].casefold(): each for each in assets}, {}
    for name in names:
        stem = re.split(r"[._ ]", name.casefold())[0]
        if twin := next(filter(None, map(stems.get, reversed(stem.split(":")))), None):
            found[name] = twin
    return found


def _other_prices(held: Held, prices: Mapping[str, float]) -> Iterator[str]:
    for name, quote in held.quoted.items():
        if name in prices and not 1 / SPLIT_FACTOR < quote / prices[name] < SPLIT_FACTOR:
            yield (
                f"The holdings file prices {name} at {quote:,.6g}, and the data at "
                f"{prices[name]:,.6g}. Check for a split or another currency."
            )


def _groups(source: PlanFile, known: Collection[str]) -> dict[str, list[str]] | None:
    given, groups = source.plan.mandate["groups"], defaultdict(list)
    if isinstance(given, str):
        return groups_from_files([source.locate(given)], known)
    if given:
        for group, members in given.items():
            _check_names(members, known, f"mandate.groups.{group}")
            for asset in members:
                groups[asset].append(group)
    return dict(groups) or None


def _check_names(names: Collection[str], known: Collection[str], key: str) -> None:
    for name in sorted(names):
        if name not in known:
            raise InputError(f"{key}: '{name}' is not among the assets. {suggestion(name, known)}")
