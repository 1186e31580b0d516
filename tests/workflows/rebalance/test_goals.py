"""Goals, their inputs and their rules in a plan."""

import numpy as np
import pandas as pd
import pytest

import portfolio_ipm as pi
from portfolio_ipm.models.spec import MANDATE
from tests.support import run, run_json
from tests.workflows.rebalance.desk import random_prices

HISTORY = random_prices().pct_change()
RETURNS = HISTORY[-150:]
PLAIN = {"model__diversify": None, "data__lookback": 150}
FILES = {
    "risk_budgets": pd.Series([4, 3, 2, 1], list("ABCD"), name="budget"),
    "probabilities": pd.Series(np.arange(200) / 19900, HISTORY.index, name="Probability"),
    "covariance": HISTORY[:100].cov(),
    "exposures": pd.DataFrame({"beta": [1.2, 0.8, 1, 0.3]}, list("ABCD")),
}


def targets(answer):
    return {name: row["target"] for name, row in answer["weights"].items()}


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("max-sharpe", {"risk_free": 0.02}),
        ("semivariance", {"best_ratio": True}),
        ("shortfall", {"risk_aversion": 1, "half_life": 30}),
        ("average-drawdown", {"risk_parity": True}),
        ("variance", {key: FILES[key] for key in ("covariance", "risk_budgets")}),
        ("mad", {"probabilities": FILES["probabilities"], "budget": "50%..90%"}),
        ("mad", {"exposures": FILES["exposures"], "constraints": ["beta <= 0.6"]}),
        ("mad", {"track": "D", "max_tracking_error": 0.2}),
    ],
)
def test_a_plan_aims_at_the_optimum_settles_and_replays(desk, model, options):
    files = {key: desk.folder / f"{key}.csv" for key in options if key in FILES}
    for key, path in files.items():
        options[key].to_csv(path)
    written = options | {key: path.name for key, path in files.items()}
    keys = {f"{'mandate' if key in MANDATE else 'model'}__{key}": written[key] for key in written}
    desk.set(**PLAIN, **keys, model__name=model)
    answer = desk.json()
    best = getattr(pi, model.replace("-", "_"))(RETURNS, **options)
    assert targets(answer) == pytest.approx(best.weights.to_dict(), abs=1e-7)

    desk.fill(answer)
    assert desk.json()["orders"] == []

    for path in (*files.values(), desk.folder / "prices.csv", desk.plan):
        path.unlink()
    again = run_json("rebalance", "--replay", answer["folder"])
    assert (again["status"], again["orders"]) == ("confirmed", answer["orders"])


def test_orders_say_when_the_ratio_left_their_size_open(desk):
    desk.set(**PLAIN, model__name="max-sharpe", mandate__budget="20%..100%")
    assert any("does not fix the size" in each for each in desk.json()["warnings"])


@pytest.mark.parametrize("rows", ["cash,100000", "A,500\nB,10\ncash,10000", "A,5000"])
def test_a_budget_leaves_its_cash(desk, rows):
    desk.hold(rows)
    desk.set(**PLAIN, mandate__budget="80%")
    answer = desk.json()
    spare = answer["cash"]["after"] - 0.2 * answer["value"]
    assert 0 <= spare < desk.prices.iloc[-1].max()


def test_the_cost_of_trading_is_the_default_cost(desk):
    def aim(**keys):
        desk.set(**PLAIN, model__risk_aversion=1, **keys)
        return targets(desk.json())

    desk.hold("A,1000")
    costly = pi.mad(RETURNS, risk_aversion=1, current={"A": 1}, cost=0.01, horizon=10).weights
    free = pi.mad(RETURNS, risk_aversion=1).weights
    assert costly["A"] > free["A"] + 0.05
    assert aim(trading__cost=0.01) == pytest.approx(free.to_dict())
    assert aim(trading__cost=0.01, model__horizon=10) == pytest.approx(costly.to_dict())
    own = aim(trading__cost=0.001, model__cost=0.01, model__horizon=10)
    assert own == pytest.approx(costly.to_dict())


def test_a_plan_that_weighs_its_costs_settles(desk):
    plan = PLAIN | {"model__risk_aversion": 1, "model__horizon": 20, "trading__cost": 0.002}
    desk.set(**plan)
    first = desk.json()
    desk.fill(first)
    # The targets follow the holdings, so they move with the rounding. A band absorbs that.
    assert max(abs(targets(desk.json())[name] - w) for name, w in targets(first).items()) < 0.01
    desk.set(**plan, trading__band=0.005)
    assert desk.json()["orders"] == []


def test_an_edited_input_file_is_a_new_run(desk):
    desk.set(**PLAIN, model__risk_budgets="budgets.csv")
    answers = []
    for share in (1, 5):
        (desk.folder / "budgets.csv").write_text(f"A,{share}\nB,1\nC,1\nD,1\n")
        answers.append(desk.json())
    assert not answers[1]["repeat"]
    assert targets(answers[1])["A"] > targets(answers[0])["A"] + 0.1


@pytest.mark.parametrize(
    ("keys", "exit_code", "words"),
    [
        ({"mandate__budget": "120%"}, 2, "mandate.budget: orders cannot borrow"),
        ({"model__budget": 0.8}, 2, "belongs under [mandate]"),
        ({"model__cost": 0.001}, 2, "model.horizon"),
        ({"model__risk_parity": True}, 2, "model.risk_parity and model.diversify"),
        ({"model__probabilities": "absent.csv"}, 2, "model.probabilities: There is no file"),
        ({"model__best_ratio": True, "model__risk_free": "90%"}, 3, "Lower model.risk_free"),
        (
            {"mandate__track": "D", "mandate__max_tracking_error": "1%"},
            3,
            "mandate.max_tracking_error 1%",
        ),
    ],
)
def test_refusals_name_the_key(desk, keys, exit_code, words):
    desk.set(**keys)
    assert words in desk.refusal(exit_code)


def test_the_starter_plan_runs_with_its_goal_switched_on(tmp_path):
    assert run("init", tmp_path).exit_code == 0
    plan = tmp_path / "plan.toml"
    text = plan.read_text(encoding="utf-8").replace("# best_ratio", "best_ratio")
    plan.write_text(text.replace("# risk_free", "risk_free"), encoding="utf-8")
    answer = run_json("rebalance", plan)
    assert answer["ratio"] > 0
    assert sum(targets(answer).values()) == pytest.approx(1)


def test_a_target_that_holds_nothing_stops_the_run_until_it_is_accepted(desk):
    plan = PLAIN | {"mandate__budget": "0..100%"}
    desk.set(**plan)
    stopped = desk.run()
    assert (stopped.exit_code, "target holds nothing" in stopped.stderr) == (7, True)
    desk.set(**plan, guards__accept_warnings=["target holds nothing"])
    assert {order["action"] for order in desk.json()["orders"]} == {"sell"}


def test_the_order_list_names_the_goal_and_doubts_the_means(desk):
    desk.set(**PLAIN, model__risk_aversion=0.5)
    report = " ".join(desk.run().stdout.split())
    assert "Highest utility by mean absolute deviation, at L = 0.5" in report
    assert "standard error" in report
