"""A DataFrame or a Parquet file as a table."""

import datetime as dt

import numpy as np
import pandas as pd

from portfolio_ipm import limits
from portfolio_ipm.errors import InputError
from portfolio_ipm.extras import require
from portfolio_ipm.market.reading.figures import Figures
from portfolio_ipm.market.reading.source import Source
from portfolio_ipm.market.reading.texts import TextColumn
from portfolio_ipm.market.series.body import ParsedBody
from portfolio_ipm.market.series.table import Places, Table


def parquet_table(source: Source) -> Table:
    require("parquet", f"Reading {source.name}", "pyarrow")
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(source.data))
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
    if floats.all():
        values = np.array(frame.to_numpy(np.float64, na_value=np.nan), order="C")
    else:
        values = np.zeros(frame.shape)
        values[:, floats] = frame.iloc[:, floats].to_numpy(np.float64, na_value=np.nan)
    # An infinite value is refused by name, like any other text.
    for column in np.flatnonzero(~floats | np.isinf(values).any(axis=0)).tolist():
        text[len(levels) + column] = _texts(pd.Index(frame.iloc[:, column]))
    numbers = Figures(values, np.zeros(frame.shape, bool), np.zeros(frame.shape[1], bool))
    body = ParsedBody(text, numbers, len(levels), lambda row, column: "")
    place = Places(source, "row", lambda row, column: (row + 1, column + 1))
    return Table(body, len(frame), len(above[0]), above, place)


def _texts(values: pd.Index) -> TextColumn:
    try:
        codes, distinct = pd.factorize(values)
    except TypeError:
        return TextColumn.of(map(str, values))
    if isinstance(distinct, pd.DatetimeIndex) and distinct.tz is None and distinct.is_normalized:
        return TextColumn.coded([*distinct.to_numpy("M8[D]").astype(str).tolist(), ""], codes)
    return TextColumn.coded([*map(_text, distinct), ""], codes)


def _text(value: object) -> str:
    if isinstance(value, dt.date):
        return value.isoformat().removesuffix("T00:00:00")
    return str(value).strip()
