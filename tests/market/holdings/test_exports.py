"""Exports as they come: sections, languages, and the keys that mend the rest. All is made up."""

import ast
import re
import tomllib

import openpyxl
import pytest

from portfolio_ipm.errors import InputError
from portfolio_ipm.market.holdings.aliases import read_aliases
from portfolio_ipm.market.holdings.currency import check_currencies
from portfolio_ipm.market.holdings.read import read_holdings
from portfolio_ipm.market.holdings.request import HoldingsRequest
from tests.support import ROOT

PRICES = {"AAPL": 125.0, "KO": 60.0, "A": 150.0, "C": 45.0, "USD": 20.0}
HELD = {"AAPL": 80, "KO": 1200}
TABLE = "Symbol,Quantity,Price,Value/AAPL,80,125.5,10040/KO,1200,60.5,72600"
ACCOUNTS = (
    "Individual ...111/Symbol,Quantity/AAPL,80/KO,200/Cash,5/"
    "/Roth IRA ...222/Symbol,Quantity/KO,1000/Cash,5"
)
STATEMENT = (
    "Account Information,Header,Field,Value/Account Information,Data,Base Currency,USD"
    "/Performance Summary,Header,Symbol,Current Quantity/Performance Summary,Data,AAPL,80"
    "/Performance Summary,Data,C,0/Cash Report,Header,Summary,Currency,Total,Securities"
    "/Cash Report,Data,Starting Cash,Base Currency Summary,1,1"
    "/Cash Report,Data,Ending Cash,Base Currency Summary,70,60"
    "/Cash Report,Data,Ending Cash,EUR,20,20/Cash Report,Data,Ending Cash,USD,49,39"
    "/Open Positions,Header,Symbol,Quantity/Open Positions,Data,AAPL,80"
    "/Open Positions,Data,KO,1200/Open Positions,Total,,1280"
    "/Trades,Header,Symbol,Quantity,Proceeds/Trades,Data,C,-5,225"
)
LOTS = "Symbol,Current Price,Trade Date,Purchase Price,Quantity,Transaction Type"


@pytest.fixture
def read(tmp_path):
    def read(text, known=PRICES, encoding="utf-8", **keys):
        """A slash stands for a new line. A dictionary gives the sheets of a workbook."""
        if isinstance(text, str):
            path = tmp_path / "held.csv"
            path.write_text(text.replace("/", "\n") + "\n", encoding=encoding)
        else:
            path, book = tmp_path / "held.xlsx", openpyxl.Workbook()
            for title, rows in text.items():
                sheet = book.create_sheet(title)
                for row in rows.split("/"):
                    sheet.append([float(c) if c[:1].isdecimal() else c for c in row.split(",")])
            book.save(path)
        return read_holdings(path, HoldingsRequest(**keys), known)

    return read


@pytest.mark.parametrize(
    ("text", "cash"),
    [
        (
            f"Account,Value,Available For Withdrawal/X,9,70//Symbol,Sort by/,Gain//{TABLE}",
            0,
        ),
        (f"{TABLE}//FOOTNOTES/A,A footnote on the mark A.", 0),
        (f"{TABLE}//Tax lots/Symbol,Acquired,Quantity/AAPL,2020,50/AAPL,2021,30", 0),
        (f"{TABLE}//Watchlist/Symbol,Quantity,Price,Value/C,1,45,45", 0),
        (f"{TABLE}//Pending/Symbol,Quantity,Limit/C,5,40", 0),
        (f"{TABLE}//Symbol,Action,Quantity/C,Buy,5//Date,Type,Amount/2022-01-03,Cash,9", 0),
        ("Stocks/Symbol,Shares/AAPL,80//Funds/Symbol,Shares/KO,1200", 0),
        ("Symbol,Shares,Value/Energy/AAPL,80,5/Subtotal,,5/Information Technology/KO,1200,6", 0),
        (f"Total cash:,70/Amount available to invest:,60//{TABLE}", 70),
        (f"Cash: $70.00/{TABLE}/Cash,,,70", 70),
        (f"Currency,Cash,Buying Power/CAD,0,0/USD,70,140//{TABLE}", 70),
        (f"{TABLE}//Cash balances/Currency,Balance,Available for withdrawal/USD,70,50", 70),
        (f"{TABLE}//Cash balance:,70/Buying power:,140/Total cash,70", 70),
        (STATEMENT, 70),
        (ACCOUNTS, 10),
        (
            f"{LOTS}/$$CASH_TX,,20220105,,50,DEPOSIT/$$CASH_TX,,20220205,,50,DEPOSIT"
            "/$$CASH_TX,,20220305,,30,WITHDRAWAL/AAPL,125,20200105,75,50,BUY"
            "/AAPL,125,20210105,95,30,BUY/KO,60,20200105,50,1200,/C,45,,,,",
            70,
        ),
        ({"Balances": "Currency,Cash/USD,70", "Positions": TABLE}, 70),
        ({"December": TABLE, "November": "Symbol,Quantity/AAPL,3"}, 0),
        ({"Joint": "Symbol,Shares/AAPL,80/KO,200", "Roth IRA": "Symbol,Shares/KO,1000"}, 0),
    ],
)
def test_positions_and_cash_are_found_among_sections_and_count_once(read, text, cash):
    held = read(text)
    assert (held.amounts, held.cash, held.in_shares) == (HELD, cash, True)
    assert read(text, known={}).amounts == HELD


