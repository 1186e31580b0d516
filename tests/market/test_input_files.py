"""Files of covariances, exposures, probabilities and risk budgets, as people have them."""

import pandas as pd
import pytest

from portfolio_ipm import InputError
from portfolio_ipm.market.input_files import read_input
from portfolio_ipm.market.request import DataRequest
from tests.support import run, run_json
from tests.workflows.backtest.panels import panel

NAMES = ["NA", "0050", "7203.T", "[red]", "Škoda"]
DATES = ["2024-01-31", "2024-02-29", "2024-03-31", "2024-04-30", "2024-05-31"]
SHARES = [0.1, 0.15, 0.2, 0.25, 0.3]
TABLES = {
    "covariance": panel().cov().round(6).set_axis(NAMES).set_axis(NAMES, axis=1),
    "exposures": pd.DataFrame({"Beta": [1.2, 0.8, 1, -0.3, 0], "ESG score": SHARES}, NAMES),
    "probabilities": pd.DataFrame({"Probability": SHARES}, DATES),
    "risk_budgets": pd.DataFrame({"budget": SHARES}, NAMES),
}
SAVED = {
    "pandas": lambda table, path: table.to_csv(path),
    "R": lambda table, path: table.to_csv(path, quoting=2),
    "tabs": lambda table, path: table.to_csv(path, sep="\t", encoding="utf-16"),
    "commas": lambda table, path: table.to_csv(path, sep=";", decimal=",", encoding="cp1252"),
    "Windows": lambda table, path: table.to_csv(path, encoding="utf-8-sig", lineterminator="\r\n"),
    "exponents": lambda table, path: table.to_csv(path, float_format="%.6E"),
    "reversed": lambda table, path: table[::-1].to_csv(path),
    "titled": lambda table, path: path.write_bytes(f"Estimates\n\n{table.to_csv()}\n".encode()),
    "workbook": lambda table, path: table.to_excel(path),
}


@pytest.fixture
def value(write):
    return lambda key, text: read_input(key, write(text), DataRequest(), None)


@pytest.mark.parametrize("form", SAVED)
@pytest.mark.parametrize("key", TABLES)
def test_every_way_of_saving_gives_the_same_numbers(key, form, tmp_path):
    table, path = TABLES[key], tmp_path / ("input.xlsx" if form == "workbook" else "input.csv")
    SAVED[form](table, path)
    expected = table.to_dict() if table.shape[1] > 1 else table.squeeze().to_dict()
    assert read_input(key, path, DataRequest(), None) == expected


@pytest.mark.parametrize(
    "text",
    [
        "A,B\n0.04,0.01\n0.01,0.09",
        '"A" "B"\n"A" 4e-02 1e-02\n"B" 1e-02 9e-02',
        "A,B\nB,0.01,0.09\nA,0.04,0.01",
        ",A,B\nA,0.04\nB,0.01,0.09",
        "Ticker,A,B\nA,0.04,0.01\nB,,0.09",
        "A,B\n0.04,0.01\n,0.09",
        ",A,B\nA,4%,NA\nB,1%,9%",
        "      A     B\nA  0.04  0.01\nB  0.01  0.09",
    ],
)
def test_a_covariance_needs_neither_a_corner_nor_both_triangles(value, text):
    assert value("covariance", text) == {"A": {"A": 0.04, "B": 0.01}, "B": {"A": 0.01, "B": 0.09}}


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("Name,Ticker,Sector,beta\nApple,A,Tech,1.2\nBank,NA,Banks,0.8", ["A", "NA"]),
        (",Company,beta\n0,A,1.2\n1,B,0.8", ["A", "B"]),
        ("beta,stock\n1.2,A\n0.8,B", ["A", "B"]),
        ("asset,beta\nA,1.2\nB,0.8\nC,n/a", ["A", "B"]),
        (",beta,sector\n0050,1.2,Tech\n7203,0.8,Cars", ["0050", "7203"]),
    ],
)
def test_exposures_find_the_names_among_other_columns(value, text, names):
    assert value("exposures", text) == {"beta": dict(zip(names, [1.2, 0.8], strict=True))}


@pytest.mark.parametrize("esg", [55, 55.5])
def test_exposures_without_a_corner_keep_their_headings(value, esg):
    text = f'"beta","esg"\n"A",1.2,{esg}\n"B",0.8,{esg + 1}'
    expected = {"beta": {"A": 1.2, "B": 0.8}, "esg": {"A": esg, "B": esg + 1}}
    assert value("exposures", text) == expected


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ('"","x"\n"1",0.2\n"2",0.8', ["1", "2"]),
        ("Boom,0.2\nBust,0.8", ["Boom", "Bust"]),
        ("Scenario,Note,Probability\nBoom,good,20%\nBust,bad,80%", ["Boom", "Bust"]),
        ("Scenario,Probability\nBoom,0.2\nBust,0.8\nTotal,1", ["Boom", "Bust"]),
        ("Date;Prob\n31.01.2024;0,2\n29.02.2024;0,8", DATES[:2]),
    ],
)
def test_probabilities_are_numbered_labelled_or_dated(value, text, labels):
    assert value("probabilities", text) == dict(zip(labels, [0.2, 0.8], strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "A,40%\nB,60%",
        '"x"\n"A",0.4\n"B",0.6',
        "A,B\n0.4,0.6",
        "asset,weight,risk budget\nA,0.5,0.4\nB,0.5,0.6",
        "asset,risk,budget\nA,0.2,0.4\nB,0.3,0.6",
        '{"A": 0.4, "B": 0.6}',
    ],
)
def test_risk_budgets_are_told_from_other_columns(value, text):
    assert value("risk_budgets", text) == {"A": 0.4, "B": 0.6}


