"""Deposits and withdrawals: how they are typed, and that they are no turnover."""

import pytest

from portfolio_ipm.errors import InputError
from portfolio_ipm.workflows.rebalance.cash_flows import with_flows
from portfolio_ipm.workflows.rebalance.plan import Trading


@pytest.mark.parametrize(
    ("typed", "amount"),
    [
        ("10,000", 10_000),
        ("1,234.50", 1234.5),
        ("1.234,50", 1234.5),
        ("10 000", 1e4),
        (1.125, 1.125),
    ],
)
def test_an_amount_is_read_as_people_write_it(typed, amount):
    assert with_flows(Trading(), deposit=typed).deposit == amount


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("10%", "is a share"),
        ("10.000", "decimals or for thousands"),
        ("€500", "names a currency"),
        ("-5", "give `deposit`"),
        *((each, "no amount") for each in ("10k", "", "nan", float("inf"), "1e300")),
    ],
)
def test_an_unclear_amount_is_refused(typed, words):
    with pytest.raises(InputError, match=f"`withdrawal`.*{words}"):
        with_flows(Trading(), withdrawal=typed)


def test_the_command_leaves_the_reading_to_us(desk):
    assert desk.json("--dry-run", "--deposit", "10,000")["cash"]["deposit"] == 10_000
    assert "Write it like 10000" in desk.refusal(2, "--withdrawal", "10%")


@pytest.mark.parametrize("cap", [0, 0.05])
@pytest.mark.parametrize(
    ("cash", "flow"), [(0, 15_000), (0, -15_000), (0, -70_000), (15_000, 0), (9000, -15_000)]
)
def test_the_mandate_caps_the_lesser_of_selling_and_buying(desk, cap, cash, flow):
    desk.set(mandate__max_turnover=cap, trading__lot=1e-6)
    desk.hold(f"A,5000\ncash,{cash}")
    answer = desk.json("--deposit" if flow > 0 else "--withdrawal", abs(flow))
    sold, bought = answer["cash"]["sold"], answer["cash"]["bought"]
    invested = 5000 * desk.prices["A"].iloc[-1] + cash + flow
    assert bought - sold == pytest.approx(cash + flow, abs=0.01)
    # With so much of A to sell, the optimiser takes all that it may, unless the cash is enough.
    assert min(sold, bought) == pytest.approx(cap * invested, abs=0.05)
    assert not answer["broken_rules"]
    assert not [each for each in answer["warnings"] if "add up to" in each]
    assert desk.json("--replay", answer["folder"], day=None)["status"] == "confirmed"


def test_a_first_purchase_is_exempt_from_both_limits(desk):
    desk.hold("cash,100000")
    free = desk.json("--dry-run")["orders"]
    desk.set(mandate__max_turnover="5%", guards__max_turnover="5%")
    assert desk.json()["orders"] == free


def test_the_guard_exempts_a_flow_but_not_cash_that_appears_in_the_file(desk):
    desk.fill(desk.json(day="2024-06-27"))
    held = desk.holdings.read_text()
    desk.set(guards__max_turnover="5%", mandate__max_turnover="2%")
    for option in ("--deposit", "--withdrawal"):
        assert desk.json("--dry-run", option, 8000)["turnover"] > 0.1
    desk.holdings.write_text(f"{held}cash,8000\n")
    assert "given as --deposit" in desk.refusal(8)
    desk.hold("cash,8000")
    assert "guards.max_turnover" in desk.refusal(8)
