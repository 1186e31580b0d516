"""Long files, whose rows are parsed in batches and not one by one."""

import subprocess
import sys
from unittest import mock

import numpy as np
import pytest

from portfolio_ipm import InputError
from portfolio_ipm.market.reading.abridge import abridge
from tests.market.tables import assert_same, changes, walk
from tests.support import DATA

PRICES = (12 * walk(400)).round(2)
LINES = PRICES.to_csv().splitlines()


def test_only_the_ends_and_a_sample_of_a_run_are_split_into_cells():
    short = abridge("\n".join(["Prices", *LINES, "", "Source: a bank"]).encode(), ",", "data.csv")
    hidden = np.concatenate([batch.lines for batch in short.hidden])
    assert len(short.text.splitlines()) < 60
    assert {*hidden, *short.lines} >= {*range(1, len(LINES) + 4)}
    assert short.text.startswith(b"Prices\nDate,A,B,C\n")
    assert short.text.endswith(b"\n\nSource: a bank")


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize("form", ["{:.2f}", "{:,.2f}", "${:,.2f}", " {:.2f} ", "{:.5e}"])
def test_cells_are_the_same_across_the_seams_of_batches(read, form, line_end):
    text = PRICES.map(form.format)
    text.iloc[200, 1] = "#N/A"
    with mock.patch("portfolio_ipm.market.reading.abridge.PIECE", 1000):
        returns = read(text.to_csv(lineterminator=line_end))
    assert_same(returns, changes(PRICES.drop(PRICES.index[200])))


@pytest.mark.parametrize("line", [3, 20, 201, 399])
@pytest.mark.parametrize("cell", ["1.2.3", "12x4.5", "inf", "1_000"])
def test_a_flaw_deep_in_a_run_is_named_by_its_line(read, line, cell):
    lines = [*LINES]
    lines[line - 1] = f"{lines[line - 1].rpartition(',')[0]},{cell}"
    with pytest.raises(InputError, match=f"line {line}, column .*C.*'{cell}'"):
        read("\n".join(lines))


def test_a_clean_file_loads_no_library_but_pandas():
    script = (
        "import sys, pandas; before = set(sys.modules); import portfolio_ipm;"
        f"portfolio_ipm.load_returns({str(DATA / 'us20_monthly.csv')!r});"
        "new = {name.partition('.')[0] for name in set(sys.modules) - before};"
        "print(*new - sys.stdlib_module_names - {'numpy', 'pandas', 'pyarrow'})"
    )
    output = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert output.split() == ["portfolio_ipm"]
