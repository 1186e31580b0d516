"""The parts of JSON that several results have."""

from collections.abc import Iterable

import pandas as pd

from portfolio_ipm.market.dataset import Market
from portfolio_ipm.models.panel import Panel
from portfolio_ipm.models.periods import period_labels


def input_record(panel: Panel, market: Market | None, warnings: Iterable[str]) -> dict[str, object]:
    ends = period_labels(panel.periods[[0, -1]]) if len(panel.R) else [None, None]
    data = {
        "assets": panel.means.size,
        "periods": len(panel.R),
        "first": ends[0],
        "last": ends[1],
        "periods_per_year": panel.periods_per_year,
        "benchmark": panel.benchmark,
        "source": None if market is None else market.source,
        "notes": () if market is None else market.notes,
    }
    return {"data": data, "warnings": all_warnings(market, warnings)}


def all_warnings(market: Market | None, others: Iterable[str]) -> list[str]:
    return list(dict.fromkeys([*(market.warnings if market else ()), *others]))


def by_asset(values: pd.Series) -> dict[str, float]:
    return dict(zip(map(str, values.index), values.tolist(), strict=True))
