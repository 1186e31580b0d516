"""Files in, one clean table of returns out."""

import sys
from pathlib import Path

import pandas as pd

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.dataset import Market, Progress
from portfolio_ipm.market.request import STDIN, DataRequest
from portfolio_ipm.text import suggestion


def load(request: DataRequest, progress: Progress | None = None) -> Market:
    """The returns of one wide CSV table whose first column labels the periods."""
    if len(request.files) != 1:
        raise InputError("Name one CSV file of returns, or - for standard input.")
    file = request.files[0]
    try:
        returns = pd.read_csv(sys.stdin if file == STDIN else file, index_col=0).astype(float)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {file}: {error}") from error
    for name in (*request.assets, *request.exclude, *request.also):
        if name not in returns.columns:
            raise InputError(f"No asset is called {name}. {suggestion(name, returns.columns)}")
    chosen = set(request.assets or returns.columns) - set(request.exclude) | set(request.also)
    returns = returns[[name for name in returns.columns if name in chosen]]
    returns = returns.iloc[-(request.lookback or len(returns)) :]
    if returns.empty or returns.isna().any(axis=None):
        raise InputError(f"{file} has gaps or no returns.")
    per_year = request.periods_per_year or (12.0 if {"Jan", "Feb"} <= set(returns.index) else None)
    return Market(returns, per_year, Path(file).name, ("fractional returns",))


def load_history(request: DataRequest, progress: Progress | None = None) -> Market:
    """The same, for backtests."""
    return load(request, progress)


def load_returns(source: str | Path) -> pd.DataFrame:
    """The returns in a file."""
    market = load(DataRequest(files=(source,)))
    market.returns.attrs.update(periods_per_year=market.periods_per_year, warnings=market.warnings)
    return market.returns
