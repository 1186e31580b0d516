"""Workbooks, Parquet, DataFrames, encodings, archives and the limits on size."""

import gzip
import io
import subprocess
import sys
import tracemalloc
import zipfile
from unittest import mock

import openpyxl
import pandas as pd
import pytest
import xlwt

from portfolio_ipm import InputError, limits, load_returns
from portfolio_ipm.market.reading.source import Source, open_source
from portfolio_ipm.market.reading.workbook import Workbook
from tests.market.tables import assert_same, changes, walk, warned
from tests.support import DATA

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


def test_the_second_table_of_a_sheet(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        walk(5, "XY").to_excel(book, sheet_name="All")
        PRICES.to_excel(book, sheet_name="All", startrow=8)
    assert '`sheet="All:2"`' in warned(load_returns(tmp_path / "book.xlsx"))
    assert_same(load_returns(tmp_path / "book.xlsx", sheet="All:2"), changes(PRICES))


def test_an_old_workbook_with_a_margin_and_numbers_stored_as_text(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Kurse")
    rows = [["Datum", "A", 7203], [43843, 100, "1.000,5"], [43844, 101.5, 1020.51]]
    for row, cells in enumerate(rows, 2):
        for column, cell in enumerate(cells, 1):
            sheet.write(row, column, cell)
    book.save(tmp_path / "old.xls")
    expected = pd.DataFrame({"A": 0.015, "7203": 0.02}, pd.to_datetime(["2020-01-14"]))
    assert_same(load_returns(tmp_path / "old.xls"), expected)


def test_the_first_sheet_with_a_table_is_read_and_others_can_be_picked(tmp_path):
    path = tmp_path / "book.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"Version": [2]}).to_excel(book, sheet_name="Cover", index=False)
        PRICES.to_excel(book, sheet_name="Shares")
        walk(names="XY").to_excel(book, sheet_name="Bonds")
    assert "read the sheet Shares, and not Cover and Bonds" in warned(load_returns(path))
    for sheet in ("bonds", 3):
        returns = load_returns(path, sheet=sheet)
        assert (list(returns), warned(returns)) == (["X", "Y"], "")
    with pytest.raises(InputError, match=r"2 \(Shares\)"):
        load_returns(path, sheet="Gold")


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
        (gzip.compress(PRICES.to_csv().encode())[:-30], "Cannot unpack"),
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


def test_parquet_without_its_extra_gives_the_install_command(read):
    missing = mock.patch("portfolio_ipm.extras.find_spec", return_value=None)
    with missing, pytest.raises(InputError, match=r"\.\[parquet\]"):
        read(PRICES.to_parquet())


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


def with_stray_cell(path, row, column):
    """A table, and a number at this row and column, counted from 1."""
    if path.suffix == ".xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("prices")
        for r, c in ((0, 0), (1, 0), (1, 1), (row - 1, column - 1)):
            sheet.write(r, c, 1.0)
        return book.save(path)
    PRICES.to_excel(str(path))
    if path.suffix == ".xlsx":
        book = openpyxl.load_workbook(path)
        book.active.cell(row, column, 1)
        return book.save(path)
    stray = (
        f'<table:table-row table:number-rows-repeated="{row - len(PRICES) - 2}"/><table:table-row>'
        f'<table:table-cell table:number-columns-repeated="{column - 1}"/>'
        '<table:table-cell office:value-type="float" office:value="1"/></table:table-row>'
    )
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            end = b"</table:table>"
            new.writestr(name, old.read(name).replace(end, stray.encode() + end))
    return None


@pytest.mark.parametrize(
    ("suffix", "row", "column", "address"),
    [
        ("xlsx", 1048576, 16384, "XFD1048576"),
        ("xlsx", 1048576, 95, "CQ1048576"),
        ("xlsx", 1048576, 1, "A1048576"),
        ("ods", 1048576, 95, "CQ1048576"),
        ("xls", 65536, 256, "IV65536"),
    ],
)
def test_a_stray_far_cell_is_named_before_the_sheet_is_read(tmp_path, suffix, row, column, address):
    with_stray_cell(path := tmp_path / f"far.{suffix}", row, column)
    library = mock.patch("portfolio_ipm.market.reading.workbook.CalamineWorkbook")
    with library as book, pytest.raises(InputError, match=f"reaches out to {address}"):
        Workbook(open_source(path)).grid("Sheet1")
    assert not book.from_filelike.return_value.get_sheet_by_name.called
    assert book.from_filelike.called == (suffix == "xlsx")


def test_a_stray_far_cell_in_a_binary_workbook():
    def record(kind, first, rest):
        return bytes([kind, 4 + rest]) + first.to_bytes(4, "little") + bytes(rest)

    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        rows = [record(0, row, 13) + record(5, 94, 12) + record(1, 999, 4) for row in (0, 1048575)]
        archive.writestr("xl/worksheets/sheet1.bin", b"\x81\x01\x00" + b"".join(rows))
    with pytest.raises(InputError, match="CQ1048576, so"):
        Workbook(Source("far.xlsb", "far", data.getvalue()))


def test_a_stray_far_cell_on_another_sheet_does_no_harm(tmp_path):
    PRICES.to_excel(path := tmp_path / "two.xlsx")
    book = openpyxl.load_workbook(path)
    book.create_sheet("notes")["CQ1048576"] = 1
    book.save(path)
    assert_same(load_returns(path), changes(PRICES))
    with pytest.raises(InputError, match="sheet notes reaches out to CQ1048576"):
        load_returns(path, sheet="notes")


def test_a_clean_file_takes_the_fast_path_in_batches(read):
    prices = walk(400)
    prices.iloc[200, 1] = None
    general = mock.patch("portfolio_ipm.market.series.read.decode", side_effect=AssertionError)
    with general, mock.patch("portfolio_ipm.market.series.fast.BATCH", 100):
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
