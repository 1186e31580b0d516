"""A portfolio and its explanation as JSON and as CSV."""

from dataclasses import asdict

from portfolio_ipm.csv_text import csv_text
from portfolio_ipm.models.analysis.explanation import Explanation
from portfolio_ipm.models.analysis.simplex import SimplexComparison
from portfolio_ipm.models.portfolio import Portfolio, Robustness, goal_figures, proof_figures
from portfolio_ipm.report.shared.record import attributes, by_asset, input_record, parameters_record
from portfolio_ipm.workflows.explained_portfolio import ExplainedPortfolio

SUMMARY = ("objective", "weights", "effective_assets")


def as_json(explained: ExplainedPortfolio) -> dict[str, object]:
    portfolio = explained.portfolio
    return {
        "model": portfolio.model,
        "status": portfolio.status,
        **portfolio_record(portfolio),
        **attributes(portfolio, "contributions"),
        **_rule_figures(portfolio),
        "diversify": portfolio.diversify,
        **parameters_record(portfolio.problem),
        **input_record(portfolio.problem.panel, explained.market, portfolio.warnings),
        "solver": solver_record(portfolio),
        **simplex_record(explained.beside, explained.no_simplex),
        **_explanation_record(explained.explanation, portfolio),
        **({"robust": robustness_record(portfolio.robust)} if portfolio.robust else {}),
    }


def as_csv(explained: ExplainedPortfolio) -> str:
    columns = {"weight": explained.portfolio.weights}
    if explained.beside is not None:
        columns["simplex_weight"] = explained.beside.simplex.weights
    values = (each.tolist() for each in columns.values())
    assets = explained.portfolio.problem.panel.assets
    return csv_text(["asset", *columns], zip(assets, *values, strict=True))


def portfolio_record(portfolio: Portfolio) -> dict[str, object]:
    return {
        **attributes(portfolio, "objective", "weights", "expected_return"),
        **attributes(portfolio, "unique", "face_dimension", "centred", "effective_assets"),
        **goal_figures(portfolio),
        **_selection_record(portfolio),
    }


def _selection_record(portfolio: Portfolio) -> dict[str, object]:
    if (selection := portfolio.selection) is None:
        return {}
    free = selection.free and attributes(selection.free, *SUMMARY)
    figures = attributes(selection, "achieved", "free_figure", "cost", "nodes")
    return _proof_record(portfolio) | {"selection": figures | {"free": free}}


def _proof_record(portfolio: Portfolio) -> dict[str, object]:
    return {"status": portfolio.status, **proof_figures(portfolio)} if portfolio.selection else {}


def _rule_figures(portfolio: Portfolio) -> dict[str, object]:
    problem, weights, record = portfolio.problem, portfolio.weights.to_numpy(), dict[str, object]()
    if problem.tracking is not None:
        record["tracking_error"] = problem.tracking.value(weights)
    if problem.exposures:
        record["exposures"] = {k: float(v @ weights) for k, v in problem.exposures.items()}
    return record


def robustness_record(robust: Robustness) -> dict[str, object]:
    test = robust.held_out
    return {
        **attributes(robust, "strength", "normal_share", "variance_price", "return_price"),
        **attributes(robust, "ridge", "trade_price", "minimised"),
        "optimum": attributes(robust.optimum, *SUMMARY) | _proof_record(robust.optimum),
        "held_out": test and asdict(test),
    }


def solver_record(portfolio: Portfolio) -> dict[str, object]:
    return {
        **attributes(portfolio, "method", "iterations", "seconds"),
        "certificate": asdict(portfolio.certificate),
    }


def simplex_record(beside: SimplexComparison | None, why_not: str | None) -> dict[str, object]:
    if beside is None:
        return {} if why_not is None else {"simplex": None, "no_simplex": why_not}
    simplex = beside.simplex
    return {
        "simplex": {
            **attributes(simplex, "objective", "weights", "expected_return", "effective_assets"),
            **attributes(simplex, "iterations", "seconds"),
            **attributes(beside, "distance", "dropped"),
        },
        "complementarity": {
            "pairs": beside.pairs,
            "both_zero": {"interior_point": beside.zero_pairs, "simplex": simplex.zero_pairs},
        },
    }


def _explanation_record(explanation: Explanation, portfolio: Portfolio) -> dict[str, object]:
    record: dict[str, object] = {
        "binding_rules": [asdict(each) for each in explanation.binding_rules],
        "left_out": [asdict(each) for each in explanation.left_out],
        "binding_periods": [asdict(each) for each in explanation.binding_periods],
        "measures": {name: by_asset(column) for name, column in explanation.measures.items()},
        "expected_return_error": explanation.return_error,
    }
    if explanation.dial is not None:
        record["dial"] = {
            "price": explanation.dial.price,
            "optimum": {
                "objective": portfolio.optimum,
                **attributes(explanation.dial, "weights", "effective_assets"),
            },
        }
    return record
