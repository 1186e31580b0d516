"""A reviewed portfolio as JSON and as CSV."""

from collections.abc import Iterable
from dataclasses import asdict

import pandas as pd

from portfolio_ipm.csv_text import csv_text
from portfolio_ipm.market.dataset import Market
from portfolio_ipm.models.explanation import Explanation
from portfolio_ipm.models.panel import Panel
from portfolio_ipm.models.periods import period_labels
from portfolio_ipm.models.portfolio import Portfolio
from portfolio_ipm.workflows.review import Beside, Review


def review_record(review: Review) -> dict[str, object]:
    portfolio = review.portfolio
    return {
        "model": portfolio.model,
        "status": "optimal",
        **portfolio_record(portfolio),
        "diversify": portfolio.diversify,
        "confidence": review.problem.setting.confidence,
        "data": data_record(review.problem.panel, review.market),
        "warnings": all_warnings(review.market, portfolio.warnings),
        "solver": solver_record(portfolio),
        **simplex_record(review.beside, review.no_simplex),
        **_explanation_record(review.explanation, portfolio),
    }


def review_csv(review: Review) -> str:
    columns = {"weight": review.portfolio.weights}
    if review.beside is not None:
        columns["simplex_weight"] = review.beside.simplex.weights
    values = (each.tolist() for each in columns.values())
    return csv_text(["asset", *columns], zip(review.problem.panel.assets, *values, strict=True))


def portfolio_record(portfolio: Portfolio) -> dict[str, object]:
    return {
        "objective": portfolio.objective,
        "weights": by_asset(portfolio.weights),
        "expected_return": portfolio.expected_return,
        "unique": portfolio.unique,
        "face_dimension": portfolio.face_dimension,
        "centred": portfolio.centred,
        "effective_assets": portfolio.effective_assets,
    }


def solver_record(portfolio: Portfolio) -> dict[str, object]:
    return {
        "method": portfolio.method,
        "iterations": portfolio.iterations,
        "seconds": portfolio.seconds,
        "certificate": asdict(portfolio.certificate),
    }


def simplex_record(beside: Beside | None, why_not: str | None) -> dict[str, object]:
    if beside is None:
        return {} if why_not is None else {"simplex": None, "no_simplex": why_not}
    simplex = beside.simplex
    return {
        "simplex": {
            "objective": simplex.objective,
            "weights": by_asset(simplex.weights),
            "expected_return": simplex.expected_return,
            "effective_assets": simplex.effective_assets,
            "iterations": simplex.iterations,
            "seconds": simplex.seconds,
            "distance": beside.distance,
            "dropped": beside.dropped,
        },
        "complementarity": {
            "pairs": beside.pairs,
            "both_zero": {"interior_point": beside.zero_pairs, "simplex": simplex.zero_pairs},
        },
    }


def data_record(panel: Panel, market: Market | None) -> dict[str, object]:
    ends = period_labels(panel.periods[[0, -1]]) if len(panel.R) else [None, None]
    return {
        "assets": panel.means.size,
        "periods": len(panel.R),
        "first": ends[0],
        "last": ends[1],
        "periods_per_year": panel.periods_per_year,
        "benchmark": panel.benchmark,
        "source": None if market is None else market.source,
        "notes": () if market is None else market.notes,
    }


def all_warnings(market: Market | None, others: Iterable[str]) -> list[str]:
    return list(dict.fromkeys([*(market.warnings if market else ()), *others]))


def by_asset(values: pd.Series) -> dict[str, float]:
    return dict(zip(map(str, values.index), values.tolist(), strict=True))


def _explanation_record(explanation: Explanation, portfolio: Portfolio) -> dict[str, object]:
    record: dict[str, object] = {
        "binding_rules": [asdict(each) for each in explanation.binding_rules],
        "left_out": [asdict(each) for each in explanation.left_out],
        "binding_periods": [asdict(each) for each in explanation.binding_periods],
        "measures": {name: by_asset(column) for name, column in explanation.measures.items()},
    }
    if explanation.dial is not None:
        record["dial"] = {
            "price": explanation.dial.price,
            "optimum": {
                "objective": portfolio.optimum,
                "weights": by_asset(explanation.dial.weights),
                "effective_assets": explanation.dial.effective_assets,
            },
        }
    return record
