"""Workbooks: their sheets, and cells far from the table."""

import io
import re
import zipfile
from unittest import mock

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt

from portfolio_ipm import InputError, load_returns
from portfolio_ipm.market.reading.source import Source, open_source
from portfolio_ipm.market.reading.workbook.book import Workbook
from tests.market.tables import assert_same, changes, walk, warned

PRICES = walk(30, ["A", "0050", "NA"])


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


def with_stray_cell(path, row, column):
    """A table, and a number at this row and column, counted from 1."""
    if path.suffix == ".xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("Sheet1")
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
    end = b"</table:table>"
    return rewrite(path, lambda part: part.replace(end, stray.encode() + end))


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
    library = mock.patch("python_calamine.CalamineWorkbook")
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


RETURNS = changes(PRICES).round(4)


def in_percent_format(path, heading):
    """Fractions that a spreadsheet shows as 1.25%."""
    rows = [["Date", *(f"{name} {heading}" for name in "ABC")]]
    rows += [[f"{day:%Y-%m-%d}", *values] for day, values in RETURNS.iterrows()]
    if path.suffix == ".xls":
        book, style = xlwt.Workbook(), xlwt.easyxf(num_format_str="0.00%")
        sheet = book.add_sheet("Sheet1")
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                sheet.write(row, column, cell, style)
    else:
        book = openpyxl.Workbook()
        for row, cells in enumerate(rows, 1):
            for column, cell in enumerate(cells, 1):
                book.active.cell(row, column, cell).number_format = "0.00%"
    book.save(path)
    return path


def rewrite(path, change):
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)))


@pytest.mark.parametrize("suffix", ["xlsx", "xls"])
@pytest.mark.parametrize("heading", ["(%)", "return in percent", "fund"])
def test_cells_in_percent_format_are_fractions_whatever_the_heading(tmp_path, suffix, heading):
    returns = load_returns(in_percent_format(tmp_path / f"book.{suffix}", heading))
    np.testing.assert_allclose(returns, RETURNS, atol=1e-15)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (rb'<c (r="\w+") (s="\d+")', rb"<c \2 \1"),
        (rb'<c r="\w+"', b"<c"),
        (rb'<c r="(\w+)" s="(\d+)"', rb"<c  r='\1'  s='\2'"),
    ],
    ids=["style first", "no addresses", "single quotes"],
)
def test_percent_formats_are_found_however_cells_are_spelt(tmp_path, old, new):
    path = in_percent_format(tmp_path / "book.xlsx", "(%)")
    before = path.read_bytes()
    rewrite(path, lambda part: re.sub(old, new, part))
    assert path.read_bytes() != before
    np.testing.assert_allclose(load_returns(path), RETURNS, atol=1e-15)


def test_a_percent_sign_that_is_only_shown_scales_nothing(tmp_path):
    (100 * RETURNS).add_suffix(" (%)").to_excel(path := tmp_path / "book.xlsx")
    book = openpyxl.load_workbook(path)
    for cell in (cell for row in book.active["B2:D30"] for cell in row):
        cell.number_format = '0.00"%"'
    book.save(path)
    np.testing.assert_allclose(load_returns(path), RETURNS, atol=1e-15)


@pytest.mark.parametrize(
    ("suffix", "library"),
    [("xlsx", "python_calamine.CalamineWorkbook"), ("xls", "xlrd.open_workbook")],
)
def test_what_one_library_rejects_the_next_opens(tmp_path, suffix, library):
    path = in_percent_format(tmp_path / f"book.{suffix}", "fund")
    broken = mock.Mock(side_effect=ValueError, **{"from_filelike.side_effect": ValueError})
    with mock.patch(library, broken):
        np.testing.assert_allclose(load_returns(path), RETURNS, atol=1e-15)
    assert broken.mock_calls


def test_a_bare_column_beside_percent_signs_follows_its_heading_only_in_text(tmp_path):
    returns = (5 * RETURNS).set_axis(["A (%)", "B (%)", "C (%)"], axis=1) / [1, 1, 40]
    shown = returns.map("{:.14%}".format).assign(**{"C (%)": 100 * returns["C (%)"]})
    shown.to_csv(path := tmp_path / "text.csv")
    np.testing.assert_allclose(load_returns(path), returns, atol=1e-15)

    book = openpyxl.load_workbook(path := in_percent_format(tmp_path / "book.xlsx", "(%)"))
    for cell in book.active["D"]:
        cell.number_format = "General"
    book.save(path)
    found = load_returns(path)
    np.testing.assert_allclose(found, RETURNS, atol=1e-15)
    assert "C (%) are not in percent format" in warned(found)


def test_a_cell_typed_in_percent_among_formatted_fractions_is_refused(tmp_path):
    book = openpyxl.load_workbook(path := in_percent_format(tmp_path / "book.xlsx", "fund"))
    book.active["B9"].value, book.active["B9"].number_format = -0.68, "General"
    book.save(path)
    with pytest.raises(InputError, match=r"row 9.*percent sign"):
        load_returns(path)
