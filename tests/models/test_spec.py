"""An option's keyword, flag and plan key come from one declaration."""

import inspect
import pydoc
from typing import get_type_hints

import pytest

import portfolio_ipm as pi
from portfolio_ipm.models.spec import KEYWORDS, MANDATE, OPTIONS, Options
from portfolio_ipm.workflows.rebalance.plan import Model, Rules
from tests.support import DATA, run


def test_type_checkers_see_every_keyword():
    assert get_type_hints(Options).keys() == set(KEYWORDS)


@pytest.mark.parametrize("key", OPTIONS)
def test_an_option_is_a_keyword_a_flag_and_a_key(key):
    assert key in inspect.signature(pi.maximin).parameters
    assert f"{key} (" in pydoc.render_doc(pi.maximin)
    assert f"--{key.replace('_', '-')} " in run("maximin", "--help", columns=200).stdout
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
