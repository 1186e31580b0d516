import numpy as np
import pandas as pd
import pytest

import portfolio_ipm as pi
from portfolio_ipm.models.optimisation import conflicts
from tests.models.problems import table

RETURNS = pd.DataFrame(table(np.random.default_rng(3), "plain", 40, 6), columns=list("ABCDEF"))


def refusal(function=pi.mad, **options):
    with pytest.raises(pi.InfeasibleError) as caught:
        function(RETURNS, **options)
    return caught.value


def test_only_the_guilty_rules_are_named():
    rules = ["C <= 50%", "A + B >= 60%", "F >= 1%", "D + E >= 60%"]
    error = refusal(constraints=rules, max_weight=0.9)
    assert error.details["conflict"] == ["A + B >= 60%", "D + E >= 60%"]
    assert [each["limit"] for each in error.details["mends"]] == pytest.approx([0.39, 0.39])


def test_a_chain_of_rules_is_named_whole():
    rules = ["A >= 30%", "B = 2 * A", "F <= 90%", "C >= B"]
    assert refusal(constraints=rules).details["conflict"] == ["A >= 30%", "B = 2 * A", "C >= B"]


def test_the_mend_is_the_limit_that_just_works():
    limit = refusal(target_return=0.5, max_weight=0.3).details["mends"][0]["limit"]
    assert limit == pytest.approx(np.sort(RETURNS.mean())[-4:] @ [0.1, 0.3, 0.3, 0.3])
    assert pi.mad(RETURNS, target_return=limit, max_weight=0.3).expected_return == pytest.approx(
        limit
    )
    assert "highest attainable" in str(refusal(target_return=limit + 1e-8, max_weight=0.3))


@pytest.mark.parametrize("function", [pi.cvar, pi.variance, pi.max_return])
@pytest.mark.parametrize("risk", ["mad", "cdar", "variance"])
def test_a_cap_just_below_the_least_risk_is_proved_infeasible(function, risk):
    least = getattr(pi, risk)(RETURNS).objective
    error = refusal(function, max_risk={risk: least * (1 - 1e-5)})
    assert error.details["mends"][0]["limit"] == pytest.approx(least)
    assert function(RETURNS, max_risk={risk: least * (1 + 1e-5)}).certificate.holds


def test_two_separate_conflicts_are_not_passed_off_as_one():
    error = refusal(constraints=["A >= 60%", "A <= 50%", "B >= 20%", "B <= 10%"])
    assert len(error.details["conflict"]) == 2
    assert "Other rules conflict too" in str(error)


def test_a_cap_at_the_least_variance_is_refused_with_the_way_out():
    with pytest.raises(pi.SolverError, match="ease it"):
        pi.max_return(RETURNS, max_risk={"variance": pi.variance(RETURNS).objective})


def with_bills():
    noise = np.random.default_rng(0).standard_normal(len(RETURNS))
    return RETURNS.assign(bills=1e-4 + 3e-6 * noise)


@pytest.mark.parametrize("function", [pi.mad, pi.max_return])
def test_a_small_cap_on_variance_is_kept_to_its_own_size(function):
    returns = with_bills()
    least = pi.variance(returns).objective
    with pytest.raises(pi.InfeasibleError):
        function(returns, max_risk={"variance": 0.995 * least})
    weights = function(returns, max_risk={"variance": 1.05 * least}).weights
    assert (returns @ weights).var() <= 1.05 * least * (1 + 1e-6)


def failing_without(monkeypatch, rule):
    """Make the search's solves fail whenever they leave this rule out."""
    solve = conflicts._Search.solve

    def fails(search, objective, rules):
        with monkeypatch.context() as patch:
            if rule not in [each.text for each in rules]:
                patch.setattr("portfolio_ipm.solver.core.stopping.BOLD_STEPS", 0)
                patch.setattr("portfolio_ipm.solver.core.stopping.CAUTIOUS_STEPS", 0)
            return solve(search, objective, rules)

    monkeypatch.setattr(conflicts._Search, "solve", fails)


def test_a_failed_solve_does_not_convict_a_rule(monkeypatch):
    rules = ["C <= 50%", "A >= 60%", "B >= 60%"]
    assert refusal(constraints=rules).details["minimal"]
    failing_without(monkeypatch, "C <= 50%")
    error = refusal(constraints=rules)
    assert error.details["conflict"] == rules
    assert not error.details["minimal"]
    assert "could not be proved" in str(error)
