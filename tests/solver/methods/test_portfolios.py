"""Every method on the portfolio models, against Kabát's figures and independent solvers."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import portfolio_ipm as pi
from portfolio_ipm.solver.core import mehrotra
from portfolio_ipm.solver.methods.catalogue import METHODS, NCP_FUNCTIONS, Scope
from portfolio_ipm.solver.methods.smoothing import optimality
from tests.support import CORPUS, DATA, needs_corpus, run, run_json

STOCKHOLM = pd.read_csv(DATA / "stockholm.csv", index_col=0)
KABAT = {"target_return": 0.03, "max_weight": 0.75}
TIED = {
    "expected_returns": {"w1": 0.35, "w2": 0.35, "w3": 0.65},
    "constraints": (DATA / "kabat_rules.txt").read_text(encoding="utf-8").splitlines()[1:],
}
SETTINGS = [
    *(f"power-barrier:kappa={each}" for each in (0.5, -1)),
    *(f"{name}:ncp={each}" for name in ("smoothing", "smoothing-pc") for each in NCP_FUNCTIONS[1:]),
]
EVERY = [*METHODS, *SETTINGS]
LINEAR = [each for each in EVERY if each != "karmarkar"]
QUADRATIC = [name for name, entry in METHODS.items() if entry.scope is Scope.ANY]


@pytest.fixture(scope="module")
def dow_jones():
    return pd.read_csv(CORPUS / "markets" / "DowJones.csv", index_col=0)


@pytest.mark.parametrize("method", EVERY)
def test_kabats_table_5_1(method):
    best = pi.maximin(STOCKHOLM, method=method, **KABAT)
    assert best.weights.tolist() == pytest.approx([0, 0, 0.459596, 0, 0.540404], abs=1e-6)
    assert (best.weights[["A", "B", "D"]] == 0).all()
    assert best.objective == pytest.approx(0.00098485, abs=1e-8)
    assert (best.unique, best.centred, best.method) == (True, True, method)


@pytest.mark.parametrize("method", LINEAR)
def test_kabats_table_5_2(method):
    best = pi.mad(STOCKHOLM, method=method, **KABAT)
    expected = [0, 0.020343, 0.431941, 0.017263, 0.530452]
    assert best.weights.tolist() == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("method", [each for each in LINEAR if each != "simplex"])
def test_kabats_tie_is_centred(method):
    best = pi.max_return(method=method, **TIED)
    assert best.weights.tolist() == pytest.approx([0.098412, 0.101588, 0.8], abs=1e-6)
    assert (best.face_dimension, best.centred) == (1, True)


def test_simplex_gives_a_vertex_of_the_tie_and_says_so():
    best = pi.max_return(method="simplex", **TIED)
    assert sorted(best.weights) == pytest.approx([0, 0.2, 0.8], abs=1e-12)
    assert (best.unique, best.face_dimension, best.centred) == (False, 1, False)
    assert "not its centre" in best.warnings[-1]
    assert run_json("maximin", DATA / "tied.csv", "--method", "simplex")["centred"] is False


@pytest.mark.parametrize("method", [each for each in METHODS if each != "mehrotra"])
def test_no_method_runs_mehrotras_iteration(method, monkeypatch):
    monkeypatch.setattr(mehrotra, "predictor_corrector", None)
    with pytest.raises(TypeError):
        pi.maximin(STOCKHOLM, **KABAT)
    assert pi.maximin(STOCKHOLM, method=method, **KABAT).unique


@pytest.mark.parametrize("method", EVERY)
def test_rules_that_leave_no_interior(method):
    best = pi.maximin(STOCKHOLM, method=method, max_weight=0.2)
    assert best.weights.tolist() == pytest.approx([0.2] * 5, abs=1e-12)


@pytest.mark.parametrize("method", [each for each in METHODS if each != "jacobian-smoothing"])
def test_infeasible_rules_are_reported_as_such(method):
    with pytest.raises(pi.InfeasibleError):
        pi.maximin(STOCKHOLM, method=method, target_return=0.2)


@pytest.mark.parametrize("method", QUADRATIC)
def test_markowitz_meets_its_optimality_conditions(method):
    w = pi.variance(STOCKHOLM, method=method).weights.to_numpy()
    slopes = STOCKHOLM.cov().to_numpy() @ w
    assert slopes[w > 0] == pytest.approx(w @ slopes, rel=1e-9)
    assert (slopes[w == 0] > w @ slopes).all()
    assert (w == 0).any()


@pytest.mark.parametrize("method", QUADRATIC)
def test_a_cap_on_the_variance_binds(method):
    best = pi.max_return(STOCKHOLM, method=method, max_risk={"variance": 6e-4})
    assert (STOCKHOLM @ best.weights).var() == pytest.approx(6e-4, rel=1e-8)
    least = pi.variance(STOCKHOLM, target_return=best.objective)
    assert least.objective == pytest.approx(6e-4, rel=1e-7)


def test_a_method_that_fails_says_so_and_is_not_replaced(monkeypatch):
    monkeypatch.setattr(optimality, "MOST_ITERATIONS", 2)
    result = run("mad", DATA / "stockholm.csv", "--method", "smoothing")
    assert (result.exit_code, result.stdout) == (5, "")
    assert "smoothing stopped after 2 iterations" in result.stderr


@needs_corpus
@pytest.mark.parametrize("method", METHODS)
def test_dow_jones_maximin_agrees_with_highs(dow_jones, method):
    R = dow_jones.to_numpy()
    (T, n), best = R.shape, pi.maximin(dow_jones, method=method, max_weight=0.15)
    rows, budget = np.column_stack([-R, np.ones(T)]), [[1] * n + [0]]
    bounds = [(0, 0.15)] * n + [(None, None)]
    expected = linprog([0] * n + [-1], rows, np.zeros(T), budget, [1], bounds)
    assert best.objective == pytest.approx(-expected.fun, rel=1e-9)
    assert best.weights.to_numpy() == pytest.approx(expected.x[:n], abs=1e-7)


@needs_corpus
@pytest.mark.slow
@pytest.mark.parametrize("method", [m for m in METHODS if m not in ("mehrotra", "karmarkar")])
@pytest.mark.parametrize("model", ["mad", "cvar", "max_drawdown", "cdar", "max_return", "variance"])
def test_dow_jones_under_every_other_model(dow_jones, model, method):
    solve = getattr(pi, model)
    if model == "variance" and method not in QUADRATIC:
        with pytest.raises(pi.InputError):
            solve(dow_jones, method=method)
        return
    best, expected = solve(dow_jones, method=method), solve(dow_jones)
    assert best.objective == pytest.approx(expected.objective, rel=1e-9)
    assert best.weights.to_numpy() == pytest.approx(expected.weights.to_numpy(), abs=1e-7)
