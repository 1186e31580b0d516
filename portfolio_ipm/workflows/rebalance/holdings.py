"""The holdings beside the universe: which are traded, counted or left alone, and at what price."""

import datetime as dt
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.holdings.aliases import read_aliases
from portfolio_ipm.market.holdings.currency import agree, check_currencies
from portfolio_ipm.market.holdings.mending import with_line
from portfolio_ipm.market.holdings.names import matcher
from portfolio_ipm.market.holdings.product import near
from portfolio_ipm.market.holdings.read import Held, read_holdings
from portfolio_ipm.market.holdings.request import HoldingsRequest
from portfolio_ipm.market.request import DataRequest
from portfolio_ipm.market.yahoo.currency import wanted_currency
from portfolio_ipm.text import listing, suggestion
from portfolio_ipm.workflows.rebalance.plan_file import PlanFile

SAMPLE_CURRENCY = "USD"
# Two prices of one share that differ by this factor suggest a split: the smallest usual is 3:2.
SPLIT_FACTOR = 1.4


@dataclass(frozen=True)
class SortedHoldings:
    """Holdings outside the universe count if they are to be sold or are `frozen`, and then have
    `prices`. The others are `kept`. `dates` are those of prices that had to be fetched."""

    prices: dict[str, float]
    dates: dict[str, dt.date]
    kept: dict[str, float]
    frozen: list[str]


def read_account(source: PlanFile, prices: Mapping[str, float]) -> Held:
    section = source.plan.holdings
    keys = section.model_dump(exclude={"file", "outside"})
    if isinstance(section.aliases, str):
        keys["aliases"] = read_aliases(source.locate(section.aliases))
    return read_holdings(source.locate(section.file), HoldingsRequest(**keys), prices)


def sort_holdings(
    held: Held,
    source: PlanFile,
    request: DataRequest,
    assets: list[str],
    prices: Mapping[str, float],
    warnings: list[str],
) -> SortedHoldings:
    """`prices` are all that the data has, those of excluded assets too."""
    untraded = sorted(held.untraded & held.amounts.keys())
    outside = [name for name in held.amounts if name not in assets and name not in untraded]
    known = list(dict.fromkeys([*prices, *outside]))
    frozen = list(dict.fromkeys(map(matcher(known), source.plan.trading.frozen)))
    check_names(frozen, known, "trading.frozen")
    apart = [name for name in outside if name in frozen]
    others = [name for name in outside if name not in frozen]
    sold = others if source.plan.holdings.outside == "sell" else []

    held, warned = _in_one_currency(held, source, request, assets, [*sold, *apart])
    warnings += [*warned, *_other_prices(held, prices)]
    if untraded:
        warnings.append(f"No shares, so left alone and not counted: {listing(untraded)}.")
    warnings += _outside(others, bool(sold), [name for name in assets if name not in held.amounts])
    if apart:
        warnings.append(
            f"Frozen outside the universe: {listing(apart)}. That counts in the account's value, "
            "and the model and the rules take it for cash."
        )

    found, dates = dict(prices), dict[str, dt.date]()
    if request.tickers and (unpriced := [name for name in (*sold, *apart) if name not in found]):
        _fetch_more(request, unpriced, found, dates)
    for name in (name for name in (*sold, *apart) if name not in found):
        found[name] = _price_in_file(name, held, name in frozen, warnings)
    return SortedHoldings(
        prices={name: found[name] for name in (*sold, *apart)},
        dates=dates,
        kept={name: held.amounts[name] for name in sorted({*others, *untraded} - {*sold})},
        frozen=[name for name in frozen if name in assets or name in apart],
    )


def _price_in_file(name: str, held: Held, frozen: bool, warnings: list[str]) -> float:
    if name in held.quoted:
        fate = "valued" if frozen else "sold"
        warnings.append(
            f"{name} is {fate} at the price in the holdings file, whose age is unknown."
        )
        return held.quoted[name]
    if frozen and not held.in_shares:
        return 1.0  # Its value is known, and nothing else is needed.
    fate = "frozen" if frozen else "to be sold"
    way_out = "take it out of trading.frozen" if frozen else 'set holdings.outside = "keep"'
    raise InputError(
        f"{name} is {fate}, and has no price in the currency of the others. Add it to the data "
        f"and to data.exclude, or {way_out}."
    )


def _in_one_currency(
    held: Held, source: PlanFile, request: DataRequest, assets: list[str], counted: list[str]
) -> tuple[Held, list[str]]:
    """The holdings without their prices in other currencies, and any warning."""
    if not (held.cash_currency or held.currencies):
        return held, []
    priced_in = _price_currency(source, request)
    # The value of a holding that is `counted` outside the universe is added to the account's.
    stated = {
        name: mark
        for name, mark in held.currencies.items()
        if name in assets or (name in counted and not held.in_shares)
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
        note = f"If {name} is {twin}, say so in holdings.aliases, or it is bought again."
        yield with_line(note, "aliases", {name: twin})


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
        if name in prices and not near(quote / prices[name], SPLIT_FACTOR):
            yield (
                f"The holdings file prices {name} at {quote:,.6g}, and the data at "
                f"{prices[name]:,.6g}. Check for a split or another currency."
            )


def check_names(names: Collection[str], known: Collection[str], key: str) -> None:
    for name in sorted(names):
        if name not in known:
            raise InputError(f"{key}: '{name}' is not among the assets. {suggestion(name, known)}")
