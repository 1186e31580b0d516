"""The portfolio libraries, ours among them, each called as its documentation shows."""

import warnings

import numpy as np
import pandas as pd

import portfolio_ipm as pi
from bench.cells import CAP, CONFIDENCE, GROUP_CAP, GROUPS, Mandate


def ours(model: str, returns: pd.DataFrame, mandate: Mandate | None) -> np.ndarray:
    options = {}
    if mandate is not None:
        options = {
            "max_weight": CAP,
            "target_return": mandate.target,
            "groups": {
                asset: f"group{group}"
                for asset, group in zip(returns.columns, mandate.groups.argmax(axis=0), strict=True)
            },
            "constraints": [f"group{group} <= {GROUP_CAP}" for group in range(GROUPS)],
        }
    return getattr(pi, model.replace("-", "_"))(returns, **options).weights.to_numpy()


def skfolio(model: str, returns: pd.DataFrame, mandate: Mandate | None) -> np.ndarray:
    from skfolio import RiskMeasure
    from skfolio.optimization import MeanRisk

    measure = {
        "maximin": RiskMeasure.WORST_REALIZATION,
        "mad": RiskMeasure.MEAN_ABSOLUTE_DEVIATION,
        "cvar": RiskMeasure.CVAR,
        "cdar": RiskMeasure.CDAR,
        "max-drawdown": RiskMeasure.MAX_DRAWDOWN,
        "variance": RiskMeasure.VARIANCE,
    }[model]
    options = {}
    if mandate is not None:
        options = {
            "max_weights": CAP,
            "min_return": mandate.target,
            "left_inequality": mandate.groups,
            "right_inequality": np.full(GROUPS, GROUP_CAP),
        }
    with warnings.catch_warnings(action="ignore"):
        return MeanRisk(risk_measure=measure, **options).fit(returns).weights_


def riskfolio(model: str, returns: pd.DataFrame, mandate: Mandate | None) -> np.ndarray:
    import riskfolio as rp

    measures = {"maximin": "WR", "mad": "MAD", "cvar": "CVaR", "cdar": "CDaR", "variance": "MV"}
    portfolio = rp.Portfolio(returns=returns, alpha=1 - CONFIDENCE)
    portfolio.assets_stats(method_mu="hist", method_cov="hist")
    if mandate is not None:
        portfolio.upperlng, portfolio.lowerret = CAP, mandate.target
        portfolio.ainequality = mandate.groups
        portfolio.binequality = np.full((GROUPS, 1), GROUP_CAP)
    with warnings.catch_warnings(action="ignore"):
        return portfolio.optimization(rm=measures.get(model, "MDD"), obj="MinRisk").to_numpy()[:, 0]


def pypfopt(model: str, returns: pd.DataFrame, mandate: Mandate | None) -> np.ndarray | None:
    from pypfopt import EfficientCDaR, EfficientCVaR, EfficientFrontier

    means, bounds = returns.mean(), (0, 1 if mandate is None else CAP)
    if model == "variance":
        problem = EfficientFrontier(means, returns.cov() * 252, weight_bounds=bounds)
    elif model in ("cvar", "cdar"):
        kind = EfficientCVaR if model == "cvar" else EfficientCDaR
        problem = kind(means, returns, beta=CONFIDENCE, weight_bounds=bounds)
    else:
        return None
    if mandate is not None:
        problem.add_constraint(lambda w: mandate.groups @ w <= GROUP_CAP)
        problem.add_constraint(lambda w: means.to_numpy() @ w >= mandate.target)
    with warnings.catch_warnings(action="ignore"):
        getattr(problem, "min_volatility" if model == "variance" else f"min_{model}")()
    return problem.weights
