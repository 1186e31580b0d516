"""A count of shares that only price and value tell."""

import pytest

from portfolio_ipm.errors import InputError


@pytest.mark.parametrize("heading", ["innehav", "trade date quantity", "shares/par value"])
def test_a_count_under_an_unknown_heading_is_proved_by_price_and_value(read, heading):
    held = read(f"symbol,{heading},Gevinst,price,value\nAAPL,50,310,99.6,4980\ncash,,,,20\n")
    assert (held.amounts, held.in_shares, held.cash) == ({"AAPL": 50}, True, 20)
    assert held.warnings == (f"held.csv: the column '{heading}' was read as the number of shares.",)


def test_a_likely_count_does_not_give_way_to_the_value(read):
    text = "symbol,Innehav,Gevinst,value\naapl,50,310,4980\ncash,,,20\n"
    with pytest.raises(InputError, match=r"'innehav' may be the number of .*holdings\.unit"):
        read(text)
    by_shares, by_value = read(text, unit="shares"), read(text, unit="values")
    assert (by_shares.amounts, by_shares.cash) == ({"AAPL": 50}, 20)
    assert "'innehav' was read as" in by_shares.warnings[0]
    assert (by_value.amounts, by_value.in_shares, by_value.warnings) == ({"AAPL": 4980}, False, ())


def test_values_beside_other_figures_are_still_read(read):
    assert read("symbol,cost basis,gain %,value\nAAPL,45,41,4980\ncash,,,20\n").warnings == ()
    held = read("symbol,Gevinst,value\nAAPL,310,4980\ncash,,20\n")
    assert held.amounts == {"AAPL": 4980}
    assert "If 'gevinst' counts them" in held.warnings[0]
    with pytest.raises(InputError, match="no column of shares"):
        read("symbol,value,invested\nAAPL,4980,4000\n", unit="shares")
    held = read("symbol,holding,weight\nAAPL,50,0.6\ncash,,0.4\n", total=9000)
    assert "If 'holding' counts them" in held.warnings[0]


@pytest.mark.parametrize(
    ("heading", "rows"),
    [
        ("Day change", "AAPL,100,5000,50\nNA,50,1000,-3\nBRK-B,80,800,14"),
        ("Annual income", "AAPL,100,5000,25\nNA,50,1000,30\nBRK-B,80,800,10"),
        ("Pledged", "AAPL,100,5000,50\nNA,50,1000,0\nBRK-B,80,800,"),
        ("cost basis", "AAPL,100,5000,4000\nVMFXX,1,1000,1000\nSWVXX,1,2000,2000"),
        ("cost basis", "AAPL,100,5000,\ncash,1,1000,1000"),
    ],
)
def test_another_figure_that_fits_in_some_rows_is_no_count(read, heading, rows):
    held = read(f"symbol,price,value,{heading}\n{rows}\n")
    assert (held.amounts["AAPL"], held.in_shares) == (5000, False)


def test_a_count_that_fits_in_most_rows_needs_the_users_word(read):
    text = "symbol,price,value,Innehav\nAAPL,10,500,50\nNA,5,100,20\nBRK-B,8,800,14\n"
    with pytest.raises(InputError, match="'innehav' may be the number of shares"):
        read(text)
    assert read(text, unit="shares").amounts == {"AAPL": 50, "NA": 20, "BRK-B": 14}


@pytest.mark.parametrize("heading", ["day change", "account holding"])
@pytest.mark.parametrize("more", ["", "NA,50,1000,-20"])
def test_a_fit_under_the_name_of_another_figure_needs_the_users_word(read, heading, more):
    text = f"symbol,price,value,{heading}\nAAPL,100,5000,50\n{more}\n"
    with pytest.raises(InputError, match=f"'{heading}' may be the number of shares"):
        read(text)
    assert read(text, unit="shares").amounts["AAPL"] == 50
    assert read(text, unit="values").amounts["AAPL"] == 5000


@pytest.mark.parametrize(
    "odd",
    [
        "AAPL240119C00150000,1,0,2.5,250",
        "912828XX1,5000,0,98.5,4925",
        "BRK-B,0.0021,0,80,0.17",
        "BRK-B,0.13,0,80,10.72",
        "BRK-B,1000,0,0.12,123.40",
    ],
)
def test_rounding_and_multipliers_do_not_speak_against_a_count(read, odd):
    held = read(
        f"symbol,Innehav,Pledged,price,value\nAAPL,50,50,100,5000\nNA,20,0,50,1000\n{odd}\n"
    )
    assert (held.amounts["AAPL"], held.amounts["NA"], held.in_shares) == (50, 20, True)


@pytest.mark.parametrize("heading", ["shares", "innehav"])
def test_a_negative_value_makes_the_count_short(read, heading):
    held = read(f"symbol,{heading},price,value\nAAPL,50,100,-5000\nNA,200,50,10000\n")
    assert (held.amounts, held.in_shares) == ({"AAPL": -50, "NA": 200}, True)
    assert "AAPL was read as short" in "".join(held.warnings)
    with pytest.raises(InputError, match="unclear"):
        read(f"symbol,side,{heading},price,value\nAAPL,Long,50,100,-5000\n")


def test_a_loss_is_no_short_position(read):
    assert read("symbol,shares,price,Value +/-\nAAPL,20,50,-900\n").amounts == {"AAPL": 20}
    assert read("symbol,shares,Value Chg\nAAPL,20,-12\n").amounts == {"AAPL": 20}
    with pytest.raises(InputError, match="negative 'value' is unclear"):
        read("symbol,shares,value\nAAPL,20,-2300\n")
    assert read("symbol,side,shares,value\nAAPL,Short,20,-2300\n").amounts == {"AAPL": -20}
