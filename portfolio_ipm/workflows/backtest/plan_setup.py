"""What a plan's backtest starts from: its data, its schedule and its cash."""

import datetime as dt
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pandas as pd

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.dataset import Market, Progress
from portfolio_ipm.market.gather import Universe, gather
from portfolio_ipm.market.holdings.names import matcher
from portfolio_ipm.market.load import to_market
from portfolio_ipm.market.request import DataRequest, Missing
from portfolio_ipm.market.returns.convert import PER_YEAR
from portfolio_ipm.market.spacing import TRADING_DAYS
from portfolio_ipm.models.options import EVERY_ASSET
from portfolio_ipm.spelling import SPELLING, option, spelled
from portfolio_ipm.text import listing
from portfolio_ipm.workflows.backtest.history import History
from portfolio_ipm.workflows.backtest.schedule import Schedule, make_schedule
from portfolio_ipm.workflows.rebalance import inputs
from portfolio_ipm.workflows.rebalance.cash_flows import money_typed
from portfolio_ipm.workflows.rebalance.plan import FIXED
from portfolio_ipm.workflows.rebalance.plan_file import PlanFile, plan_words


def priced_history(request: DataRequest, progress: Progress | None) -> tuple[Universe, Market]:
    """All of the data. Without a start, Yahoo is asked for a first window and some years."""
    if request.tickers and request.lookback:
        from portfolio_ipm.market.yahoo.fetcher import DEFAULT_YEARS

        tested = DEFAULT_YEARS * (
            PER_YEAR[request.frequency] if request.frequency else TRADING_DAYS
        )
        universe = gather(replace(request, lookback=request.lookback + tested), progress)
    else:
        universe = gather(replace(request, lookback=None), progress)
    if not (universe.prices and universe.quotes.dated):
        raise InputError(
            f"A plan's backtest needs prices with dates, and {universe.source} has "
            f"{'no dates' if universe.prices else 'returns'}. Name other data.files."
        )
    # Which assets are dropped for their gaps is for each run to say.
    whole = replace(request, lookback=None, missing=Missing.COMMON)
    market = to_market(universe, whole, keep_gaps=True)
    if pd.DatetimeIndex(market.returns.index).normalize().has_duplicates:
        raise InputError("A plan runs once a day at most. Set data.frequency, or use daily prices.")
    return universe, market


def plan_schedule(
    history: History,
    source: PlanFile,
    window: int | None,
    every: int | str | None,
    warnings: list[str],
) -> Schedule:
    """A run takes the dates that all assets have, so the first waits for the youngest asset."""
    data, fixed = source.plan.data, source.plan.model.name == FIXED
    given = data.lookback or (1 if fixed and window is None else window)
    usual = make_schedule(history, given, every, expanding=not data.lookback)
    firsts = np.isnan(history.R[history.usable]).argmin(axis=0)
    if data.missing is Missing.DROP_ASSETS or not (late := int(firsts.max())):
        return usual
    youngest = listing([str(each) for each in history.columns[firsts == late]])
    way_out = 'With data.missing = "drop-assets", an asset joins when it has a full window.'
    if late + usual.window >= history.usable.size:
        raise InputError(f"There are too few prices of {youngest} to test on. {way_out}")
    warnings.append(f"The test starts late, when {youngest} has a full window. {way_out}")
    rows = make_schedule(history, late + usual.window, every, usual.expanding).rows
    return replace(usual, rows=rows)


def from_first_run(
    schedule: Schedule,
    history: History,
    load_on: Callable[[dt.date, None], object],
    warnings: list[str],
) -> Schedule:
    """Until its data will do, a plan would wait in cash beside yardsticks that are invested."""
    refused = ""
    for number, row in enumerate(schedule.rows):
        try:
            load_on(day := history.periods[row - 1].date(), None)
        except InputError as error:
            refused = str(error)
        else:
            if refused:
                warnings.append(f"The test starts on {day}. Before, the plan is refused: {refused}")
            return replace(schedule, rows=schedule.rows[number:])
    return schedule


def starting_cash(
    source: PlanFile, given: float | str | None, progress: Progress | None, warnings: list[str]
) -> float:
    if given is not None:
        return money_typed(given, "capital")
    try:
        today = inputs.gather(source, source.plan.trading, None, progress)
    except InputError as error:
        raise InputError(
            f"{error}\nA backtest with {option('capital')} reads no holdings."
        ) from error
    warnings += [each for each in today.warnings if each not in today.market.warnings]
    return round(today.inputs.cash + sum(today.inputs.values.values()), 2)


def within_data(source: PlanFile, history: History, warnings: list[str]) -> PlanFile:
    """Without the keys' entries for holdings outside the universe, which the test never holds."""
    trading, assets = source.plan.trading, [str(each) for each in history.assets]
    if trading.frozen:
        warnings.append(
            f"The test starts in cash, so it never holds what is frozen: {listing(trading.frozen)}."
        )
    frozen = [name for name in map(matcher(assets), trading.frozen) if name in assets]
    lots = {name: lot for name, lot in trading.lot.items() if name in (EVERY_ASSET, *assets)}
    if unused := sorted(trading.lot.keys() - lots.keys()):
        warnings.append(f"trading.lot: not among the assets, so not traded: {listing(unused)}.")
    trading = trading.model_copy(update={"frozen": frozen, "lot": lots})
    return replace(source, plan=source.plan.model_copy(update={"trading": trading}))


@contextmanager
def backtest_words(own_start: bool, lookback: bool) -> Iterator[None]:
    """The plan's keys, but for the options that the caller gave."""
    callers = SPELLING.get()
    with plan_words():
        plans = SPELLING.get()

        def spell(key: str, value: object) -> str:
            if key == "end" or (key == "start" and own_start):
                return callers(key, value)
            return plans("lookback" if key == "window" and lookback else key, value)

        with spelled(spell):
            yield
