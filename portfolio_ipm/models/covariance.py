"""A covariance that the user gives: matched by name, checked, and factored."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from portfolio_ipm.errors import InputError
from portfolio_ipm.models.options import Form, wrong_form
from portfolio_ipm.models.panel import Panel
from portfolio_ipm.models.tolerances import COVARIANCE_ERROR
from portfolio_ipm.solver.core.program import Matrix
from portfolio_ipm.solver.core.tolerances import EXACT
from portfolio_ipm.spelling import data_option, option
from portfolio_ipm.text import listing

# Variances this many times those of the returns, or as many times smaller, are in another unit.
OTHER_UNIT = 8
# A mix with a negative variance is named by the assets with this share of its largest weight.
NAMED = 0.3


def as_matrix(given: Any, assets: list[str] | None) -> pd.DataFrame:
    """With names on both sides. An unnamed one is in the order of the `assets`, if given."""
    try:
        frame = pd.DataFrame(given).astype(float)
    except (TypeError, ValueError):
        raise wrong_form("covariance", Form.COVARIANCE, type(given).__name__) from None
    named, (rows, columns) = isinstance(given, Mapping | pd.DataFrame), frame.shape
    size = columns if named or assets is None else len(assets)
    if not rows == columns == size > 0:
        raise InputError(
            f"{option('covariance')} has {rows} rows and {columns} columns. It needs a row and a "
            f"column for each of {size} assets."
        )
    if not named and assets is not None:
        return frame.set_axis(assets).set_axis(assets, axis=1)
    down, across = (pd.Index(map(str, each)) for each in frame.axes)
    if odd := [*down.symmetric_difference(across), *across[across.duplicated()]]:
        raise InputError(
            f"{option('covariance')} must name each asset in one row and in one column, and does "
            f"not for {listing(odd)}."
        )
    return frame.set_axis(down).loc[across].set_axis(frame.columns)


def covariance_root(given: Any, panel: Panel, warnings: list[str]) -> Matrix:
    """F, with FᵀF the covariance of the panel's columns."""
    frame, where = as_matrix(given, panel.assets if len(panel.R) else None), option("covariance")
    if not isinstance(given, Mapping | pd.DataFrame) and len(frame) == len(panel.assets):
        frame = frame.set_axis(panel.assets, axis=1)
    places = pd.Index(map(str, frame.columns)).get_indexer(pd.Index(panel.assets))
    if missing := [name for name, place in zip(panel.assets, places, strict=True) if place < 0]:
        raise InputError(
            f"{where} has no row and column for {listing(missing)}. It needs them for every asset, "
            f"and for an index. Add them, or leave assets out with {data_option('exclude')}."
        )
    C = frame.to_numpy()[np.ix_(places, places)]
    sizes = np.sqrt(np.abs(C.diagonal()))
    scales = np.where(sizes > 0, sizes, 1.0)
    correlations = C / np.outer(scales, scales)
    _check_cells(C, correlations, panel.assets)
    values, vectors = np.linalg.eigh((correlations + correlations.T) / 2)
    if values[0] < -COVARIANCE_ERROR * values[-1]:
        mix = np.abs(vectors[:, 0])
        names = [panel.assets[j] for j in np.argsort(-mix) if mix[j] >= NAMED * mix.max()]
        raise InputError(
            f"{where} is not positive semidefinite: a mix mostly of {listing(names)} would have a "
            f"negative variance (the correlations have the eigenvalue {values[0]:.3g}). Check "
            "their cells, save more digits, or estimate all pairs on the same periods."
        )
    warnings += _on_units(C, panel)
    kept = values > EXACT * values[-1]
    root: Matrix = np.sqrt(values[kept, None]) * vectors.T[kept] * sizes
    return root


def _check_cells(C: Matrix, correlations: Matrix, assets: list[str]) -> None:
    where, variances = option("covariance"), np.abs(C.diagonal())
    with np.errstate(invalid="ignore"):
        faults = {
            "Give a number in every cell.": ~np.isfinite(C),
            "A variance cannot be negative.": np.diag(C.diagonal() < 0),
            "It must be symmetric, and the cell across the diagonal is {other:.10g}.": (
                np.abs(correlations - correlations.T) > COVARIANCE_ERROR
            ),
            "It is not positive semidefinite, as these two would correlate beyond 1.": (
                (1 + COVARIANCE_ERROR * len(C)) ** 2 * np.outer(variances, variances) < C * C
            ),
        }
    for why, cells in faults.items():
        for i, j in np.argwhere(cells)[:1]:
            place = f"row {assets[i]}, column {assets[j]} is {C[i, j]:.10g}"
            raise InputError(f"{where}: {place}. {why.format(other=C[j, i])}")


def _on_units(C: Matrix, panel: Panel) -> list[str]:
    where, given = option("covariance"), float(np.median(C.diagonal()))
    if len(C) > 1 and (C.diagonal() == 1).all():
        return [f"{where} has 1 all along its diagonal, like a correlation matrix."]
    past = float(np.median(panel.R.var(axis=0))) if len(panel.R) > 1 else 0.0
    if past and not 1 / OTHER_UNIT < given / past < OTHER_UNIT:
        return [
            f"{where} is taken per period of the data, and its variances are {given / past:.3g} "
            "times those of the returns. If it is yearly, divide it by the periods in a year."
        ]
    return []
