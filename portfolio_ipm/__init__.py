"""Certified portfolio optimisation on an interior-point engine.

The names below are the public interface; the modules behind them are not. They are imported on
first use, so that `portfolio-ipm --help` loads neither numpy nor pandas.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from portfolio_ipm._version import __version__ as __version__
from portfolio_ipm.errors import DownloadError as DownloadError
from portfolio_ipm.errors import InfeasibleError as InfeasibleError
from portfolio_ipm.errors import InputError as InputError
from portfolio_ipm.errors import LockError as LockError
from portfolio_ipm.errors import PortfolioError as PortfolioError
from portfolio_ipm.errors import SolverError as SolverError
from portfolio_ipm.errors import StaleDataError as StaleDataError
from portfolio_ipm.errors import SuspectDataError as SuspectDataError
from portfolio_ipm.errors import TurnoverError as TurnoverError
from portfolio_ipm.errors import UnboundedError as UnboundedError

if TYPE_CHECKING:
    from portfolio_ipm.market.load import load_returns as load_returns
    from portfolio_ipm.models.api import cdar as cdar
    from portfolio_ipm.models.api import cvar as cvar
    from portfolio_ipm.models.api import mad as mad
    from portfolio_ipm.models.api import max_drawdown as max_drawdown
    from portfolio_ipm.models.api import max_return as max_return
    from portfolio_ipm.models.api import maximin as maximin
    from portfolio_ipm.models.api import variance as variance
    from portfolio_ipm.models.explanation import explain as explain
    from portfolio_ipm.models.portfolio import Portfolio as Portfolio
    from portfolio_ipm.solver.frontends.central_path import central_path as central_path
    from portfolio_ipm.solver.frontends.complementarity import solve_lcp as solve_lcp
    from portfolio_ipm.solver.frontends.complementarity import solve_ncp as solve_ncp
    from portfolio_ipm.solver.frontends.linprog import linprog as linprog
    from portfolio_ipm.solver.frontends.piecewise import (
        minimise_piecewise_linear as minimise_piecewise_linear,
    )
    from portfolio_ipm.workflows.backtest.api import backtest as backtest
    from portfolio_ipm.workflows.compare import compare as compare
    from portfolio_ipm.workflows.frontier import frontier as frontier
    from portfolio_ipm.workflows.rebalance.api import rebalance as rebalance

_HOMES = {
    "Portfolio": "models.portfolio",
    "backtest": "workflows.backtest.api",
    "cdar": "models.api",
    "central_path": "solver.frontends.central_path",
    "compare": "workflows.compare",
    "cvar": "models.api",
    "explain": "models.explanation",
    "frontier": "workflows.frontier",
    "linprog": "solver.frontends.linprog",
    "load_returns": "market.load",
    "mad": "models.api",
    "max_drawdown": "models.api",
    "max_return": "models.api",
    "maximin": "models.api",
    "minimise_piecewise_linear": "solver.frontends.piecewise",
    "rebalance": "workflows.rebalance.api",
    "solve_lcp": "solver.frontends.complementarity",
    "solve_ncp": "solver.frontends.complementarity",
    "variance": "models.api",
}

__all__ = [
    "DownloadError",
    "InfeasibleError",
    "InputError",
    "LockError",
    "PortfolioError",
    "SolverError",
    "StaleDataError",
    "SuspectDataError",
    "TurnoverError",
    "UnboundedError",
]
__all__ += list(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])
