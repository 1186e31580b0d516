"""Fixed weights, buying only, frozen holdings and the relative band."""

import pandas as pd
import pytest

import portfolio_ipm as pi
from tests.workflows.rebalance.desk import column, orders_of

EVEN = dict.fromkeys("ABCD", "25%")


@pytest.fixture
def flat(desk):
    """Every last price is 10, so 100 shares are 1,000."""
    desk.set_prices((10 * desk.prices / desk.prices.iloc[-1]).round(4))
    return desk


def test_fixed_weights_are_reached_and_replayed(flat):
    flat.fix({"a": "60%", "C": 0.4})
    flat.hold("A,100\nB,700\ncash,2000")
    answer = flat.json()
    assert orders_of(answer) == {"A": 500, "B": -700, "C": 400}
    assert (answer["model"], answer["objective"]) == ("fixed", None)
    assert "Fixed weights." in flat.run("--replay", 1, day=None).stdout
    assert pi.rebalance(flat.plan, as_of="2024-06-28").portfolio is None


@pytest.mark.parametrize(
    "text",
    ["asset,weight\nA,54\nC,36\ncash,10", "A;54 %\nC;36 %\nCash;10 %", "A,.54\nC,.36\ncash,.1"],
)
def test_a_file_of_targets_may_leave_cash(flat, text):
    (flat.folder / "targets.csv").write_text(text)
    flat.fix("targets.csv")
    flat.hold("cash,10000")
    assert orders_of(flat.json()) == {"A": 540, "C": 360}
    assert flat.run("-o", flat.folder / "targets.csv").exit_code == 2


def test_rounded_thirds_are_thirds(flat):
    flat.fix(dict.fromkeys("ABC", "33.3%"))
    flat.hold("cash,300000")
    assert orders_of(flat.json()) == dict.fromkeys("ABC", 10_000)


@pytest.mark.parametrize(
    ("targets", "keys", "exit_code", "words"),
    [
        ({"A": "60%", "B": "30%"}, {}, 2, "add up to 90%"),
        ({"A": 60, "B": 50}, {}, 2, "add up to 110%"),
        ({"A": "60%", "BB": "40%"}, {}, 2, "Did you mean B?"),
        ({"A": "60%", "a": "40%"}, {}, 2, "names A twice"),
        ({"A": "110%", "B": "-10%"}, {}, 2, "sells B short"),
        ({"A": "110%", "cash": "-10%"}, {}, 2, "cannot borrow"),
        ({"A": "much"}, {}, 2, "'much' is not a number"),
        (["A"], {}, 2, "give a file, or a table"),
        (None, {}, 2, "fixed needs targets"),
        (EVEN, {"model__robust": True}, 2, "delete robust"),
        (EVEN, {"model__name": "mad"}, 2, "targets are for"),
        (EVEN, {"mandate__budget": "90%"}, 2, "delete budget"),
        (EVEN, {"mandate__constraints": "A + B <= 40%"}, 3, "50% against 40%"),
        (EVEN, {"trading__frozen": ["CC"]}, 2, "trading.frozen: 'CC'"),
        (EVEN, {"trading__buy_only": True, "holdings__outside": "sell"}, 2, "sells nothing"),
        (EVEN, {"trading__relative_band": 25}, 2, 'write "25%"'),
    ],
)
def test_what_cannot_be_meant_is_refused(desk, targets, keys, exit_code, words):
    desk.fix(targets, **keys)
    assert words in desk.refusal(exit_code)


def test_fixed_weights_are_approached_in_steps_and_cash_is_free(flat):
    flat.fix({"A": "50%", "B": "50%"}, mandate__max_turnover="10%")
    flat.hold("A,900\ncash,1000")
    answer = flat.json()
    assert (orders_of(answer), answer["broken_rules"]) == ({"A": -100, "B": 200}, [])


@pytest.mark.parametrize(
    ("deposit", "bought"),
    [(500, {"D": 50}), (2000, {"C": 50, "D": 150}), (14_000, {"B": 400, "C": 450, "D": 550})],
)
def test_new_money_fills_the_deepest_gaps(flat, deposit, bought):
    flat.fix(EVEN, trading__buy_only=True, trading__band="20%")
    flat.hold("A,600\nB,200\nC,150\nD,50")
    assert orders_of(flat.json("--deposit", deposit)) == bought


def test_buying_only_warns_of_drift_past_a_cap(flat):
    flat.set(trading__buy_only=True, mandate__max_weight="30%", mandate__max_turnover=0)
    flat.hold("A,900\nB,100")
    answer = flat.json("--deposit", 500)
    assert min(orders_of(answer).values()) > 0
    assert (answer["cash"]["after"], answer["buy_only"]) == (0, True)
    assert "max_weight 30% for A is not met" in " ".join(answer["warnings"])


def test_buying_only_adds_nothing_to_a_group_over_its_cap(flat):
    flat.fix(EVEN, trading__buy_only=True, mandate__constraints="A + B <= 50%")
    flat.hold("A,700\nC,150\nD,150")
    assert orders_of(flat.json("--deposit", 1000)) == {"C": 50, "D": 50}


def test_buying_only_never_sells_for_cash(flat):
    flat.fix(EVEN, trading__buy_only=True, trading__reserve=500)
    flat.hold("A,900\ncash,200")
    answer = flat.json()
    assert (answer["orders"], "300.00 short of the reserve" in answer["warnings"][-1]) == ([], True)
    assert "lacks 100.00 of the withdrawal" in flat.refusal(3, "--withdrawal", 300)


