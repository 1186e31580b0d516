import datetime as dt
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from portfolio_ipm.errors import DownloadError
from portfolio_ipm.market.request import DataRequest
from portfolio_ipm.market.yahoo import cache, history
from portfolio_ipm.market.yahoo.prices import fetch_prices
from tests.market.yahoo.server import NOW
from tests.support import ROOT


def fetch(*tickers, start="2024", **options):
    return fetch_prices(DataRequest(tickers=tickers, start=start, **options))


def later(monkeypatch, **time):
    monkeypatch.setattr(history, "now", lambda: NOW + dt.timedelta(**time))


def start_download(folder, *words, **env):
    return subprocess.Popen(
        [sys.executable, "-m", "tests.market.yahoo.server", folder, "download", *words],
        cwd=ROOT,
        env=os.environ | env,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def test_a_second_run_asks_nothing_and_gets_the_same(yahoo):
    first = fetch("AAA", "BBB")
    yahoo.asked.clear()
    second = fetch("AAA", "BBB")
    assert not yahoo.asked
    pd.testing.assert_frame_equal(first.adjusted, second.adjusted, check_exact=True)


def test_an_entry_is_replaced_whole_once_the_close_is_in(yahoo, monkeypatch):
    before = fetch("AAA").adjusted["AAA"]
    yahoo.listings["AAA"].adjusted *= 0.5
    later(monkeypatch, hours=5)
    assert fetch("AAA").adjusted["AAA"].equals(before)
    later(monkeypatch, hours=6, minutes=1)
    after = fetch("AAA").adjusted["AAA"]
    assert after.tolist()[:-1] == (before / 2).tolist()


def test_a_past_range_does_not_expire_but_an_earlier_start_is_fetched(yahoo, monkeypatch):
    fetch("AAA")
    yahoo.asked.clear()
    later(monkeypatch, days=30)
    fetch("AAA", end="2024-06")
    assert not yahoo.asked
    assert fetch("AAA", start="2022", end="2024-06").adjusted.index[0].year == 2021


def test_refresh_fetches_again_and_keeps_what_was_covered(yahoo):
    fetch("AAA", start="2020")
    yahoo.listings["AAA"].close *= 2
    assert fetch("AAA", refresh=True).closes.iloc[-1, 0] == yahoo.listings["AAA"].close.iloc[-2]
    assert fetch("AAA", start="2020", offline=True).warnings == ()


def test_offline_asks_nothing_and_says_what_is_old_short_or_absent(yahoo, monkeypatch):
    fetch("AAA")
    yahoo.asked.clear()
    later(monkeypatch, days=400)
    old, short = fetch("AAA", start="2020", offline=True).warnings
    assert "date from 2024-07-10" in old
    assert "only to 2023-11-17" in short
    assert len(fetch("AAA", start=None, lookback=100, offline=True).adjusted) > 100
    with pytest.raises(DownloadError, match="BBB: not in the cache") as caught:
        fetch("AAA", "BBB", offline=True)
    assert str(caught.value).splitlines()[-1].startswith("Run once without `offline`")
    assert not yahoo.asked


def test_an_outage_never_falls_back_on_old_prices_unasked(yahoo, monkeypatch):
    fetch("AAA")
    later(monkeypatch, days=2)
    yahoo.trouble["*"] = OSError()
    with pytest.raises(DownloadError, match="`offline` would use the cached prices"):
        fetch("AAA")


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: b"\xff" * 99,
        lambda data: data[:-4] + bytes([data[-4] ^ 1]) + data[-3:],
    ],
    ids=["empty", "cut", "binary", "one digit"],
)
def test_a_damaged_entry_is_fetched_again(yahoo, damage):
    good, path = fetch("AAA"), cache.path_of("AAA")
    whole = path.read_bytes()
    path.write_bytes(damage(whole))
    assert fetch("AAA").closes.equals(good.closes)
    assert path.read_bytes() == whole


def test_a_cache_that_cannot_be_written_only_warns(yahoo, tmp_path):
    (tmp_path / "ours").write_text("a file in the folder's place")
    (warning,) = fetch("AAA").warnings
    assert "PORTFOLIO_IPM_CACHE" in warning


def test_an_entry_of_version_1_is_read(yahoo):
    shutil.copytree(Path(__file__).parent / "yahoo-v1", cache.folder())
    prices = fetch("BP.L", offline=True)
    assert prices.closes["BP.L"].to_dict() == {
        pd.Timestamp("2024-07-08"): 4.75,
        pd.Timestamp("2024-07-09"): 4.5,
    }
    assert prices.adjusted["BP.L"].tolist() == [4.7, 4.5]
    assert "cached without a check" in prices.warnings[0]


@pytest.mark.slow
def test_a_kill_in_mid_write_leaves_the_old_entry(yahoo, tmp_path):
    fetch("AAA")
    whole = cache.path_of("AAA").read_bytes()
    with start_download(tmp_path, "AAA", "--start", "2019", STALL_IN_WRITE="1") as child:
        assert child.stdout.readline() == "writing\n"
        child.kill()
    assert cache.path_of("AAA").read_bytes() == whole
    (draft,) = cache.folder().glob(".*.part")
    fetch("AAA")
    assert not draft.exists()


@pytest.mark.slow
def test_two_processes_fill_one_cache(yahoo, tmp_path):
    children = [start_download(tmp_path, "AAA", "BBB", "CCC", "--refresh") for _ in range(2)]
    first, second = (child.communicate()[0] for child in children)
    assert [child.returncode for child in children] == [0, 0]
    assert first == second
    assert len(fetch("AAA", "BBB", "CCC", offline=True).adjusted.dropna()) > 100
