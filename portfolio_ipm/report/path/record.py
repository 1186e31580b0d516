"""The central path as JSON and as CSV."""

import numpy as np

from portfolio_ipm.csv_text import csv_text
from portfolio_ipm.workflows.path import LpPath


def as_json(found: LpPath) -> dict[str, object]:
    path, lp = found.path, found.scaled.lp
    points = [
        {
            "mu": float(path.mu[i]),
            "objective": float(path.objective[i]),
            "gap": float(path.gap[i]),
            "x": dict(zip(found.names, path.x[i].tolist(), strict=True)),
            "marginals": {lp.row_name(k): y for k, y in enumerate(path.marginals[i].tolist())},
            "reduced_costs": dict(zip(found.names, path.reduced_costs[i].tolist(), strict=True)),
        }
        for i in range(path.mu.size)
    ]
    return {"status": "optimal", "points": points}


def as_csv(found: LpPath) -> str:
    path = found.path
    rows = np.column_stack([path.mu, path.objective, path.gap, path.x]).tolist()
    return csv_text(["mu", "objective", "gap", *found.names], rows)
