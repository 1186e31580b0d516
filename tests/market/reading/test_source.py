"""Encodings, archives, damaged files and the limits on size."""

import gzip
import io
import tracemalloc
import zipfile

import pytest

from portfolio_ipm import InputError, limits, load_returns
from tests.market.tables import walk, warned

PRICES = walk(30, ["A", "0050", "NA"])


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "Nestlé"),
        ("cp1250", "Łódź Spółka"),
        ("cp1251", "Сбербанк"),
        ("cp932", "トヨタ自動車"),
    ],
)
def test_a_code_page_is_guessed_aloud(write, encoding, name):
    path = write(walk(names=[name]), encoding=encoding)
    returns = load_returns(path)
    assert list(returns) == [name]
    assert "`encoding`" in warned(returns)
    assert warned(load_returns(path, encoding=encoding)) == ""


def zipped(**members):
    whole = io.BytesIO()
    with zipfile.ZipFile(whole, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return whole.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(PRICES.to_csv().encode(), mtime=0)[:-30], "Cannot unpack"),
        (zipped(a="1", b="2"), "holds a and b"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "Cannot read the workbook"),
        (b"PAR1" + bytes(99) + b"PAR1", "Cannot read the Parquet file"),
        (b"%PDF-1.4", "PDF"),
        (bytes(range(256)), "is not text"),
        ("Date,Société,Nestlé,Müller\n".encode() + b"\xff,1,2,3", "line 2 is not utf-8"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_damaged_and_foreign_files(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_missing_file_a_folder_and_a_wrong_argument(write):
    path = write(PRICES, "prices.csv")
    for source, message in (
        (path.with_name("price.csv"), r"Did you mean prices\.csv"),
        (path.parent, "is a folder"),
        (PRICES.to_numpy(), "Give a path, a list of paths or a DataFrame"),
        (None, "Name a file"),
    ):
        with pytest.raises(InputError, match=message):
            load_returns(source)


def test_a_file_that_expands_without_end_is_refused_early(read):
    bomb = gzip.compress(b"0," * 2**23) * 1000
    tracemalloc.start()
    with pytest.raises(InputError, match="expands past the limit"):
        read(bomb)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * limits.HARMLESS_BYTES


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda data: zipped(a=data)])
@pytest.mark.parametrize(
    ("limit", "size"),
    [("MOST_BYTES", 1500), ("MOST_CELLS", 100), ("MOST_ROWS", 20), ("MOST_COLUMNS", 3)],
)
def test_each_limit_is_enforced(read, monkeypatch, pack, limit, size):
    monkeypatch.setattr(limits, limit, size)
    with pytest.raises(InputError, match="limit"):
        read(pack(PRICES.to_csv().encode()))
