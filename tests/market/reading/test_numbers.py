"""Numbers as people write them."""

import pytest

from portfolio_ipm import InputError
from portfolio_ipm.market.reading.numbers import is_gap, is_number, parse_number
from tests.market.tables import warned


@pytest.mark.parametrize(
    ("cell", "mark", "value"),
    [
        *(("1,234.5", ".", 1234.5), ("1.234,5", ",", 1234.5), ("1\u202f234,5", ",", 1234.5)),
        *(("CHF 1'234.50", ".", 1234.5), ("₹1,23,456.7", ".", 123456.7), ("12,5 Kč", ",", 12.5)),
        *(("($1.50)", ".", -1.5), ("-$1.50", ".", -1.5), ("1,5-", ",", -1.5), ("−1.5", ".", -1.5)),
        *(
            ("1.1%", ".", 0.011),
            ("(2,5 %)", ",", -0.025),
            ("+.5", ".", 0.5),
            ("1,5E-03", ",", 0.0015),
        ),
        *(("０．５", ".", 0.5), ("250p", ".", 250)),
    ],
)
def test_numbers(cell, mark, value):
    assert parse_number(cell, mark).value == value


@pytest.mark.parametrize(
    "cell", ["inf", "1e999", "1_000", "1,23,4", "1.2.3", "--1", "(1", "5M", "$5%", "1 2", "T1"]
)
def test_what_is_neither_a_number_nor_a_gap(cell):
    assert not is_number(cell)
    assert not is_gap(cell)


def column(dates):
    return "Date,A\n" + "".join(f"{day},{100 + n}\n" for n, day in enumerate(dates))


def test_a_mark_that_reads_both_ways(read):
    text = "Date;A\n2020-01-13;998\n2020-01-14;1.002\n"
    with pytest.raises(InputError, match=r"'1\.002'.*`decimal="):
        read(text)
    assert read(text, decimal="comma").iloc[0, 0] == pytest.approx(4 / 998)
    yen = read('Date,A\n2020-01-13,998\n2020-01-14,"1,002"\n')
    assert yen.iloc[0, 0] == pytest.approx(4 / 998)
    assert '`decimal="comma"`' in warned(yen)


def test_two_decimal_marks_in_one_file_are_refused(read):
    with pytest.raises(InputError, match=r"line 4, column A: '1\.5'.*decimal comma"):
        read("x;A\nT1;1,4\nT2;1,45\nT3;1.5\n")


def test_one_column_with_decimal_commas(read):
    assert read("A\n0,01\n-0,02\n")["A"].tolist() == [0.01, -0.02]


def test_a_column_with_and_without_percent_signs_is_refused(read):
    with pytest.raises(InputError, match=r"line 3, column A: '1\.5'.*percent sign"):
        read("x,A\nT1,1%\nT2,1.5\nT3,-2%\nT4,0\n")
