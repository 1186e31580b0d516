"""Scores by asset, such as a beta or a rating, which a rule can name like a group."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from portfolio_ipm.errors import InputError
from portfolio_ipm.models.options import Form, wrong_form
from portfolio_ipm.solver.core.program import Vector
from portfolio_ipm.spelling import option


def exposures_of(given: Any, assets: list[str]) -> dict[str, Vector]:
    """Each numeric column, in the order of the `assets`; NaN for an asset that has no number."""
    if given is None:
        return {}
    try:
        if not isinstance(given, Mapping | pd.DataFrame | pd.Series):
            raise TypeError
        frame = pd.DataFrame(given).infer_objects().select_dtypes(["number", "bool"])
    except (TypeError, ValueError):
        raise wrong_form("exposures", Form.EXPOSURES, type(given).__name__) from None
    names = pd.Index(map(str, frame.index))
    if names.has_duplicates or frame.columns.has_duplicates:
        raise InputError(f"{option('exposures')} names an asset or a column twice. Keep one.")
    if frame.empty:
        raise InputError(f"{option('exposures')} has no column of numbers. Add one, such as beta.")
    columns = frame.astype(float).set_axis(names).reindex(assets).items()
    return {str(name): np.where(np.isfinite(each), each, np.nan) for name, each in columns}
