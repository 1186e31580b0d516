"""The portfolio libraries, ours among them, each called as its documentation shows."""

import warnings

import numpy as np
import pandas as pd

import portfolio_ipm as pi
from bench.cells import CAP, CONFIDENCE, GROUP_CAP, GROUPS, Distance, Groups, Mandate


def ours(model: str, returns: pd.DataFrame, mandate: Mandate | None, **options) -> np.ndarray:
    if isinstance(mandate, Distance) and mandate.reference.any():
        options |= {"current": mandate.reference, "max_turnover": mandate.most / 2}
    elif isinstance(mandate, Distance):
        options |= {"min_weight": mandate.floor, "max_leverage": mandate.most}
    elif mandate is not None:
        options |= {
            "max_weight": CAP,
            "target_return": mandate.target,
            "groups": {
                asset: f"group{group}"
                for asset, group in zip(
                    returns.columns, mandate.members.argmax(axis=0), strict=True
                )
            },
            "constraints": [f"group{group} <= {GROUP_CAP}" for group in range(GROUPS)],
        }
    return getattr(pi, model.replace("-", "_"))(returns, **options).weights.to_numpy()


def skfolio(
    model: str,
    returns: pd.DataFrame,
    mandate: Mandate | None,
    best_ratio: bool = False,
    risk_aversion: float | None = None,
    risk_parity: bool = False,
) -> np.ndarray:
    from skfolio import RiskMeasure
    from skfolio.optimization import MeanRisk, ObjectiveFunction, RiskBudgeting

    measure = {
        "maximin": RiskMeasure.WORST_REALIZATION,
        "mad": RiskMeasure.MEAN_ABSOLUTE_DEVIATION,
        "cvar": RiskMeasure.CVAR,
        "cdar": RiskMeasure.CDAR,
        "max-drawdown": RiskMeasure.MAX_DRAWDOWN,
        "average-drawdown": RiskMeasure.AVERAGE_DRAWDOWN,
        "variance": RiskMeasure.STANDARD_DEVIATION if best_ratio else RiskMeasure.VARIANCE,
        "semivariance": RiskMeasure.SEMI_DEVIATION if best_ratio else RiskMeasure.SEMI_VARIANCE,
        "shortfall": RiskMeasure.FIRST_LOWER_PARTIAL_MOMENT,
    }[model]
    options = {"min_acceptable_return": 0.0} if model == "shortfall" else {}
    if best_ratio:
        options["objective_function"] = ObjectiveFunction.MAXIMIZE_RATIO
    if risk_aversion is not None:
        options["objective_function"] = ObjectiveFunction.MAXIMIZE_UTILITY
        options["risk_aversion"] = risk_aversion
    if isinstance(mandate, Distance):
        # Its own limit on turnover is for each asset.
        options |= {"min_weights": mandate.floor, "add_constraints": _within(mandate)}
    elif mandate is not None:
        options |= {
            "max_weights": CAP,
            "min_return": mandate.target,
            "left_inequality": mandate.members,
            "right_inequality": np.full(GROUPS, GROUP_CAP),
        }
    with warnings.catch_warnings(action="ignore"):
        kind = RiskBudgeting if risk_parity else MeanRisk
        return kind(risk_measure=measure, **options).fit(returns).weights_


def riskfolio(
    model: str,
    returns: pd.DataFrame,
    mandate: Mandate | None,
    best_ratio: bool = False,
    risk_aversion: float | None = None,
    risk_parity: bool = False,
) -> np.ndarray | None:
    import riskfolio as rp

    measures = {"maximin": "WR", "mad": "MAD", "cvar": "CVaR", "cdar": "CDaR", "variance": "MV"}
    measures |= {"max-drawdown": "MDD", "average-drawdown": "ADD"}
    measure = (measures | {"semivariance": "MSV", "shortfall": "FLPM"})[model]
    # It has no parity for these, and its utility takes the root of a semivariance.
    if (risk_parity and measure in ("WR", "MDD", "ADD")) or (risk_aversion and measure == "MSV"):
        return None
    # Its limit on turnover is for each asset, and it takes no constraint of one's own.
    if isinstance(mandate, Distance) and mandate.reference.any():
        return None
    portfolio = rp.Portfolio(returns=returns, alpha=1 - CONFIDENCE)
    portfolio.assets_stats(method_mu="hist", method_cov="hist")
    if isinstance(mandate, Distance):
        portfolio.sht, portfolio.uppersht = True, -mandate.floor
        portfolio.budgetsht = (mandate.most - 1) / 2
    elif mandate is not None:
        portfolio.upperlng, portfolio.lowerret = CAP, mandate.target
        portfolio.ainequality = mandate.members
        portfolio.binequality = np.full((GROUPS, 1), GROUP_CAP)
    with warnings.catch_warnings(action="ignore"):
        if risk_parity:
            weights = portfolio.rp_optimization(rm=measure)
        elif risk_aversion is None:
            weights = portfolio.optimization(rm=measure, obj="Sharpe" if best_ratio else "MinRisk")
        else:
            # Its utility has half of the MAD.
            aversion = risk_aversion * (2 if model == "mad" else 1)
            weights = portfolio.optimization(rm=measure, obj="Utility", l=aversion)
    return weights.to_numpy()[:, 0]


def pypfopt(model: str, returns: pd.DataFrame, mandate: Mandate | None) -> np.ndarray | None:
    from pypfopt import EfficientCDaR, EfficientCVaR, EfficientFrontier

    means = returns.mean()
    bounds = (0, CAP) if isinstance(mandate, Groups) else (getattr(mandate, "floor", 0), 1)
    if model == "variance":
        problem = EfficientFrontier(means, returns.cov() * 252, weight_bounds=bounds)
    elif model in ("cvar", "cdar"):
        kind = EfficientCVaR if model == "cvar" else EfficientCDaR
        problem = kind(means, returns, beta=CONFIDENCE, weight_bounds=bounds)
    else:
        return None
    if isinstance(mandate, Distance):
        problem.add_constraint(_within(mandate))
    elif mandate is not None:
        problem.add_constraint(lambda w: mandate.members @ w <= GROUP_CAP)
        problem.add_constraint(lambda w: means.to_numpy() @ w >= mandate.target)
    with warnings.catch_warnings(action="ignore"):
        getattr(problem, "min_volatility" if model == "variance" else f"min_{model}")()
    return problem.weights


def _within(mandate: Distance):
    import cvxpy

    return lambda w: cvxpy.norm1(w - mandate.reference) <= mandate.most
