"""What an export holds that only looks like a position, or like cash. All is made up."""

import tomllib

import pytest

from portfolio_ipm.errors import InputError

KNOWN = ["AAPL", "KO"]
TOP = "Symbol,Quantity,Price,Value\nAAPL,80,120,9600\n"
KO = "KO,10,120,1200\n"


@pytest.mark.parametrize(
    ("text", "cash"),
    [
        (f"Cash 55123456\n{TOP}", 0),
        (f"Account,Cash 12345678\n\n{TOP}", 0),
        (f"Cash balance: $12,345.67\n\n{TOP}", 12_345.67),
        (f"Cash: 500,12/28/2022\n\n{TOP}", 500),
        (f"Cash 25000\n\n{TOP}", 25_000),
        (f"Account: Income\nCash,900\n{TOP}", 900),
        (f"Solde espèces : 600\n\n{TOP}", 600),
        (f"Kontostand,2000.50,S\n\n{TOP}", -2000.5),
        (f"{TOP}\nEstimated Annual Income\nStocks,337.60\nCash,132.00", 0),
        (f"Asset allocation\nClass,Share\nStocks,76.4\nCash,23.6\n\n{TOP}", 0),
        (f"Cash balance,6000\n\n{TOP}Pending Activity,,,-200", 5800),
        (f"{TOP}\nCash Summary\n,Period,Year\nOpening balance,4,1\nClosing balance,60,60", 60),
    ],
)
def test_only_a_balance_is_cash(read, text, cash):
    held = read(text, KNOWN)
    assert (held.amounts, held.cash) == ({"AAPL": 80}, cash)


@pytest.mark.parametrize("line", ["Verrechnungskonto,1234567890", "Cash balance - 2000.00"])
def test_an_account_number_or_a_dash_is_not_spent(read, line):
    with pytest.raises(InputError, match=r"holdings\.cash"):
        read(f"{line}\n\n{TOP}", KNOWN)


def test_a_sign_beside_the_balance_is_its_currency(read):
    assert read(f"Cash,600.50,€\n\n{TOP}", KNOWN).cash_currency == "€"


@pytest.mark.parametrize("sign", ["-", ""])
def test_the_line_for_a_loan_nets_it(read, sign):
    text = f"Cash,1000\nMargin loan,{sign}5000\n\n{TOP}"
    (warning,) = (each for each in read(text, KNOWN).warnings if "Margin loan" in each)
    assert read(text, KNOWN, **tomllib.loads(warning.split("\n")[-1])).cash == -4000


@pytest.mark.parametrize(
    ("text", "listed", "cash"),
    [
        (
            f"{TOP}Cash deposit,,,5000\nCash withdrawal,,,1000",
            ["Cash deposit", "Cash withdrawal"],
            4000,
        ),
        (f"{TOP}VMFXX,300,1,300\nSWVXX,300,1,300", ["VMFXX", "SWVXX"], 600),
        (f"{TOP}cash,,,1000\nMargin loan,,,5000", ["Margin loan"], -4000),
        (f"Core,30\n\n{TOP}SPAXX**,,,20\nFDRXX**,,,10", ["Core"], 30),
        (f"Cash,10\nSweep account,20\n\n{TOP}", ["Cash", "Sweep account"], 30),
        (f"Cash balance,100\n\n{TOP}VMFXX,500,1,500", ["VMFXX"], 600),
        (f"Cash balance,500\n\n{TOP}VMFXX,500,1,500", ["VMFXX"], 500),
    ],
)
def test_listed_rows_count_once_and_with_their_signs(read, text, listed, cash):
    assert read(text, KNOWN, cash_rows=listed).cash == cash


@pytest.mark.parametrize(
    ("title", "more"),
    [
        ("Closed-End Funds", {"KO": 10}),
        ("Dividend ETFs", {"KO": 10}),
        ("Short Positions", {"KO": -10}),
        ("Securities sold short", {"KO": -10}),
        ("Vested RSUs", {"KO": 10}),
        ("Option Positions", {"KO (option)": 10}),
        ("Sold positions", {}),
        ("Offene Aufträge", {}),
        ("Restricted Stock Units", {}),
    ],
)
def test_a_title_says_what_its_rows_are(read, title, more):
    held = read(f"Stocks\n{TOP}\n{title}\n{TOP.splitlines()[0]}\n{KO}", KNOWN)
    assert held.amounts == {"AAPL": 80} | more
    assert (f"under '{title}': KO" in "".join(held.warnings)) == (not more)


@pytest.mark.parametrize(
    "text",
    [
        "Symbol,Quantity,Price,Value\nTechnology,,,9600\nAAPL,80,120,9600",
        "Symbol,Acquired,Quantity\nAAPL,,80\n,01/02/2020,50\n,01/02/2021,30",
        f"{TOP}01/02/2020,50,120,6000\n01/02/2021,30,120,3600",
        "Symbol,Acquired,Quantity\nAAPL,2019-01-02,40\n,2020-01-02,40",
        "asset,description,shares,value\nAAPL,old,60,1500\nAAPL,new,20,3000",
        f"Holdings after I sold XOM\n{TOP}",
        "Symbol,Quantity,Status\nAAPL,80,Vested\nAAPL,200,Unvested",
        "Symbol,Shares,Net Amount\nAAPL,80,9600",
        f"Realized and Unrealized Gain/Loss\n{TOP}",
    ],
)
def test_a_position_counts_once(read, text):
    held = read(text, KNOWN)
    assert (held.amounts, held.cash) == ({"AAPL": 80}, 0)


def test_two_securities_with_one_symbol_are_told_apart_by_an_alias(read):
    text = "Symbol,Name,Quantity,Market Value\nAAPL,Apple Inc,80,9600\nAAPL,Apple CDR,500,9500"
    with pytest.raises(InputError, match="both AAPL") as refused:
        read(text, KNOWN)
    keys = tomllib.loads(str(refused.value).split("\n")[-1])
    assert read(text, KNOWN, **keys).amounts == {"AAPL": 80, "AAPL-OTHER": 500}


def test_the_guess_at_the_count_is_no_column_of_zeros(read):
    with pytest.raises(InputError, match='shares = "Frei"'):
        read("Symbol,Frei,Gesperrt\nAAPL,70,10\nKO,150,0", KNOWN)


def test_an_account_is_found_under_any_heading(read):
    assert read(
        "Whose,Symbol,Quantity\nMine,AAPL,80\nOurs,KO,9", KNOWN, account=["Ours"]
    ).amounts == {"KO": 9}


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        (f"Cash,10\nSweep account,20\n\n{TOP}", {"cash_rows": ["Sweep account"]}, "list both"),
        (
            "Total cash,14\n\nWhose,Symbol,Quantity\nMine,AAPL,8\nOurs,KO,9",
            {"account": ["Ours"]},
            "which account",
        ),
        ("Symbol,Quantity,Value\nAAPL,,5000\nKO,80,5000", {}, "AAPL has nothing"),
    ],
)
def test_nothing_is_dropped_or_shared_out_on_a_guess(read, text, keys, words):
    with pytest.raises(InputError, match=words):
        read(text, KNOWN, **keys)
