"""Files of groups and rules."""

import pytest

from portfolio_ipm import InputError
from portfolio_ipm.market.mandate_files import read_groups, read_lines


def test_groups_with_and_without_a_header(write):
    text = "Sector;Ticker;Region\nTech;A;US\nOil;NA;\n"
    expected = {"Sector": {"A": "Tech", "NA": "Oil"}, "Region": {"A": "US"}}
    assert read_groups(write(text), ["A", "NA"]) == expected
    assert read_groups(write("A,Tech\nB,Oil\n"), ["A", "B"]) == {"group": {"A": "Tech", "B": "Oil"}}
    with pytest.raises(InputError, match="line 2: A is in both Tech and Oil"):
        read_groups(write("A,Tech\nA,Oil\n"))
    with pytest.raises(InputError, match="'Tech' and 'TECH'"):
        read_groups(write("A,Tech\nB,TECH\n"))


def test_lines_lose_their_comments_but_not_a_quoted_hash(write):
    text = '# rules\r\nA <= 5%  # cap\r\n\r\n"Fund #2" >= 1%\r\n'
    assert read_lines(write(text, encoding="utf-16")) == ["A <= 5%", '"Fund #2" >= 1%']
