"""Where the tables of a file are."""

from portfolio_ipm.market.reading.grid import split_text
from portfolio_ipm.market.reading.tables import find_tables


def found(text, **options):
    """Each table's rows above and its own rows, counted from 0. A slash stands for a new line."""
    grid = split_text(text.replace("/", "\n"), ",", "data.csv")
    return [(block.above, block.rows) for block in find_tables(grid, **options)]


def test_series_are_the_rows_with_numbers():
    text = "Monthly/,A,B/202001,1.5,2/202002,2.5,3//Annual/,A,B/2020,4.5,5/2021,5.5,6/Source: us"
    assert found(text) == [([0, 1], [2, 3]), ([5, 6], [7, 8])]


def test_a_list_loses_its_title_units_comments_and_footer():
    text = "Positions as of: today/asset,value/,(USD)/A,1/# sold soon/B,2//Source: my broker"
    assert found(text, lists=True) == [([0], [1, 3, 5])]


def test_a_row_without_its_number_ends_a_series_but_stays_in_a_list():
    text = "asset,weight/A,0.5/B,0.2/C,"
    assert found(text) == [([0], [1, 2])]
    assert found(text, lists=True) == [([], [0, 1, 2, 3])]
