"""The entry point: what it refuses, and what it loads."""

import subprocess
import sys

import pandas as pd
import pytest

import portfolio_ipm as pi
from tests.support import DATA, run_json

STOCKHOLM = pd.read_csv(DATA / "stockholm.csv", index_col=0)


@pytest.mark.parametrize(
    ("model", "options", "said"),
    [
        (pi.mad, {"method": "karmarkar"}, "only for maximin"),
        (pi.max_return, {"method": "karmarkar"}, "only for maximin"),
        (
            pi.maximin,
            {"method": "karmarkar", "min_weight": -1, "max_leverage": 2},
            "only for maximin, without `max_leverage`",
        ),
        (pi.variance, {"method": "long-step"}, "linear models.*jacobian-smoothing"),
        (pi.mad, {"method": "simplex", "max_risk": {"variance": 0.01}}, "cap on variance"),
        (pi.variance, {"method": "simplex", "max_risk": {"variance": 0.01}}, "this one is quad"),
    ],
)
def test_a_model_that_a_method_does_not_handle_is_refused(model, options, said):
    with pytest.raises(pi.InputError, match=said):
        model(STOCKHOLM, **options)


def printed_by(code):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    return done.stdout.split()


def test_the_default_method_loads_no_other():
    code = (
        "import sys, portfolio_ipm.solver.methods.catalogue; assert 'numpy' not in sys.modules;"
        "import portfolio_ipm as pi; pi.mad([[0.01, 0.02], [0.03, -0.01], [0.0, 0.01]]);"
        "print(*(m for m in sys.modules if 'solver.methods.' in m))"
    )
    assert printed_by(code) == ["portfolio_ipm.solver.methods.catalogue"]


def test_a_default_solve_loads_no_sparse_library():
    """Old versions of scipy.linalg load scipy.sparse by themselves."""
    code = (
        "import sys, scipy.linalg; before = set(sys.modules); import portfolio_ipm as pi;"
        "pi.mad([[0.01, 0.02], [0.03, -0.01], [0.0, 0.01]]); added = set(sys.modules) - before;"
        "print(*added & {'scipy.sparse', 'scipy.optimize', 'qdldl', 'highspy'})"
    )
    assert not printed_by(code)


def test_messages_name_the_method_as_the_caller_does():
    tied = DATA / "tied.csv"
    assert "--method mehrotra" in run_json("maximin", tied, "--method", "simplex")["warnings"][-1]
    best = pi.maximin(pi.load_returns(tied), method="simplex")
    assert '`method="mehrotra"`' in best.warnings[-1]
