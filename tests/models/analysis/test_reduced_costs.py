"""Each claim about an asset that is left out is checked by changing the asset and solving again."""

import pytest

import portfolio_ipm as pi
from tests.oracle_faces import MODELS, panel, solve

SEEDS = [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (1, 3, 4))]


def mandates(model, returns):
    held = dict.fromkeys(returns.columns[:4], 0.25)
    yield {}
    yield {"max_weight": 0.37, "constraints": ["S0 + S1 + S2 <= 45%"]}
    yield {"current": held, "max_turnover": 0.3}
    yield {"min_weight": -0.5, "max_leverage": 1.05}
    if model == "max-return":
        for risk in ("cvar", "cdar", "mad", "variance"):
            yield {"max_risk": {risk: 1.2 * solve(risk, returns).objective}}
    else:
        yield {"target_return": float(returns.mean().quantile(0.8))}


def lifted(returns, asset, amount):
    return returns.assign(**{asset: returns[asset] + amount})


def calmed(returns, asset, share):
    column = returns[asset]
    return returns.assign(**{asset: column - share * (column - column.mean())})


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("model", MODELS)
def test_an_asset_enters_just_past_what_it_needs_and_not_before(model, seed):
    returns, checked = panel(seed), 0
    for options in mandates(model, returns):
        best = solve(model, returns, **options)
        left_out = pi.explain(best).left_out
        assert {each.asset for each in left_out} == set(
            best.weights.index[best.weights.abs() < 1e-12]
        )
        for each in left_out[:2]:
            for change, needed in ((lifted, each.return_needed), (calmed, each.risk_cut_needed)):
                if needed is None:
                    continue
                short, enough = (
                    solve(model, change(returns, each.asset, factor * needed), **options)
                    for factor in (0.999, 1.001)
                )
                assert short.weights[each.asset] < 1e-12, (options, each)
                assert enough.weights[each.asset] > 1e-12 or not each.exact, (options, each)
                checked += each.exact
    assert checked >= 5


def test_the_nearest_comes_first():
    best = pi.max_return(expected_returns={"A": 0.01, "B": 0.05, "C": 0.04, "D": 0.02})
    left_out = pi.explain(best).left_out
    assert [each.asset for each in left_out] == ["C", "D", "A"]
    assert [each.return_needed for each in left_out] == pytest.approx([0.01, 0.03, 0.04])


def test_more_return_does_not_help_under_a_measure_of_spread_alone():
    left_out = pi.explain(pi.mad(panel(0))).left_out
    cuts = [each.risk_cut_needed for each in left_out]
    assert {each.return_needed for each in left_out} == {None}
    assert cuts == sorted(cuts)


def test_an_asset_that_a_cap_keeps_out_is_not_listed():
    best = pi.max_return(expected_returns={"A": 0.01, "B": 0.05, "C": 0.04}, max_weight={"B": 0})
    assert [each.asset for each in pi.explain(best).left_out] == ["A"]