def test_fixed_weights_share_what_a_frozen_holding_leaves(flat):
    flat.fix({"A": "20%", "B": "60%", "C": "20%"}, trading__frozen=["a"])
    flat.hold("A,600\nD,400")
    answer = flat.json()
    assert (orders_of(answer), answer["frozen"]) == ({"B": 300, "C": 100, "D": -400}, ["A"])
    assert "trading.frozen" in flat.refusal(3, "--withdrawal", 5000)


@pytest.mark.parametrize("robust", [False, True])
def test_the_model_optimises_around_a_frozen_holding_past_its_cap(flat, robust):
    flat.set(
        model__diversify=None, model__robust=robust, trading__frozen="A", mandate__max_weight=0.3
    )
    flat.hold("A,400\nB,600")
    answer, returns = flat.json(), flat.prices.pct_change()[-60:]
    limits = {"min_weight": {"A": 0.4}, "max_weight": {"*": 0.3, "A": 0.4}}
    best = pi.mad(returns, robust=robust, current={"A": 0.4, "B": 0.6}, **limits).weights
    assert column(answer, "target") == pytest.approx(dict(best), abs=1e-6)
    assert "A" not in orders_of(answer)
    assert [each["value"] for each in answer["broken_rules"]] == [0.4]
    assert flat.json("--replay", 1, day=None)["status"] == "confirmed"


@pytest.mark.parametrize("rule", ["A + B <= 30%", "30% >= A + B", "-A - B >= -30%"])
def test_a_frozen_holding_uses_up_its_groups_cap(flat, rule):
    flat.set(trading__frozen="A", mandate__constraints=rule)
    flat.hold("A,400\nB,600")
    after = column(flat.json(), "shares_after")
    assert (after["A"], after["B"]) == (400, 0)


@pytest.mark.parametrize(
    ("header", "rows"),
    [("asset,shares,price", "OWN,50,100\ncash,5000,"), ("asset,value", "OWN,5000\ncash,5000")],
)
def test_a_frozen_holding_outside_the_universe_counts(flat, header, rows):
    flat.set(trading__frozen="OWN", holdings__outside="sell", mandate__max_weight="15%")
    flat.hold(rows, header)
    answer = flat.json()
    after = pd.Series(column(answer, "after"))
    assert (answer["value"], after["OWN"], after.sum()) == (10_000, 0.5, pytest.approx(1))
    assert after.drop("OWN").max() <= 0.15
    assert flat.json("--replay", 1, day=None)["status"] == "confirmed"


@pytest.mark.parametrize(
    ("held", "bands", "orders"),
    [
        ((460, 430, 110), {"band": "5%", "relative_band": "25%"}, {}),
        ((435, 435, 130), {"band": "5%"}, {}),
        ((435, 435, 130), {"band": "5%", "relative_band": "25%"}, {"A": 15, "C": -30}),
        ((510, 390, 100), {"band": "5%", "relative_band": "25%"}, {"A": -60, "B": 60}),
        ((510, 390, 100), {"relative_band": "25%"}, {}),
    ],
)
def test_the_5_25_rule(flat, held, bands, orders):
    flat.fix({"A": 0.45, "B": 0.45, "C": 0.1}, **{f"trading__{k}": v for k, v in bands.items()})
    flat.hold("\n".join(f"{name},{count}" for name, count in zip("ABC", held, strict=True)))
    assert orders_of(flat.json()) == orders


@pytest.mark.parametrize(
    ("rules", "held", "after"),
    [
        ({"mandate__constraints": "A + B <= 50%"}, "A,600\nC,400", [600, 0, 200, 200]),
        ({"mandate__max_weight": {"B": 0.26}}, "A,100\nC,900", [100, 260, 320, 320]),
        ({"mandate__max_weight": 0.25}, "A,100\nC,900", [100, 250, 250, 250]),
    ],
)
def test_what_a_frozen_holding_leaves_is_shared_within_the_caps(flat, rules, held, after):
    flat.fix(EVEN, trading__frozen="A", **rules)
    flat.hold(held)
    assert list(column(flat.json(), "shares_after").values()) == after


def test_a_step_towards_fixed_weights_keeps_its_size_beside_a_broken_cap(flat):
    flat.fix(EVEN, mandate__max_turnover="6%", mandate__max_weight=0.3)
    flat.hold("A,700\nB,100\nC,100\nD,100")
    assert orders_of(flat.json()) == {"A": -60, "B": 20, "C": 20, "D": 20}


def test_no_refusal_asks_to_move_a_frozen_weight(flat):
    flat.set(trading__frozen="A", mandate__constraints="B + C + D >= 41%")
    flat.hold("A,600\nB,400")
    assert flat.refusal(3).endswith("take the asset out of trading.frozen.")
    flat.hold("A,1000")
    flat.set(trading__frozen="A", trading__reserve=50)
    assert "would not raise the cash" in flat.refusal(3)
    flat.set(trading__frozen="A", trading__reserve=50, trading__buy_only=True)
    assert "short of the reserve" in flat.json()["warnings"][-1]


def test_idle_cash_is_explained(flat):
    flat.fix({"A": 0.6, "B": 0.4}, trading__lot=100)
    flat.hold("cash,900")
    assert (
        "A lot of A, the furthest under its target, costs 1,000.00" in flat.json()["warnings"][-1]
    )
