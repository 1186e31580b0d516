"""The fast way through a clean file."""

import subprocess
import sys
from unittest import mock

from tests.market.tables import assert_same, changes, walk
from tests.support import DATA


def test_a_clean_file_takes_the_fast_path_in_batches(read):
    prices = walk(400)
    prices.iloc[200, 1] = None
    general = mock.patch("portfolio_ipm.market.series.read.text_grid", side_effect=AssertionError)
    with general, mock.patch("portfolio_ipm.market.series.bulk_csv.BATCH", 100):
        assert_same(read(prices.to_csv(lineterminator="\r\n")), changes(prices.dropna()))


def test_a_clean_file_loads_no_library_but_pandas():
    script = (
        "import sys, pandas; before = set(sys.modules); import portfolio_ipm;"
        f"portfolio_ipm.load_returns({str(DATA / 'us20_monthly.csv')!r});"
        "new = {name.partition('.')[0] for name in set(sys.modules) - before};"
        "print(*new - sys.stdlib_module_names - {'numpy', 'pandas', 'pyarrow'})"
    )
    output = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert output.split() == ["portfolio_ipm"]
