"""Plans for brokers' exports, and `init --holdings`. The figures here are made up."""

import json
import shutil
import tomllib

import pytest

from tests.support import CORPUS, needs_corpus, run, run_json
from tests.workflows.rebalance.desk import column, contents

BROKERS = CORPUS / "brokers"
CASES = json.loads((BROKERS / "cases.json").read_text()) if BROKERS.is_dir() else [{"file": ""}]
HELD = {"AAPL": 80, "JNJ": 60, "KO": 150, "MSFT": 50, "RRC": 1200, "XOM": 60}


def held(answer):
    return {name: count for name, count in column(answer, "shares_before").items() if count}


def init(tmp_path, text):
    (export := tmp_path / "my export.csv").write_text(text, encoding="utf-8")
    return run("init", tmp_path / "fund", "--holdings", export), tmp_path / "fund" / "plan.toml"


@needs_corpus
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_the_corpus_of_exports(tmp_path, case):
    assert run("init", tmp_path, "--holdings", BROKERS / case["file"]).exit_code == 0
    shutil.copy(BROKERS / "isins.csv", tmp_path)
    keys = {"file": str(BROKERS / case["file"]), **case["holdings"]}
    lines = [f"holdings.{key} = {json.dumps(value)}" for key, value in keys.items()]
    plan = ["version = 1", "data.sample = true", 'model.name = "mad"', *lines]
    (tmp_path / "own.toml").write_text("\n".join(plan))
    for name in ["own.toml", *["plan.toml"] * (not case["holdings"])]:
        answer = run_json("rebalance", tmp_path / name, "--dry-run")
        assert (held(answer), answer["cash"]["before"], answer["kept"]) == (HELD, case["cash"], {})


def test_init_shows_the_reading_and_its_plan_runs_on_the_next_export(tmp_path):
    text = "Account 1\n\nTicker;Anzahl;Kurs;Wert\nKO;{};60,0;{},0\nXOM;50;100,0;5000,0\nCash;;;75,5"
    result, plan = init(tmp_path, text.format(100, 6000))
    assert all(words in result.stdout for words in ("Anzahl", "XOM", "75.50", "sample's"))
    (tmp_path / "my export.csv").write_text(text.format(120, 7200))
    answer = run_json("rebalance", plan)
    assert (held(answer), answer["cash"]["before"]) == ({"KO": 120, "XOM": 50}, 75.5)
    assert list(plan.parent.glob("*.csv")) == []


def test_other_assets_come_from_yahoo_in_the_currency_of_the_cash(tmp_path):
    _, plan = init(tmp_path, "Symbol,Quantity,Currency\nBRK.B,3,USD\nSAP.DE,5,EUR\ncash,90,EUR")
    data = tomllib.loads(plan.read_text())["data"]
    assert (data["tickers"], data["currency"], "sample" in data) == (
        ["BRK-B", "SAP.DE"],
        "EUR",
        False,
    )


def test_isins_get_a_table_to_fill_in(tmp_path):
    result, plan = init(tmp_path, 'ISIN,Name,Quantity\nUS1912161007,"COCA\nCOLA",100\ncash,,50')
    assert "holdings.aliases" in result.stdout
    refused = run("rebalance", plan, "--format", "json")
    assert json.loads(refused.stdout)["error"].endswith('\naliases = { US1912161007 = "" }')
    plan.write_text(
        plan.read_text().replace('# aliases."US1912161007" = ""', 'aliases.US1912161007 = "KO"')
    )
    plan.write_text(plan.read_text().replace('max_turnover = "60%"', ""))
    assert held(run_json("rebalance", plan)) == {"KO": 100}


def test_an_export_that_a_key_mends_gets_its_plan_and_the_line(tmp_path):
    result, plan = init(tmp_path, "Account,Symbol,Quantity\nX1,KO,10\nX2,KO,7\nX2,cash,9000")
    (line,) = (each for each in result.stdout.splitlines() if each.startswith("account = "))
    text = plan.read_text().replace("[holdings]", f"[holdings]\n{line}")
    plan.write_text(text.replace('max_turnover = "60%"', ""))
    assert held(run_json("rebalance", plan)) == {"KO": 10}


def test_init_writes_nothing_for_what_is_no_export_and_overwrites_nothing(tmp_path):
    assert init(tmp_path, "")[0].exit_code == 2
    assert not (tmp_path / "fund").exists()
    assert init(tmp_path, "asset,shares\nKO,1")[0].exit_code == 0
    before = contents(tmp_path)
    assert init(tmp_path, "asset,shares\nKO,1")[0].exit_code == 2
    assert contents(tmp_path) == before


def test_the_keys_reach_the_reader(desk):
    desk.hold("Alpha Inc,7,3\nSavings,500,500", "Titel,Menge X,Menge Y")
    keys = {"columns": {"asset": "Titel", "shares": "Menge Y"}, "aliases": {"Alpha Inc": "A"}}
    desk.set(**{f"holdings__{key}": v for key, v in keys.items()}, holdings__cash_rows="Savings")
    answer = desk.json()
    assert (held(answer), answer["cash"]["before"]) == ({"A": 3}, 500)
    desk.set(holdings__columns={"quantity": "Menge Y"})
    assert "no column 'quantity'" in desk.refusal(2)


def test_cash_in_the_plan_that_has_been_spent_draws_a_warning(desk):
    desk.set(holdings__cash=9000)
    first = desk.json()
    assert first["cash"]["before"] == 9000
    desk.fill(first)
    assert "holdings.cash is still 9,000.00" in desk.json()["warnings"][-1]
