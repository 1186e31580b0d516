import highspy
import pandas as pd
import pytest

from tests.support import DATA, run, run_json

PRICES = (DATA / "us20_monthly.csv", "--lookback", "36")
RULES = (
    *("--target-return", "1%", "--max-weight", "30%", "--min-weight", "-5%"),
    *("--max-leverage", "1.2", "--constraint", "AAPL + MSFT = 10%", "--max-risk", "cdar=20%"),
)


def solved_by_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    return highs


@pytest.mark.parametrize(
    ("model", "name"),
    [
        (["maximin"], "model.mps"),
        (["maximin", "--periods", "2022"], "model.lp"),
        (["mad"], "model.lp"),
        (["cvar"], "model.mps.gz"),
        (["max-drawdown"], "model.lp.gz"),
        (["cdar"], "model.lp"),
        (["max-return"], "model.mps"),
    ],
)
def test_another_solver_finds_the_same_portfolio_in_the_file(model, name, tmp_path):
    best = run_json(*model, *PRICES, *RULES, "--export", tmp_path / name)
    highs = solved_by_highs(tmp_path / name)
    assert highs.getObjectiveValue() == pytest.approx(best["objective"], rel=1e-8)
    values = dict(zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True))
    weights = {asset: values[f"w_{asset}"] for asset in best["weights"]}
    assert weights == pytest.approx(best["weights"], abs=1e-7)


def test_awkward_names_stay_apart_and_the_centre_survives_the_trip(tmp_path):
    table = pd.read_csv(DATA / "tied.csv", index_col=0)
    awkward = ["Brk B", "Brk-B", "Žilina: <=", "日本", "中国", "1e5", "end", "x" * 300]
    table.columns = awkward[: table.shape[1]]
    table.to_csv(tmp_path / "tied.csv")
    best = run_json("maximin", tmp_path / "tied.csv", "--export", tmp_path / "model.lp")
    again = run_json("lp", "solve", tmp_path / "model.lp")
    weights = [each for each in again["variables"] if each["name"].startswith("w_")]
    assert not best["unique"]
    assert [each["name"] for each in weights[:3]] == ["w_Brk_B", "w_Brk_B__2", "w_Zilina_le"]
    assert [each["value"] for each in weights] == pytest.approx(list(best["weights"].values()))


def test_an_infeasible_model_is_still_written(tmp_path):
    path = tmp_path / "model.mps"
    assert run("mad", *PRICES, "--target-return", "50%", "--export", path).exit_code == 3
    assert solved_by_highs(path).getModelStatus() == highspy.HighsModelStatus.kInfeasible


def test_the_dial_is_said_to_be_left_out(tmp_path):
    result = run("mad", *PRICES, "--diversify", "0.1", "--export", tmp_path / "model.lp")
    assert "without --diversify" in result.stderr


@pytest.mark.parametrize(
    ("model", "name", "words"),
    [("variance", "model.lp", "quadratic"), ("mad", "model.txt", ".mps or .lp")],
)
def test_what_cannot_be_exported_is_refused(model, name, words, tmp_path):
    result = run(model, *PRICES, "--export", tmp_path / name)
    assert (result.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert words in result.stderr


def test_solving_the_file_shows_the_weights_and_the_limits_as_typed(tmp_path):
    path = tmp_path / "model.lp"
    best = run_json("mad", *PRICES, *RULES, "--export", path)
    rows = {each["name"]: each["value"] for each in run_json("lp", "solve", path)["rows"]}
    assert sum(map(abs, best["weights"].values())) == pytest.approx(1.2)
    assert rows["rule_max_leverage_1.2"] == pytest.approx(1.2)
    shown = {word for word in run("lp", "solve", path).stdout.split() if word.startswith("w_")}
    held = {f"w_{asset}" for asset, weight in best["weights"].items() if abs(weight) > 1e-12}
    assert shown == held
