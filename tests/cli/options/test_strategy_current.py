"""`--current` as people write it, and the warnings that come with a refusal."""

import json

import pandas as pd
import pytest

import portfolio_ipm as pi
from tests.support import DATA, run, run_json

PRICES = DATA / "us20_monthly.csv"


@pytest.fixture
def current(tmp_path):
    def write(rows):
        path = tmp_path / "now.csv"
        path.write_text(f"asset,weight\n{rows}\n")
        return "--current", path

    return write


@pytest.mark.parametrize(
    "rows",
    [
        "pg,0.25\nKo,0.25\ncash,0.5",
        "PG,100\npg,150\nKO,250\nCash (USD),500",
        "PG,25%\nKO,25%\n$cash,50%",
    ],
)
def test_a_cash_row_is_cash_and_names_match_despite_their_case(current, rows):
    plain = run_json("mad", PRICES, *current("PG,0.25\nKO,0.25"), "--max-turnover", "30%")
    found = run_json("mad", PRICES, *current(rows), "--max-turnover", "30%")
    assert found["weights"] == pytest.approx(plain["weights"])
    assert "sold" not in "".join(found["warnings"])


def test_an_asset_called_cash_stays_an_asset():
    returns = pi.load_returns(PRICES)[["PG", "KO"]].rename(columns={"KO": "CASH"})
    for name in ("CASH", "cash"):
        found = pi.mad(returns, current={name: 1}, max_turnover=0)
        pd.testing.assert_series_equal(
            found.weights, returns.iloc[0] * 0 + [0, 1], check_names=False
        )
    assert "call it $cash" in found.warnings[0]
    assert pi.mad(returns, current={"$cash": 1}, max_turnover=0.5).weights["PG"] > 0


@pytest.mark.parametrize("command", ["mad", "frontier", "compare"])
def test_the_warning_that_explains_a_refusal_is_printed_before_it(current, command):
    options = (*current("Procter,0.5\nKO,0.5"), "--max-turnover", "10%", "--format", "json")
    result = run(command, PRICES, *options)
    assert result.exit_code == 3
    assert 0 < result.stderr.index("counted as sold: Procter") < result.stderr.index("Error")
    assert result.stderr.count("Procter") == 1
    assert "Procter" in json.loads(result.stdout)["warnings"][-1]


def test_a_failure_in_python_carries_its_warnings():
    returns = pi.load_returns(PRICES)
    options = {"groups": {"KO": "Food"}, "constraints": ["Food >= 90%"], "max_weight": 0.5}
    for solve in (pi.mad, lambda returns, **options: pi.backtest(returns, "mad", **options)):
        with pytest.raises(pi.InfeasibleError) as caught:
            solve(returns.iloc[-70:], **options)
        assert "In no group" in caught.value.warnings[-1]
