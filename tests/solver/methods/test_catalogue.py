import pandas as pd
import pytest

import portfolio_ipm as pi
from portfolio_ipm.solver.methods.catalogue import METHODS, choose, choose_several
from tests.support import DATA

STOCKHOLM = pd.read_csv(DATA / "stockholm.csv", index_col=0)


def test_settings_ride_in_the_name():
    assert choose("power-barrier:kappa=-1/4").settings == {"kappa": -0.25}
    assert choose(" Smoothing-PC : ncp = penalised ").settings == {"ncp": "penalised"}
    assert choose("darvay").settings == {}


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        ("darvey", "Did you mean darvay"),
        ("", "there is no method"),
        ("darvay:kappa=1", "Write just darvay"),
        ("power-barrier:k=0.5", "power-barrier:kappa=VALUE"),
        *(
            (f"power-barrier:kappa={each}", "below 1")
            for each in ("1", "0", "nan", "-inf", "1/0", "")
        ),
        ("smoothing:ncp=fisher-burmeister", "Did you mean fischer-burmeister"),
    ],
)
def test_bad_names_say_the_way_out(typed, said):
    with pytest.raises(pi.InputError, match=said):
        pi.mad(STOCKHOLM, method=typed)


def test_all_stands_for_every_method_once():
    assert choose_several("darvay, all,darvay") == [
        "darvay",
        *(m for m in METHODS if m != "darvay"),
    ]
