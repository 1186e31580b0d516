"""An option's keyword, flag and plan key come from one declaration."""

import inspect
import pickle
import pydoc
from typing import get_type_hints

import numpy as np
import pandas as pd
import pytest

import portfolio_ipm as pi
from portfolio_ipm.models.returns_table import make_panel
from portfolio_ipm.models.risks import MODELS
from portfolio_ipm.models.spec import KEYWORDS, MANDATE, OPTIONS, Options, Strategy
from portfolio_ipm.workflows.rebalance.plan import Model, Rules
from tests.support import DATA, run


def test_type_checkers_see_every_keyword():
    assert get_type_hints(Options).keys() == set(KEYWORDS)


@pytest.mark.parametrize("key", OPTIONS)
def test_an_option_is_a_keyword_a_flag_and_a_key(key):
    model = next((name for name, each in MODELS.items() if key in each.parameters), "maximin")
    assert key in inspect.signature(getattr(pi, model)).parameters
    assert f"{key} (" in pydoc.render_doc(getattr(pi, model))
    assert f"--{key.replace('_', '-')} " in run(model, "--help", columns=200).stdout
    # A plan takes the current weights from its holdings.
    assert (key in (Rules if key in MANDATE else Model).model_fields) == (key != "current")


def test_a_refusal_names_the_option_as_it_was_written(tmp_path):
    file, plan = DATA / "stockholm.csv", tmp_path / "plan.toml"
    with pytest.raises(pi.InputError, match=r"^`periods` is for maximin only"):
        pi.cvar(pi.load_returns(file), periods=["Jan"])
    assert "--periods is for maximin only" in run("cvar", file, "--periods", "Jan").stderr
    run("init", tmp_path)
    plan.write_text(plan.read_text().replace("[model]", "[model]\nperiods = [2020]"))
    assert "model.periods is for maximin only" in run("rebalance", plan).stderr


def test_declarations_do_not_clash_and_have_the_defaults_that_they_need():
    """Every risk is measured in every report, and a rule holds only where it was asked for."""
    for model in MODELS.values():
        for key, each in model.parameters.items():
            assert each == OPTIONS[key]
            assert key not in MANDATE
        panel = make_panel(np.array([[0.01], [-0.03]]))
        assert np.isfinite(model.as_measure(panel, Strategy("")).evaluate(np.ones(1)))
    assert {each.default for each in MANDATE.values()} == {None}


def test_help_in_python_names_no_flag():
    assert "--" not in pi.frontier.__doc__
    assert all(f"{key} (" in pi.frontier.__doc__ for key in KEYWORDS)


def test_a_switch_is_true_or_false():
    returns = pi.load_returns(DATA / "stockholm.csv")
    assert pi.mad(returns, robust=np.True_).robust is not None
    assert pi.mad(returns, robust=False, shrink=False, diversify=0.1).robust is None
    for wrong in ("false", 0.5, [True], np.ones(2), pd.NA):
        with pytest.raises(pi.InputError, match="`robust` takes True or False"):
            pi.mad(returns, robust=wrong)


@pytest.mark.parametrize("key", ["max_risk", "constraints"])
def test_an_empty_collection_is_no_rule_and_a_number_is_refused(key):
    returns = pi.load_returns(DATA / "stockholm.csv")
    for empty in ([], (), {}, False, 0, 0.0, np.False_, np.int64(0)):
        assert pi.mad(returns, **{key: empty}).objective == pi.mad(returns).objective
    with pytest.raises(pi.InputError, match=f"`{key}` takes "):
        pi.mad(returns, **{key: 0.3})


@pytest.mark.parametrize("groups", [False, 0, 0.3, [1], "x"])
def test_groups_that_are_no_mapping_are_refused_once_a_rule_needs_them(groups):
    returns = pi.load_returns(DATA / "stockholm.csv")
    assert pi.mad(returns, groups=groups).objective == pi.mad(returns).objective
    with pytest.raises(pi.InputError, match="`groups` takes "):
        pi.mad(returns, groups=groups, constraints=["G >= 50%"])


def test_a_portfolio_keeps_a_copy_of_its_options():
    returns = pi.load_returns(DATA / "stockholm.csv")
    best = pi.mad(returns, groups={"A": "G"}.items(), constraints=iter(["G >= 50%"]))
    assert pickle.loads(pickle.dumps(best)).weights["A"] == pytest.approx(0.5)


def test_python_is_sent_to_load_returns_for_an_option_of_the_data():
    with pytest.raises(pi.InputError, match=r"load_returns\(exclude="):
        pi.mad(pi.load_returns(DATA / "stockholm.csv"), expected_returns={"A": 0.1})
