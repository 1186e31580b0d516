import csv
import gzip
import io

import numpy as np
import pytest

from tests.market.tables import walk
from tests.support import CORPUS, DATA, needs_corpus, run, run_json

NAMES = ["NA", "BRK-B", "7203.T", "^GSPC", "M&M.NS", "0050", "[red]", "=1+1", "<b>"]


def faulty():
    prices = walk()
    prices.iloc[:40, 0] = prices.iloc[[10, 11, 20], 1] = np.nan
    prices.iloc[30:, 2] /= 2
    prices.iloc[50, 1] = 0
    return prices.to_csv(sep=";", decimal=",", date_format="%d.%m.%Y")


def test_json_tells_how_the_data_was_read_even_where_a_model_would_refuse():
    found = run_json("inspect", "-", stdin=faulty())
    (source,) = found["sources"]
    assert (source["format"], source["decimal"]) == ("semicolon-separated text", "comma")
    assert source["kind"].startswith("prices")
    assert "day first" in source["dates"]
    spans = [(a["first"], a["values"], a["gaps"], a["longest_gap"]) for a in found["assets"]]
    assert spans == [("2021-03-01", 20, 0, 0), ("2021-01-04", 57, 3, 2), ("2021-01-04", 60, 0, 0)]
    findings = [(each["check"], each["asset"], each["period"]) for each in found["findings"]]
    assert findings == [("impossible", "B", "2021-03-15"), ("jump", "C", "2021-02-15")]
    assert (found["status"], found["data"]) == ("unusable", None)
    assert "--missing drop-assets" in found["refusal"]


def test_it_reports_the_same_data_as_a_model_gets():
    options = [DATA / "us20_monthly.csv", "--lookback", 60, "--exclude", "GE,KO"]
    data = run_json("inspect", *options)["data"]
    assert (data["assets"], data["periods"], data["periods_per_year"]) == (18, 60, 12)
    assert run_json("mad", *options)["data"]["periods"] == 60


@pytest.mark.parametrize("columns", [80, 120])
def test_the_table_fits_and_shows_each_part(columns):
    result = run("inspect", "-", stdin=faulty(), columns=columns)
    assert result.exit_code == 0
    assert max(map(len, result.stdout.splitlines())) <= columns
    for part in ("semicolon", "3 assets over 60 rows", "unadjusted split", "What a model gets"):
        assert part in result.stdout


def test_awkward_tickers_stay_text_in_every_format():
    data = gzip.compress(walk(names=NAMES).to_csv().encode())
    assert [each["asset"] for each in run_json("inspect", "-", stdin=data)["assets"]] == NAMES
    table = run("inspect", "-", stdin=data).stdout
    assert all(f"  {name} " in table for name in NAMES)
    rows = csv.DictReader(io.StringIO(run("inspect", "-", "--format", "csv", stdin=data).stdout))
    assert [row["asset"] for row in rows] == [name.replace("=1", "'=1") for name in NAMES]


def test_a_file_that_cannot_be_read_is_exit_2():
    result = run("inspect", "-", stdin="Date,A\n2020-01-13,1.5\n2020-01-14,1.6\n2020-01-15,x\n")
    assert result.exit_code == 2
    assert "standard input, line 4, column A" in result.stderr


@needs_corpus
def test_it_finds_the_unadjusted_saturday_in_a_real_panel():
    found = run_json("inspect", CORPUS / "markets" / "sp500_2015_2023_prices_dirty.csv.gz")
    spikes = {each["asset"] for each in found["findings"] if each["period"] == "2016-02-27"}
    assert {"AAPL", "AMZN"} <= spikes
