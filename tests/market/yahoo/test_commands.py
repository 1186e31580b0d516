import io
import json

import numpy as np
import pandas as pd
import pytest

import portfolio_ipm as pi
from tests.support import run, run_json


def download(*words):
    result = run("download", *words)
    assert result.exit_code == 0, result.stderr
    return pd.read_csv(io.StringIO(result.stdout), index_col=0, dtype=str).astype(float)


@pytest.mark.parametrize("name", ["prices.csv", "prices.parquet"])
def test_a_downloaded_file_gives_the_portfolio_of_its_tickers(yahoo, tmp_path, name):
    result = run("download", "CCC", "AAA,BBB", "-o", tmp_path / name)
    assert (result.exit_code, result.stdout) == (0, "")
    assert "3 tickers" in result.stderr
    options = ("--frequency", "weekly", "--lookback", "104")
    from_file = run_json("mad", tmp_path / name, *options)
    direct = run_json("mad", "--tickers", "CCC,AAA,BBB", *options)
    assert direct["data"]["periods"] == 104
    assert list(direct["weights"]) == ["CCC", "AAA", "BBB"]
    assert from_file["weights"] == pytest.approx(direct["weights"], abs=1e-9)


def test_start_and_end_are_inclusive_and_gaps_stay_empty(yahoo):
    yahoo.listings["BBB"].close["2024-03-04"] = np.nan
    table = download("AAA", "BBB", "--start", "2024-03", "--end", "2024-03-05")
    assert table["AAA"].tolist() == yahoo.listings["AAA"].adjusted["2024-03":"2024-03-05"].tolist()
    assert table["BBB"].isna().tolist() == [False, True, False]


@pytest.mark.parametrize(("frequency", "rule"), [("weekly", "W-FRI"), ("monthly", "BME")])
def test_periods_are_resampled_without_the_unfinished_one(yahoo, frequency, rule):
    expected = yahoo.listings["AAA"].adjusted["2024":].resample(rule).last()[:-1]
    table = download("AAA", "--start", "2024", "--frequency", frequency)
    assert table["AAA"].to_dict() == {f"{day:%Y-%m-%d}": each for day, each in expected.items()}
    returns = pi.load_returns(tickers="AAA", start="2024", frequency=frequency)
    assert returns["AAA"].tolist()[1:] == pytest.approx(expected.pct_change().tolist()[1:])


def test_a_failed_ticker_fails_the_command_and_spares_the_old_file(yahoo, tmp_path):
    file = tmp_path / "prices.csv"
    file.write_text("old")
    result = run("download", "AAA", "[red]", "NOPE", "-o", file)
    assert (result.exit_code, file.read_text()) == (4, "old")
    assert "[red]: " in result.stderr
    allowed = run("download", "AAA", "NOPE", "--skip-failed", "-o", file)
    assert "Left out NOPE" in allowed.stderr
    assert file.read_text().startswith("Date,AAA\n")


def test_a_failure_in_json(yahoo):
    result = run("mad", "--tickers", "AAA,NOPE", "--format", "json")
    assert (result.exit_code, list(json.loads(result.stdout)["failed"])) == (4, ["NOPE"])


@pytest.mark.parametrize(
    "words", [["AAA", "-o", "x.xlsx"], ["AAA", "-o", "nowhere/x.csv"], ["AAA", "-o", "."], [","]]
)
def test_bad_usage_is_refused_before_any_request(yahoo, monkeypatch, tmp_path, words):
    monkeypatch.chdir(tmp_path)
    assert run("download", *words).exit_code == 2
    assert not yahoo.asked