@pytest.mark.parametrize(
    ("header", "cash", "encoding"),
    [
        ("Wertpapier;Stück;Kurs;Währung;Kurswert;Währung", "Verrechnungskonto", "cp1252"),
        ("Libellé;Qté;Cours;Devise;Valorisation;", "Solde espèces", "cp1252"),
        ("Valor;Títulos;Cotización;Divisa;Valoración;", "Efectivo", "cp1252"),
        ("Titolo;Quantità;Prezzo;Valuta;Controvalore;", "Liquidità", "utf-8"),
        ("Papier;Ilość;Kurs;Waluta;Wartość;Waluta", "Gotówka", "cp1250"),
        ("Název;Počet kusů;Cena;Měna;Hodnota;", "Hotovost", "cp1250"),
        ("銘柄;保有数量［株］;現在値;通貨;評価額;", "預り金", "cp932"),
        ("证券代码;股票余额;市价;币种;市值;", "资金余额", "gb18030"),
        ("Értékpapír;Darab;Árfolyam;;Piaci érték;", "Cash", "utf-8"),
        ("Symbol;;Price;;Value;", "Cash", "utf-8"),
    ],
)
def test_headings_in_any_language(read, header, cash, encoding):
    rows = f"AAPL;80;125,50;USD;10.040,00;USD/KO;1.200;60,50;USD;72.600,00;USD/{cash};;;;70,00;"
    held = read(f"{header}/{rows}", encoding=encoding)
    assert (held.amounts, held.cash, held.in_shares) == (HELD, 70, True)


@pytest.mark.parametrize(
    "text",
    [
        "Symbol;Quantity;Price;Value/AAPL;80;125;10,000/KO;1,200;60;72,000",
        "Symbol\tStück\tKurs\tWert/AAPL\t80\t125\t10.000/KO\t1.200\t60\t72.000",
        "Symbol,Quantity,Price,Value/AAPL,80,125.5,10040/KO,1.200,60.5,72600",
        "Symbol,Quantity,Quantity,Price,Value/AAPL,7,80,125,10000/KO,7,1200,60,72000",
        "Symbol,Units,Price (pence),Value (£)/AAPL,80,10400,8320/KO,1200,5000,60000",
        "Symbol,Amount,Price,Value/AAPL,80,125,9400/KO,1200,60,67680/Z,10,30,282",
    ],
)
def test_price_and_value_settle_the_count(read, text):
    held = read(text)
    assert HELD.items() <= held.amounts.items()
    assert re.search(r"in (\d) of \1 rows", held.how["Check"])


def test_a_row_that_is_a_little_off_draws_a_warning(read):
    assert "does not give 'value' for C" in read(f"{TABLE}/C,10,45,500").warnings[0]


@pytest.mark.parametrize(
    ("text", "others"),
    [
        (
            "Name,Shares/Apple (AAPL),80/Coke (NYSE:KO),1200/Alphabet (A),3/Bank,1",
            "Alphabet (A),Bank",
        ),
        ("Name,Shares,Price/Apple (AAPL),80,125/Coke (KO),1200,60/Agilent (A),3,149", "A"),
        ("Name,Shares,Price/Apple (AAPL),80,125/Coke (KO),1200,60/Visa (A),3,205", "Visa (A)"),
        ("Name,Score,Paid in,Slice,Shares/Apple,A,USD,AAPL,80/Coke,C,USD,KO,1200", ""),
        ("Name,Shares/Apple (AAPL),80/Coke (KO),1200/Call 150 on Apple (AAPL),2", "AAPL (option)"),
        ("Underlying,Slice,Shares/AAPL,AAPL,80/KO,KO,1200/C,X1,2", "X1"),
        (f"{TABLE}/AAPL,5000,90,4500", "AAPL (bond)"),
        (f"{TABLE}/AAPL,2,1.5,300", "AAPL (option)"),
        (f"{TABLE}//Options/Symbol,Quantity,Expiry/AAPL,2,January", "AAPL (option)"),
    ],
)
def test_names_are_told_by_their_cells_and_nothing_else_passes_for_one(read, text, others):
    amounts = read(text).amounts
    assert HELD.items() <= amounts.items()
    assert ",".join(name for name in amounts if name not in HELD) == others


