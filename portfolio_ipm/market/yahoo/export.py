"""The table that `download` writes."""

import pandas as pd

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.request import DataRequest, Frequency
from portfolio_ipm.market.returns.convert import UNITS
from portfolio_ipm.market.returns.gaps import CLOSING_DAYS
from portfolio_ipm.market.spacing import period_numbers, whole_ends
from portfolio_ipm.market.yahoo.span import bounds_of
from portfolio_ipm.spelling import option


def wanted_rows(daily: pd.DataFrame, request: DataRequest) -> pd.DataFrame:
    table = _period_ends(daily, request.frequency) if request.frequency else daily
    if start := bounds_of(request)[0]:
        table = table.loc[pd.Timestamp(start) :]
    if table.empty:
        unit = UNITS[request.frequency] if request.frequency else "trading day"
        raise InputError(f"These dates hold no finished {unit}. Give an earlier {option('start')}.")
    return table


def _period_ends(daily: pd.DataFrame, frequency: Frequency) -> pd.DataFrame:
    """Each ticker's last close in each finished period, under the period's last date."""
    stamps = daily.index.to_numpy()
    periods = period_numbers(stamps, frequency)
    ends = pd.Series(stamps).groupby(periods).transform("last").to_numpy()
    closing = ends - stamps <= pd.Timedelta(days=CLOSING_DAYS)
    if not whole_ends(stamps, frequency)[1]:
        closing &= periods < periods[-1]
    table: pd.DataFrame = daily[closing].groupby(ends[closing]).last()
    return table.rename_axis("Date")
