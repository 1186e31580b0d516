"""DataFrames, and the files that pandas saves."""

from unittest import mock

import pandas as pd
import pytest

from portfolio_ipm import InputError, load_returns
from tests.market.tables import assert_same, changes, walk

PRICES = walk(30, ["A", "0050", "NA"])
LEVELS = pd.concat(
    {"Adj Close": PRICES, "Volume": PRICES * 0 + 5}, axis=1, names=["Price", "Ticker"]
)
LONG = PRICES.rename_axis(columns="Ticker").stack().rename("Close")
FRAMES = {
    "wide": PRICES,
    "levels": LEVELS,
    "swapped": LEVELS.swaplevel(axis=1).sort_index(axis=1, level=0)[list(PRICES)],
    "long": LONG.to_frame(),
}


@pytest.mark.parametrize("suffix", ["xlsx", "ods", "parquet", "csv"])
@pytest.mark.parametrize("layout", FRAMES)
def test_what_pandas_saves(tmp_path, layout, suffix):
    path = tmp_path / f"prices.{suffix}"
    getattr(FRAMES[layout], {"parquet": "to_parquet", "csv": "to_csv"}.get(suffix, "to_excel"))(
        str(path)  # Only in text does pandas see the suffix of a workbook.
    )
    assert_same(load_returns(path), changes(PRICES))


@pytest.mark.parametrize("layout", FRAMES)
def test_dataframes_are_read_like_files_and_left_alone(layout):
    for frame in (FRAMES[layout], FRAMES[layout].reset_index()):
        before = frame.copy()
        assert_same(load_returns(frame), changes(PRICES))
        pd.testing.assert_frame_equal(frame, before)


def test_attrs_say_whether_the_rows_are_dated():
    assert load_returns(PRICES).attrs["dated"]
    assert not load_returns(PRICES.reset_index(drop=True)).attrs["dated"]


def test_a_series_a_period_index_and_nullable_numbers():
    monthly = walk(24, freq="ME")
    assert_same(load_returns(monthly["A"]), changes(monthly[["A"]]))
    assert_same(load_returns(monthly.to_period().astype("Float64")), changes(monthly))


def test_parquet_without_its_extra_gives_the_install_command(read):
    missing = mock.patch("portfolio_ipm.extras.find_spec", return_value=None)
    with missing, pytest.raises(InputError, match=r"\.\[parquet\]"):
        read(PRICES.to_parquet())