def test_a_label_or_heading_that_spells_a_symbol_is_no_asset(read):
    held = read("Cost,900//Symbol,Shares,Cost/AAPL,80,5/KO,1200,6", known=PRICES | {"COST": 9.0})
    assert held.amounts == HELD


def test_a_total_may_come_first(read):
    assert read("Symbol,Name,Value/,Summe,30/AAPL,Apple,10/KO,Coke,20").amounts.keys() == {*HELD}


def test_an_alias_may_be_any_of_a_rows_names(read):
    text = "Product,ISIN,CUSIP,Shares/Apple Inc,US0378331005,037833100,80/Coca  Cola,US1,1912,1200"
    for apple in ("us0378331005", "037833100", "APPLE INC"):
        assert read(text, aliases={apple: "aapl", "Coca Cola": "KO"}).amounts == HELD


def test_without_assets_symbols_come_before_isins_and_those_before_descriptions(read):
    text = "Name,ISIN,Slice,Shares/Apple Inc,US0378331005,AAPL,80/Coca Cola,US1912161007,KO,1200"
    assert read(text, known={}).descriptions == {"AAPL": "Apple Inc", "KO": "Coca Cola"}
    assert read(text.replace("Slice", "Exchange"), known={}).how["Asset"] == "column 'ISIN'"


def test_how_a_file_was_read(read):
    assert read(f"Cash balance,70//{TABLE}").how == {
        "Positions": "lines 4 to 5",
        "Asset": "column 'Symbol'",
        "Shares": "column 'Quantity'",
        "Check": "shares times 'Price' gives 'Value' in 2 of 2 rows",
        "Cash": "'Cash balance' in line 1",
    }


def test_titled_accounts_are_named_or_picked(read):
    assert "Individual ...111 and Roth IRA ...222 were added" in read(ACCOUNTS).warnings[0]
    held = read(ACCOUNTS, account=["Roth IRA"])
    assert (held.amounts, held.cash, held.warnings) == ({"KO": 1000}, 5, ())
    stated = f"Account: 111/Cash balance,70/{TABLE}//Account: 222/Cash balance,20/{TABLE}"
    assert (read(stated).cash, read(stated, account=["222"]).cash) == (90, 20)


def test_stated_cash_replaces_the_files(read):
    held = read(f"{TABLE}/Cash EUR,,,5/Cash JPY,,,x", cash=70)
    assert (held.amounts, held.cash, held.cash_currency, held.warnings) == (HELD, 70, "", ())


def test_cash_rows_are_symbols_or_descriptions(read):
    text = "Symbol,Name,Shares,Value/AAPL,Apple,80,9/VMFXX,Fund,50,50/--,Bank Program,20,20"
    held = read(text, cash_rows=["vmfxx", "bank program", "SPAXX"])
    assert (held.amounts, held.cash) == ({"AAPL": 80}, 70)
    assert [each.split(". ")[0] for each in held.warnings] == [
        "holdings.cash_rows: held.csv has no row 'SPAXX'"
    ]
    held = read(f"Egyenleg,70//{TABLE}", cash_rows=["Egyenleg"])
    assert (held.cash, held.warnings) == (70, ())
    assert read(f"Cash,70//{TABLE}/SGOV,2,100,200", cash_rows=["SGOV"]).cash == 270


def test_cash_beside_the_table_is_in_the_accounts_currency(read):
    held = read("Total cash:,70//Code,Units,Value (£)/AAPL,80,8000")
    with pytest.raises(InputError, match=r"the cash in £.*\ncash = 0") as refused:
        list(check_currencies(held.cash_currency, held.currencies, True, "USD", "held.csv"))
    assert refused.value.details == {"key": "holdings.cash"}


