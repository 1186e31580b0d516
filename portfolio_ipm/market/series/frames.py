"""DataFrames and Parquet files as tables."""

import datetime as dt
import io
from collections.abc import Sequence

import numpy as np
import pandas as pd

from portfolio_ipm import limits
from portfolio_ipm.errors import InputError
from portfolio_ipm.extras import require
from portfolio_ipm.market.reading.source import Source
from portfolio_ipm.market.series.table import Table


def parquet_table(source: Source) -> Table:
    require("parquet", f"Reading {source.name}", "pyarrow")
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(source.data))
        limits.check_shape(file.metadata.num_rows, file.metadata.num_columns, source.name)
        groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
        limits.check_bytes(sum(each.total_byte_size for each in groups), f"Unpacked, {source.name}")
        frame = file.read().to_pandas()
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"Cannot read the Parquet file {source.name}: {error} Fetch or save it again."
        ) from error
    return frame_table(frame, source.name)


def frame_table(frame: pd.DataFrame, source: str) -> Table:
    """The index becomes the first columns, and each level of the column names a row above."""
    if frame.empty:
        raise InputError(f"{source} is empty.")
    limits.check_shape(*frame.shape, source)
    index = frame.index
    levels = [] if isinstance(index, pd.RangeIndex) and not index.name else range(index.nlevels)
    text = {level: _texts(index.get_level_values(level)) for level in levels}
    above = [
        [*[""] * len(text), *_texts(frame.columns.get_level_values(level))]
        for level in range(frame.columns.nlevels)
    ]
    above[-1][: len(text)] = [str(index.names[level] or "") for level in levels]
    floats = np.array([pd.api.types.is_float_dtype(each) for each in frame.dtypes])
    values = np.zeros(frame.shape)
    values[:, floats] = frame.iloc[:, floats].to_numpy(np.float64, na_value=np.nan)
    # An infinite value is refused by name, like any other text.
    for column in np.flatnonzero(~floats | np.isinf(values).any(axis=0)).tolist():
        text[len(levels) + column] = _texts(pd.Index(frame.iloc[:, column]))
    lines = np.arange(1, len(frame) + 1)
    return Table(source, len(above[0]), above, text, lines, values)


def _texts(values: pd.Index) -> Sequence[str]:
    try:
        codes, distinct = pd.factorize(values)
    except TypeError:
        return [str(each) for each in values]
    spelt = [*map(_text, distinct), ""]
    return [spelt[code] for code in codes.tolist()]


def _text(value: object) -> str:
    if isinstance(value, dt.date):
        return value.isoformat().removesuffix("T00:00:00")
    return str(value).strip()
