import numpy as np
import pytest
from scipy.optimize import linprog

import portfolio_ipm as pi
from portfolio_ipm.models.analysis.ties import tied_assets, weight_ranges
from portfolio_ipm.models.portfolio import solved_problem
from tests.oracle_faces import LINEAR_MODELS, Oracle, panel, solve, tied_panel
from tests.support import DATA

SEEDS = [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (1, 3, 4))]


def ranges_of(portfolio):
    return weight_ranges(solved_problem(portfolio)).to_numpy()


def ranges_with_the_same_returns(returns, weights, cap):
    """All mixes with the same deviations in every period: the face of a variance."""
    deviations = (returns - returns.mean()).to_numpy()
    A = np.vstack([np.ones(len(weights)), deviations])
    ends = [
        [
            sign * linprog(sign * e, A_eq=A, b_eq=A @ weights, bounds=(0, cap)).fun
            for sign in (1, -1)
        ]
        for e in np.eye(len(weights))
    ]
    return np.array(ends)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("floor", "cap"), [(0.0, None), (0.0, 0.4), (-0.1, 0.6)])
@pytest.mark.parametrize("model", LINEAR_MODELS)
def test_ranges_match_highs(model, floor, cap, seed):
    returns = tied_panel(seed)
    portfolio = solve(model, returns, min_weight=floor, max_weight=cap)
    expected = Oracle(returns, model, floor, cap).ranges()
    assert ranges_of(portfolio) == pytest.approx(expected, abs=1e-6)
    moving = np.flatnonzero(expected[:, 1] - expected[:, 0] > 1e-6)
    assert tied_assets(solved_problem(portfolio)).tolist() == moving.tolist()


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("model", ["maximin", "mad"])
def test_ranges_with_more_assets_than_periods(model, seed):
    returns = panel(seed, periods=3, assets=12)
    returns.iloc[0] = -0.01 if model == "maximin" else returns.iloc[0]
    expected = Oracle(returns, model).ranges()
    assert ranges_of(solve(model, returns)) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("capped", [False, True])
def test_ranges_where_a_variance_binds(capped, seed):
    returns = tied_panel(seed)
    portfolio = pi.variance(returns, max_weight=0.4)
    if capped:
        risk = (
            portfolio.objective + (returns @ pi.max_return(returns, max_weight=0.4).weights).var()
        ) / 2
        portfolio = pi.max_return(returns, max_weight=0.4, max_risk={"variance": risk})
    expected = ranges_with_the_same_returns(returns, portfolio.weights.to_numpy(), 0.4)
    assert ranges_of(portfolio) == pytest.approx(expected, abs=1e-6)


def test_twins_can_each_take_their_joint_weight():
    returns = pi.load_returns(DATA / "stockholm.csv").assign(E2=lambda table: table["E"])
    ranges = weight_ranges(solved_problem(pi.maximin(returns)))
    assert ranges.loc["E2"].tolist() == pytest.approx([0, 0.54040404])
    assert ranges.loc["C"].tolist() == pytest.approx([0.45959596] * 2)
    assert ranges.loc["A"].tolist() == [0, 0]


def test_a_unique_optimum_has_no_room():
    portfolio = pi.mad(panel(0))
    assert (portfolio.weights.to_numpy() == ranges_of(portfolio).T).all()