@pytest.mark.parametrize(
    ("key", "text", "words"),
    [
        ("covariance", "0.04,0.01\n0.01,0.09", "needs a row of names"),
        ("covariance", ",A,B\nA,0.04,x\nB,0.01,0.09", "line 2, column 'B': 'x' is not a number"),
        ("covariance", ",A,B\nA,0.04,\nB,,0.09", "line 2, column 'B' has no number"),
        ("covariance", ",A,B,C\nA,4,1,0\nB,1,9,0", "2 rows and 3 columns"),
        ("covariance", ",A,A\nA,0.04,0.01\nA,0.01,0.09", "line 1: an asset is named twice"),
        ("covariance", ",A,B\nA,0.04,0.01\nC,0.01,0.09", "differ in B and C"),
        ("exposures", "A,1.2\nB,0.8", "needs a row of names"),
        ("exposures", "asset,sector\nA,Tech\nB,Oil", "needs a column of numbers"),
        ("exposures", "asset,beta\nA,1.2\nB,high", "line 3, column 'beta': 'high'"),
        ("exposures", "asset,beta\nA,1.2\nA,1.3", "line 3: A is listed again"),
        ("probabilities", "Date,a,b\n2024-01-31,0.2,1\n2024-02-29,0.8,1", "head it Probability"),
        ("probabilities", "Date,Probability\n2024-01-31,0.2\n2024-01-31,0.8", "2024-01-31"),
        ("probabilities", "Scenario,Probability\nBoom,0.2\nBoom,0.8", "Boom"),
        ("probabilities", "Scenario,Probability\nBoom,0.2\nBust,x\nFlat,0.1", "line 3.*'x'"),
        ("risk_budgets", "asset,budget\nA,\nB,0.6", "line 2: A has no number"),
    ],
)
def test_a_refusal_names_the_place(value, key, text, words):
    with pytest.raises(InputError, match=words):
        value(key, text)


def test_awkward_names_match_across_all_files(write):
    returns = write(panel().set_axis(NAMES, axis=1))
    files = {key: write(TABLES[key][::-1], f"{key}.csv") for key in TABLES}
    del files["probabilities"]
    flags = [each for key, path in files.items() for each in (f"--{key}".replace("_", "-"), path)]
    answer = run_json("variance", returns, *flags, "--constraint", "Beta <= 5")
    weights = pd.Series(answer["weights"])
    parts = weights * (TABLES["covariance"] @ weights)
    assert (parts / parts.sum())[NAMES].tolist() == pytest.approx(SHARES)
    assert answer["exposures"] == pytest.approx((weights @ TABLES["exposures"]).to_dict())


@pytest.mark.parametrize("form", ["%Y-%m", "%Y-%m-%d"])
def test_monthly_probabilities_are_matched_by_month(tmp_path, form):
    returns = panel(24, 3, 1).set_axis(pd.date_range("2020-01-01", periods=24, freq="BME"))
    chances = pd.Series(range(24), returns.index, name="Probability") / 276
    returns.to_csv(data := tmp_path / "returns.csv")
    at_ends = chances.set_axis(chances.index + pd.offsets.MonthEnd(0))
    at_ends[::-1].to_csv(path := tmp_path / "chances.csv", date_format=form)
    answer = run_json("max-return", data, "--probabilities", path)
    assert answer["expected_return"] == pytest.approx((chances @ returns).max(), rel=1e-9)


@pytest.mark.parametrize(
    ("of_returns", "of_chances", "refusal"),
    [
        ("W-FRI", "W-THU", "no number for the period 2020-01-03"),
        ("W-FRI", "ME", "no number for the period 2020-01-03"),
        ("BME", "MS", "no number for the period 2020-01-31"),
        ("BQE", "ME", "shorter periods"),
        ("QE", "ME", "shorter periods"),
    ],
)
def test_no_period_takes_the_probability_of_another(tmp_path, of_returns, of_chances, refusal):
    returns = panel(24, 3, 1).set_axis(pd.date_range("2020-01-01", periods=24, freq=of_returns))
    returns.to_csv(data := tmp_path / "returns.csv")
    dates = pd.date_range("2020-01-01", periods=80, freq=of_chances)
    pd.Series(1 / 80, dates, name="Probability").to_csv(path := tmp_path / "chances.csv")
    assert refusal in run("mad", data, "--probabilities", path).stderr