@pytest.mark.parametrize(
    ("text", "key"),
    [
        ('Produkt,"Im ""Depot"""/AAPL,80/KO,1200', "columns"),
        ("AAPL,80/KO,1200", "columns"),
        ("Position,Symbol,Bestand/1,AAPL,80/2,KO,1200", "columns"),
        ("Symbol,Quantity,Quantity/AAPL,80,7/KO,1200,7", "columns"),
        ("Symbol,Quantity,Held,Price,Value/AAPL,7,80,125,10000/KO,7,1200,60,72000", "columns"),
        ("Symbol,Quantity,Value/AAPL,80,9/KO,1200,9/Savings,,70", "cash_rows"),
        (f"{TABLE}/Cash EUR,,,5/Cash USD,,,6", "cash"),
        (f"Cash,5/Cash balance,6//{TABLE}", "cash"),
        ("Ann/Symbol,Shares/AAPL,80/KO,1200//Bob/Symbol,Shares/KO,5", "account"),
        ("Konto,Symbol,Shares/X1,AAPL,80/X1,KO,1200/X2,KO,5", "account"),
        ("Name,Shares/Apple (AAPL),80/Coke (KO),1200/Citigroup (C),3", "aliases"),
    ],
)
def test_a_refusal_has_the_line_that_mends_it(read, text, key):
    with pytest.raises(InputError, match=rf"holdings\.{key}") as refused:
        read(text)
    assert refused.value.details == {"key": f"holdings.{key}"}
    keys = tomllib.loads(str(refused.value).splitlines()[-1])
    keys = {"account": [keys[key]]} if key == "account" else keys
    assert HELD.items() <= read(text, **keys).amounts.items()


def test_stated_columns_are_found_despite_case_and_spacing(read):
    text = "Was,Im Depot,C/AAPL,80,1/KO,1200,2"
    assert read(text, columns={"shares": " im  DEPOT"}).amounts == HELD
    assert read(text, columns={"value": "#3"}).amounts == {"AAPL": 1, "KO": 2}
    with pytest.raises(InputError, match="no column '#9'"):
        read(text, columns={"shares": "#9"})


@pytest.mark.parametrize(
    "text",
    [
        f"{LOTS}/AAPL,125,20200105,75,50,BUY/AAPL,125,20210105,95,30,SELL",
        "Date,Action,Symbol,Quantity,Price/2022-01-03,Buy,AAPL,80,100",
        "Buchungstag;Geschäft;Symbol;Stück/03.01.2022;Kauf;AAPL;80",
        "Datum,Produkt,Anzahl,Kurs,Wert,Order-ID/01-12-2022,AAPL,80,125,-10000,ab-1",
        "Nap,Papír,Darab,Ár,Összeg/2022-01-03,AAPL,80,125.5,10040/2022-02-03,KO,10,60.5,605",
        "Transactions/Symbol,Quantity/AAPL,80",
        f"Account 123 as of 2022-11-30/{TABLE}//Account 123 as of 2022-12-28/{TABLE}",
        "Symbol,Quantity/AAPL,80//Fund,Invested/KO,500",
        "Symbol,Trade Date,Shares/AAPL,2020,80//Stocks/Symbol,Shares/KO,5",
        f"{TABLE}//Awards/Symbol,Units,Vesting/C,5,soon",
        "Name,Shares/Apple (AAPL),80/Total Apple (AAPL),80",
        "Symbol,Last Price,Quantity,Action/AAPL,125,80,Buy",
        "Symbol,Quantity/AAPL,8o",
        "Symbol,Quantity/AAPL,80/KO,1,200",
        "Symbol\tQuantity/AAPL\t80/KO\t1.200",
    ],
)
def test_what_no_key_mends_says_what_to_export(read, text):
    with pytest.raises(InputError, match=r"\. Export "):
        read(text)


def test_no_message_asks_for_an_edit_of_the_export():
    edit = (
        r"\b(rename|fill it in|keep (one|the)|head (one|that|the)|correct it|delete (it|the row))"
    )
    for file in (ROOT / "portfolio_ipm" / "market" / "holdings").glob("*.py"):
        nodes = ast.walk(ast.parse(file.read_bytes()))
        texts = [n.value for n in nodes if isinstance(n, ast.Constant) and isinstance(n.value, str)]
        assert [each for each in texts if re.search(edit, each.lower())] == []


@pytest.mark.parametrize("header", ["", "name;asset\n", "ISIN;Ticker\n"])
def test_a_file_of_aliases(tmp_path, header):
    (path := tmp_path / "names.csv").write_text(f"{header}Apple, Inc;AAPL\n037833100;7203\n")
    assert read_aliases(path) == {"Apple, Inc": "AAPL", "037833100": "7203"}


@pytest.mark.parametrize("text", ["", "X1\nX2\n", "X1,AAPL\nX1,KO\n"])
def test_a_faulty_file_of_aliases_names_its_key(tmp_path, text):
    (path := tmp_path / "names.csv").write_text(text)
    with pytest.raises(InputError, match=r"^holdings\.aliases: "):
        read_aliases(path)
